import type { Dispatcher } from "undici";
import { NetworkError, TimeoutError } from "../errors.ts";
import { type Headers, NO_BODY, type Request, type Response } from "../http.ts";
import { BodyStream } from "./body-stream.ts";
import { endToEnd, type WireHeaders, withOwnAddressesAsPaths } from "./fields.ts";

/** What the exchanges of one client share. */
export interface Allowance {
  readonly origin: string;
  readonly timeoutMs: number;
  readonly maxBufferedBytes: number;
  /** What is left for bodies that are still arriving. */
  freeBytes: number;
}

type Controller = Dispatcher.DispatchController;
type Head = Omit<Response, "body">;

/** How long a reader waits for a body's end. One with neither length nor lifetime may have none. */
const FINITE_WAIT_MS = 15_000;
const OPEN_ENDED_WAIT_MS = 2000;

function hasLifetime(headers: Headers): boolean {
  return /max-?age=0*[1-9]/i.test(`${headers["cache-control"]} ${headers["cdn-cache-control"]}`);
}

/** Receives one response: whole if it is small and prompt, and otherwise as a stream. */
export class Exchange implements Dispatcher.DispatchHandler {
  readonly #allowance: Allowance;
  readonly #onInterim: Request["onInterim"];
  readonly #resolve: (response: Response) => void;
  readonly #reject: (error: NetworkError) => void;
  readonly #timer: NodeJS.Timeout;
  #controller: Controller | undefined;
  #failure: NetworkError | undefined;
  #head: Head | undefined;
  #patience: NodeJS.Timeout | undefined;
  #chunks: Buffer[] = [];
  #bytes = 0;
  #rest: BodyStream | undefined;

  constructor(
    allowance: Allowance,
    onInterim: Request["onInterim"],
    resolve: (response: Response) => void,
    reject: (error: NetworkError) => void,
  ) {
    this.#allowance = allowance;
    this.#onInterim = onInterim;
    this.#resolve = resolve;
    this.#reject = reject;
    // undici's own timeouts would leave out the wait for a free connection.
    this.#timer = setTimeout(() => this.#timeOut(), allowance.timeoutMs);
  }

  /** A long upload is no silence: the wait for the answer counts from its latest chunk. */
  async *upload(first: Buffer, rest: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    yield first;
    for await (const chunk of rest) {
      this.#timer.refresh();
      yield chunk;
    }
  }

  onRequestStart(controller: Controller): void {
    this.#controller = controller;
    if (this.#failure) controller.abort(this.#failure);
  }

  onResponseStart(controller: Controller, status: number, wire: WireHeaders): void {
    if (status < 200) return void this.#onInterim?.(status, endToEnd(wire));
    const cookies = wire["set-cookie"];
    const headers = withOwnAddressesAsPaths(endToEnd(wire), this.#allowance.origin);
    this.#head = cookies ? { status, headers, cookies: [cookies].flat() } : { status, headers };
    // A 304 may state the length of the body that it stands for, which undici takes for an error.
    if (status === 304) this.onResponseEnd();
    else if (headers["content-type"]?.startsWith("text/event-stream")) this.#stream(controller);
    else if (headers["content-length"] === undefined) {
      this.#waitForEnd(controller, hasLifetime(headers) ? FINITE_WAIT_MS : OPEN_ENDED_WAIT_MS);
    }
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    if (this.#rest) return void this.#rest.push(chunk);
    const allowance = this.#allowance;
    this.#chunks.push(chunk);
    this.#bytes += chunk.length;
    allowance.freeBytes -= chunk.length;
    const expectedBytes = Number(this.#head?.headers["content-length"] ?? this.#bytes);
    if (expectedBytes > allowance.maxBufferedBytes || allowance.freeBytes < 0) {
      this.#stream(controller);
    } else if (this.#bytes < expectedBytes) this.#waitForEnd(controller, FINITE_WAIT_MS);
  }

  onResponseEnd(): void {
    if (this.#rest) this.#rest.finish("ended");
    else this.#resolve({ ...(this.#head as Head), body: this.#takeBody() });
  }

  onResponseError(_controller: Controller, error: Error & { code?: string }): void {
    const Failure = error.code === "UND_ERR_CONNECT_TIMEOUT" ? TimeoutError : NetworkError;
    const message = `${this.#allowance.origin}: ${error.message || error.code}`;
    this.#failure ??=
      error instanceof NetworkError ? error : new Failure(message, { cause: error });
    this.#release();
    if (this.#rest) this.#rest.finish(this.#failure);
    else this.#reject(this.#failure);
  }

  #timeOut(): void {
    const controller = this.#controller;
    if (controller && this.#head) return void this.#stream(controller);
    const { origin, timeoutMs } = this.#allowance;
    this.#failure = new TimeoutError(`${origin}: no answer within ${timeoutMs} ms`);
    this.#reject(this.#failure);
    controller?.abort(this.#failure);
  }

  /** Half of the timeout at most, so that a slow body is streamed before its reader gives up. */
  #waitForEnd(controller: Controller, limitMs: number): void {
    const waitMs = Math.min(limitMs, this.#allowance.timeoutMs / 2);
    this.#patience ??= setTimeout(() => this.#stream(controller), waitMs);
  }

  #stream(controller: Controller): void {
    this.#rest = new BodyStream(controller, this.#allowance.timeoutMs);
    this.#resolve({ ...(this.#head as Head), body: this.#takeBody(), rest: this.#rest });
  }

  /** Copies into memory of its own: a view would keep alive the slab that it was read into. */
  #takeBody(): Buffer {
    const body = this.#bytes === 0 ? NO_BODY : Buffer.allocUnsafeSlow(this.#bytes);
    let at = 0;
    for (const chunk of this.#chunks) at += chunk.copy(body, at);
    this.#release();
    return body;
  }

  #release(): void {
    clearTimeout(this.#timer);
    clearTimeout(this.#patience);
    this.#allowance.freeBytes += this.#bytes;
    this.#chunks = [];
    this.#bytes = 0;
  }
}
