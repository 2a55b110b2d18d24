import { type Clock, LocalClock } from "../runtime/clock.ts";
import { NetworkError, TimeoutError } from "../runtime/errors.ts";
import type { Handler, Request, Response } from "../runtime/http.ts";
import type { Failure } from "./navigator.ts";
import type { PageRequest } from "./page.ts";

const MAX_BODY_BYTES = 100_000_000;

/** What every source of load needs: requests with a time limit, a clean stop, and a loud crash. */
export class Driver {
  /** Stops with the driver, and so does whatever waits on it. */
  readonly clock: LocalClock;
  /** Rejects on the first error that is not the network's. Left unhandled, it ends the process. */
  readonly crashed: Promise<never>;
  readonly #timeoutMs: number;
  #reject: (error: unknown) => void = () => {};

  constructor(clock: Clock, timeoutMs: number) {
    this.clock = new LocalClock(clock);
    this.#timeoutMs = timeoutMs;
    this.crashed = new Promise((_, reject) => {
      this.#reject = reject;
    });
  }

  get stopped(): boolean {
    return this.clock.stopped;
  }

  stop(): void {
    this.clock.stop();
  }

  /** Ends the load over a fault of ours, which must never pass for a failure of the site. */
  readonly crash = (error: unknown): void => {
    if (this.stopped) return;
    this.stop();
    this.#reject(error);
  };

  /** The whole response, or why none came. */
  async send(handler: Handler, request: Request): Promise<Response | Failure> {
    try {
      return await this.clock.within(this.#timeoutMs, this.#receive(handler, request));
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
      const kind = error instanceof TimeoutError ? "timeout" : "network";
      return { kind, detail: `${request.url}: ${error.message}` };
    }
  }

  async #receive(handler: Handler, request: Request): Promise<Response> {
    try {
      const response = await handler(request);
      return response.rest ? await joined(response, response.rest) : response;
    } catch (error) {
      // Here, because after a timeout nobody is listening.
      if (!(error instanceof NetworkError)) this.crash(error);
      throw error;
    }
  }
}

export function isFailure(answer: Response | Failure): answer is Failure {
  return "kind" in answer;
}

export function badStatus({ status }: Response): Failure | undefined {
  return status === 200 ? undefined : { kind: "status", detail: `status ${status}` };
}

export function httpRequest({ method, url, form }: PageRequest, cookie?: string): Request {
  const headers = cookie === undefined ? {} : { cookie };
  if (form === undefined) return { method, url, headers };
  return {
    method,
    url,
    headers: { ...headers, "content-type": "application/x-www-form-urlencoded" },
    body: Buffer.from(form),
  };
}

async function joined(response: Response, rest: AsyncIterable<Buffer>): Promise<Response> {
  const chunks = [response.body];
  let bytes = response.body.length;
  for await (const chunk of rest) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_BYTES) throw new NetworkError("the body is larger than 100 MB");
    chunks.push(chunk);
  }
  return { ...response, body: Buffer.concat(chunks), rest: undefined };
}
