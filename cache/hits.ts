import type { Request, Response } from "../runtime/http.ts";
import type { Entry } from "./entry.ts";
import { fromEntry } from "./messages.ts";
import { PROTOCOL_FIELD } from "./protocol.ts";

/** Popular entries are soon back, and the others should not hold a second set of fields. */
const MAX_REMEMBERED = 4096;

/** Makes the answers for hits. An entry's plain answer changes only with its Age, once a second. */
export class Hits {
  readonly #status: string;
  #latest = new WeakMap<Entry, { ageSeconds: number; response: Response }>();
  #remembered = 0;

  constructor(cacheName: string) {
    this.#status = `${cacheName}; hit`;
  }

  answer(entry: Entry, request: Request, arrivedAtMs: number, nowMs: number): Response {
    const { headers } = request;
    const ageSeconds = Math.floor((nowMs - entry.validatedAtMs) / 1000);
    const isPlain =
      headers["if-none-match"] === undefined && headers[PROTOCOL_FIELD.cache] === undefined;
    const latest = isPlain ? this.#latest.get(entry) : undefined;
    if (latest?.ageSeconds === ageSeconds) return latest.response;

    const response = fromEntry(entry, request, arrivedAtMs - entry.validatedAtMs, {
      age: String(ageSeconds),
      "cache-status": this.#status,
    });
    if (!isPlain) return response;
    if (++this.#remembered % MAX_REMEMBERED === 0) this.#latest = new WeakMap();
    this.#latest.set(entry, { ageSeconds, response: Object.freeze(response) });
    return response;
  }
}
