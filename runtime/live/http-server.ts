import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { type Handler, type Request, type Response, textResponse } from "../http.ts";
import { NO_PROBE, type Probe } from "../probe.ts";
import { Backlog } from "./backlog.ts";
import { hasBody, headOf, withBody } from "./incoming.ts";
import { KEEP_ALIVE_MS, type Listening, listen, type ServerOptions } from "./listen.ts";
import { NO_LOGGER } from "./log.ts";
import { answer, failureResponse, sendInterim } from "./outgoing.ts";
import { type ServerLimits, serverLimits } from "./settings.ts";

export interface HttpServerOptions extends ServerOptions {
  readonly limits?: Partial<ServerLimits> | undefined;
  readonly probe?: Probe | undefined;
}

const BUSY = textResponse(503, "The server is too busy.");
const NO_PATH = textResponse(400, "A request's target must be a path.");
const NO_TUNNELS = "HTTP/1.1 501 Not Implemented\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";
const COUNTERS = ["1xx", "2xx", "3xx", "4xx", "5xx"].map((name) => `http.responses.${name}`);
const MAX_UPLOAD_MS = 3_600_000;

/** Serves `handler` on bare node:http, with a bound on all that a client can make it hold. */
export function serveHttp(handler: Handler, options: HttpServerOptions): Promise<Listening> {
  const { logger = NO_LOGGER, probe = NO_PROBE } = options;
  const limits = { ...serverLimits.parse({}), ...options.limits };
  const backlog = new Backlog(limits.maxUnsent, () => probe.count("http.clientsCut"));
  let inHand = 0;

  function finish(outgoing: ServerResponse, request: Request, response: Response): void {
    probe.count(COUNTERS[Math.floor(response.status / 100) - 1] ?? "http.responses.other");
    answer(outgoing, request, response, logger);
    // Most responses have gone to the kernel by now, and need no watching.
    if ((outgoing.writableLength === 0 && !response.rest) || outgoing.req.socket.destroyed) return;
    backlog.add(outgoing, response.body);
    outgoing.setTimeout(limits.clientTimeout);
  }

  async function upload(head: Request, outgoing: ServerResponse): Promise<Response> {
    const incoming = outgoing.req;
    const stopTiming = (): void => void incoming.socket.setTimeout(0);
    incoming.socket.setTimeout(limits.clientTimeout);
    incoming.once("end", stopTiming);
    try {
      return await handler(await withBody(head, incoming, limits.maxRequestBody));
    } finally {
      incoming.off("end", stopTiming);
      // What is left of the body stands between this request and the next.
      if (!incoming.complete) outgoing.shouldKeepAlive = false;
    }
  }

  async function serve(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const head = headOf(incoming, (status, headers) => sendInterim(outgoing, status, headers));
    if (!head.url.startsWith("/")) return finish(outgoing, head, NO_PATH);
    if (inHand >= limits.maxRequests) return finish(outgoing, head, BUSY);
    let response: Response;
    inHand += 1;
    try {
      response = await (hasBody(incoming) ? upload(head, outgoing) : handler(head));
    } catch (error) {
      response = failureResponse(error, head, logger);
    }
    inHand -= 1;
    finish(outgoing, head, response);
  }

  const server = createServer(
    {
      maxHeaderSize: Math.ceil(limits.maxHeaderSize),
      headersTimeout: Math.ceil(limits.clientTimeout),
      requestTimeout: MAX_UPLOAD_MS,
      connectionsCheckingInterval: Math.ceil(limits.clientTimeout / 4),
      keepAliveTimeout: KEEP_ALIVE_MS,
    },
    serve,
  );
  server.maxConnections = limits.maxConnections;
  server.on("connect", (_incoming, socket: Duplex) => {
    socket.on("error", () => socket.destroy());
    socket.end(NO_TUNNELS, () => socket.destroy());
  });
  return listen(server, options);
}
