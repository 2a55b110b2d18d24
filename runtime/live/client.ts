import type { Readable } from "node:stream";
import { Pool } from "undici";
import { WebSocket } from "ws";
import { InputError, NetworkError } from "../errors.ts";
import type { Request, Response } from "../http.ts";
import { refuseChannel, type Service } from "../service.ts";
import { CHANNEL_PATH, MAX_MESSAGE_BYTES, portOf } from "./channel.ts";
import { type Allowance, Exchange } from "./exchange.ts";
import { endToEnd } from "./fields.ts";

export interface ClientOptions {
  /** The most connections at once. Further requests queue. */
  readonly connections?: number | undefined;
  /** Real milliseconds to wait for an answer, and for each further part of a streamed body. */
  readonly timeoutMs?: number | undefined;
  /** A longer body continues in `Response.rest`. */
  readonly maxBufferedBytes?: number | undefined;
  /** For all bodies that are still arriving. Past it they are streamed, whatever their size. */
  readonly maxTotalBufferedBytes?: number | undefined;
}

export interface Client extends Service {
  /** Fails the requests in hand, and closes every channel. */
  close(): Promise<void>;
}

const MAX_OPEN_REQUESTS = 100_000;
const MAX_HEADER_BYTES = 64 * 1024;

/** The server at `url`, and no other: whatever a request says, and wherever a response points. */
export function connectTo(url: string, options: ClientOptions = {}): Client {
  const { connections = 4096, timeoutMs = 120_000, maxBufferedBytes = 16e6 } = options;
  const origin = originOf(url);
  const freeBytes = Math.max(options.maxTotalBufferedBytes ?? 1e9, maxBufferedBytes);
  const allowance: Allowance = { origin, timeoutMs, maxBufferedBytes, freeBytes };
  const pool = new Pool(origin, {
    connections,
    maxHeaderSize: MAX_HEADER_BYTES,
    headersTimeout: 0,
    bodyTimeout: 0,
    connectTimeout: timeoutMs,
  });
  const sockets = new Set<WebSocket>();
  let congested = false;
  pool.on("drain", () => {
    congested = false;
  });

  const handle = (request: Request): Promise<Response> =>
    new Promise((resolve, reject) => {
      const { method, url: path, body, rest } = request;
      if (!path.startsWith("/")) throw new NetworkError(`${origin}: a target must be a path`);
      if (congested && pool.stats.queued >= MAX_OPEN_REQUESTS) {
        throw new NetworkError(`${origin}: too many requests are waiting for a connection`);
      }
      const exchange = new Exchange(allowance, request.onInterim, resolve, reject);
      // undici takes any async iterable, though its types name only Readable.
      const content = body && rest ? (exchange.upload(body, rest) as Readable) : body;
      const headers = outgoing(request);
      congested = !pool.dispatch({ method, path, headers, body: content }, exchange);
    });

  return {
    handle,
    connect: (headers, inbound) => {
      if (pool.destroyed) return refuseChannel(headers, inbound);
      const socket = new WebSocket(origin.replace(/^http/, "ws") + CHANNEL_PATH, {
        headers: endToEnd(headers),
        handshakeTimeout: timeoutMs,
        maxPayload: MAX_MESSAGE_BYTES,
        perMessageDeflate: false,
      });
      sockets.add(socket);
      socket.once("close", () => sockets.delete(socket));
      return portOf(socket, () => inbound);
    },
    close: async () => {
      for (const socket of sockets) socket.terminate();
      await pool.destroy();
    },
  };
}

/** The connection supplies Host and the framing. */
function outgoing({ headers, rest }: Request): Record<string, string> {
  const fields = endToEnd(headers);
  if ("host" in fields) delete fields.host;
  if ("expect" in fields) delete fields.expect;
  if (!rest && "content-length" in fields) delete fields["content-length"];
  return fields;
}

function originOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol)) {
    throw new InputError(`"${url}" is not an HTTP address: write one like http://127.0.0.1:8080`);
  }
  if (parsed.href !== `${parsed.origin}/`) {
    throw new InputError(`an address takes no path, query or password: write ${parsed.origin}`);
  }
  return parsed.origin;
}
