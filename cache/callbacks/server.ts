import { LinkedSet } from "../../runtime/linked-set.ts";
import { MultiMap } from "../../runtime/multi-map.ts";
import type { OriginContext, OriginPolicy, Read } from "../algorithm.ts";
import { HEARTBEAT } from "../origin/half.ts";
import { encodeField, MAX_NOTE_BYTES } from "../protocol.ts";
import { type Holding, Holdings } from "./holdings.ts";
import { Recalls, type Session } from "./recalls.ts";
import {
  type CallbackGrant,
  type CallbackTerms,
  type Receipt,
  type Renewal,
  receipt,
  toOrigin,
} from "./terms.ts";

const REMEMBERED_DEPARTURES = 4096;

const nameOf = (cache: string): string => cache.slice(0, cache.lastIndexOf("@"));

/** The origin's side of the callback algorithms. */
export class CallbackServer {
  readonly #context: OriginContext;
  readonly #terms: CallbackTerms;
  readonly #holdings = new Holdings<Session>();
  readonly #recalls: Recalls;
  readonly #sessions = new Map<string, Session>();
  readonly #latestByName = new Map<string, Session>();
  /** Caches that have left. A straggling request must not list one again: it would never answer. */
  readonly #departed = new LinkedSet<string>();
  /** Until then, caches may be serving on the word of an earlier boot. */
  readonly #graceEndsMs: number;
  #opened = 0;

  constructor(context: OriginContext, terms: CallbackTerms) {
    this.#context = context;
    this.#terms = terms;
    this.#recalls = new Recalls(context, terms);
    const graceMs = context.restarted ? Math.min(terms.copyLeaseMs, terms.sessionLeaseMs) : 0;
    this.#graceEndsMs = context.clock.now() + graceMs;
  }

  /** The whole origin half, but for when `revoke` is called and who waits for it. */
  get policy(): OriginPolicy<CallbackGrant> {
    return {
      grant: (read) => this.#grant(read),
      answer: (cache, note) => {
        const { data } = receipt.safeParse(note);
        if (data) this.#acknowledge(cache, data);
        return this.#renew(cache);
      },
      onMessage: (cache, message) => this.#receive(cache, message),
      stateSize: () => this.#size,
    };
  }

  /** Calls every holder of `tags`, and settles once none can serve them. */
  async revoke(tags: readonly string[]): Promise<void> {
    this.#dropExpired();
    this.#recall(this.#holdings.takeTagged(tags));
    await Promise.all([
      this.#recalls.settled(tags),
      this.#context.clock.sleepUntil(this.#graceEndsMs),
    ]);
  }

  get #size(): number {
    return this.#holdings.size + this.#recalls.size;
  }

  #grant({ cache, tags }: Read): CallbackGrant | undefined {
    const { copyLeaseMs, sessionLeaseMs, maxGrants } = this.#terms;
    if (this.#departed.has(cache)) return undefined;
    this.#dropExpired();
    // Recalled early, since a grant takes up room until its recall is acknowledged.
    if (this.#holdings.size + tags.length > 0.9 * maxGrants) {
      this.#recall(this.#holdings.takeOldestWhile(() => this.#holdings.size > 0.5 * maxGrants));
    }
    if (this.#size + tags.length > maxGrants) return undefined;

    const session = this.#sessionOf(cache);
    const expiresAtMs = this.#context.clock.now() + copyLeaseMs;
    for (const tag of tags) this.#holdings.add(session, tag, expiresAtMs);
    if (sessionLeaseMs === Infinity) session.trustedUntilMs = expiresAtMs;
    return { holder: cache, session: session.id };
  }

  #dropExpired(): void {
    const nowMs = this.#context.clock.now();
    this.#holdings.takeOldestWhile(({ expiresAtMs }) => expiresAtMs <= nowMs);
  }

  #recall(holdings: readonly Holding<Session>[]): void {
    const bySession = new MultiMap<Session, Holding<Session>>();
    for (const holding of holdings) bySession.add(holding.holder, holding);
    for (const session of bySession.keys()) {
      const held = [...bySession.get(session)];
      const expiresAtMs = held.reduce((latest, each) => Math.max(latest, each.expiresAtMs), 0);
      this.#recalls.issue(
        session,
        held.map(({ tag }) => tag),
        expiresAtMs,
      );
    }
  }

  #receive(cache: string, message: unknown): void {
    const { data } = toOrigin.safeParse(message);
    if (data?.type === "acknowledge") this.#acknowledge(cache, data);
    else if (data?.type === "leave") this.#depart(cache);
    else if (data?.type === HEARTBEAT) {
      const renewed = this.#renew(cache);
      if (renewed) this.#context.send(cache, { ...data, ...renewed });
    }
  }

  #depart(cache: string): void {
    this.#forget(this.#sessions.get(cache));
    this.#departed.add(cache);
    if (this.#departed.size > REMEMBERED_DEPARTURES) {
      this.#departed.delete(this.#departed.oldest as string);
    }
  }

  #acknowledge(cache: string, { session: sessionId, ids }: Receipt): void {
    const session = this.#sessions.get(cache);
    if (session?.id !== sessionId) return;
    for (const id of ids) {
      const recall = session.queue.get(id);
      if (recall) this.#recalls.finish(recall);
    }
  }

  #renew(cache: string): Renewal | undefined {
    if (this.#departed.has(cache)) return undefined;
    const nowMs = this.#context.clock.now();
    const session = this.#sessionOf(cache);
    const invalidations = [...session.queue.values()].map(({ id, tags }) => ({ id, tags }));
    // A cache that has missed more than a note can hold starts afresh, once its lease has run out.
    if (encodeField(invalidations).length > MAX_NOTE_BYTES) {
      if (nowMs < session.trustedUntilMs) return undefined;
      this.#forget(session);
      return this.#renew(cache);
    }
    session.trustedUntilMs = nowMs + this.#terms.sessionLeaseMs;
    return { session: session.id, invalidations };
  }

  #sessionOf(cache: string): Session {
    const known = this.#sessions.get(cache);
    if (known) return known;
    const { boot, clock } = this.#context;
    const id = `${boot}.${++this.#opened}`;
    const session: Session = { id, cache, trustedUntilMs: clock.now(), queue: new Map() };
    const predecessor = this.#latestByName.get(nameOf(cache));
    this.#sessions.set(cache, session);
    this.#latestByName.set(nameOf(cache), session);
    this.#forgetWhenSilent(session, this.#terms.forgetAfterMs);
    // The cache has restarted, and its former self will never answer. That one is outwaited and
    // not dropped at once, in case two live caches were given one name.
    if (predecessor) this.#forgetWhenSilent(predecessor, 0);
    return session;
  }

  #forgetWhenSilent(session: Session, patienceMs: number): void {
    const { clock } = this.#context;
    const leftMs = (): number => session.trustedUntilMs + patienceMs - clock.now();
    const look = (): void => {
      if (this.#sessions.get(session.cache) !== session) return;
      if (leftMs() > 0) clock.after(leftMs(), look);
      else this.#forget(session);
    };
    clock.after(leftMs(), look);
  }

  #forget(session: Session | undefined): void {
    if (!session) return;
    const name = nameOf(session.cache);
    this.#sessions.delete(session.cache);
    if (this.#latestByName.get(name) === session) this.#latestByName.delete(name);
    this.#holdings.drop(session);
    for (const recall of session.queue.values()) this.#recalls.finish(recall);
  }
}
