import type { Clock } from "../runtime/clock.ts";
import type { Request, Response } from "../runtime/http.ts";
import type { CachePolicy } from "./algorithm.ts";
import type { Entry } from "./entry.ts";
import { conditionalOn, freshened, isShareable, toEntry } from "./messages.ts";
import { Races } from "./races.ts";
import type { Store } from "./store.ts";
import type { Uplink } from "./uplink.ts";

export interface Fetched {
  /** As it arrived, with its cookies: for the reader who caused the fetch, and nobody else. */
  readonly response: Response;
  /** Present if the response may be shared. */
  readonly entry?: Entry;
  /** An invalidation came first, so the entry is good only for readers who were already waiting. */
  readonly overtaken: boolean;
  /** The Cache-Status parameters that describe this fetch. */
  readonly status: string;
}

export interface Flight {
  /** Its place among the cache's events. A reader with a lower number arrived before it was sent. */
  readonly order: number;
  readonly result: Promise<Fetched>;
}

export interface FetcherOptions {
  readonly clock: Clock;
  readonly store: Store;
  readonly uplink: Uplink;
  readonly policy: CachePolicy;
  readonly timeoutMs: number;
}

const MAX_UNSHAREABLE_KEYS = 1024;

/** Keys and tags share one watch. No tag holds a comma, so a key cannot be taken for one. */
const keyLabel = (key: string): string => `,${key}`;

/** Fetches and revalidates entries, and stores those that no invalidation overtook. */
export class Fetcher {
  readonly #options: FetcherOptions;
  readonly #races = new Races();
  readonly #flights = new Map<string, Flight>();
  /** Keys whose last response was personal. Readers of these gain nothing by queueing. */
  readonly #unshareable = new Set<string>();
  #order = 0;

  constructor(options: FetcherOptions) {
    this.#options = options;
  }

  nextOrder(): number {
    return ++this.#order;
  }

  inFlight(key: string): Flight | undefined {
    return this.#flights.get(key);
  }

  /** Whether another reader's fetch of this key is worth waiting for. */
  isShared(key: string): boolean {
    return !this.#unshareable.has(key);
  }

  /** The fetch belongs to the cache: it goes on if the reader who caused it leaves. */
  start(key: string, request: Request, held: Entry | undefined): Promise<Fetched> {
    if (this.#flights.has(key)) return this.#fetch(key, request, held);
    const result = this.#fetch(key, request, held).finally(() => this.#flights.delete(key));
    this.#flights.set(key, { order: this.nextOrder(), result });
    return result;
  }

  invalidate(tags: readonly string[]): void {
    this.#races.touch(tags);
    for (const tag of tags) this.#options.store.removeTagged(tag);
  }

  invalidateKey(key: string): void {
    this.#races.touch([keyLabel(key)]);
    this.#options.store.removeKey(key);
  }

  invalidateAll(): void {
    this.#races.touch("everything");
    this.#options.store.removeAll();
  }

  async #fetch(key: string, request: Request, held: Entry | undefined): Promise<Fetched> {
    const { clock, uplink, policy, timeoutMs } = this.#options;
    const sentAtMs = clock.now();
    const watch = this.#races.begin();
    try {
      const reply = await clock.within(timeoutMs, uplink.exchange(conditionalOn(held, request)));
      const arrived = reply.response;
      const response = held && arrived.status === 304 ? freshened(held, arrived) : arrived;
      const status = held ? `fwd=stale; fwd-status=${arrived.status}` : "fwd=uri-miss";
      const shareable = policy.mayStore?.(response, request) ?? isShareable(response, request);
      const receipt = { sentAtMs, receivedAtMs: clock.now(), grant: uplink.grantOf(arrived) };
      const entry =
        shareable && !response.rest ? toEntry(key, request, response, receipt) : undefined;
      // Asked first: the invalidations that ride on a response are older than its body.
      const overtaken = entry !== undefined && watch.saw([keyLabel(key), ...entry.tags]);
      reply.hear();
      if (!entry) this.#passOver(key, held, response);
      else if (!overtaken) this.#keep(entry, held);
      return { response, entry, overtaken, status };
    } finally {
      this.#races.end(watch);
    }
  }

  #keep(entry: Entry, held: Entry | undefined): void {
    const { store } = this.#options;
    this.#unshareable.delete(entry.key);
    const rival = store.find(entry.key, entry.request);
    // A reply that took longer than a later request's must not undo it.
    const late = rival && rival !== held && rival.validatedAtMs > entry.validatedAtMs;
    if (!late) store.put(entry);
  }

  #passOver(key: string, held: Entry | undefined, response: Response): void {
    if (response.status >= 500) return;
    if (held && response.status !== 206) this.#options.store.remove(held, "replaced");
    if (this.#unshareable.size >= MAX_UNSHAREABLE_KEYS) this.#unshareable.clear();
    this.#unshareable.add(key);
  }
}
