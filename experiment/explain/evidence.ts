import { HEARTBEAT } from "../../cache/origin/half.ts";
import type { Change } from "../../runtime/history.ts";
import type { TraceEvent } from "../../runtime/probe.ts";
import { matches, ORIGIN } from "../faults/targets.ts";
import type { History, TimedEvent } from "../history.ts";
import type { StaleRead } from "./stale-reads.ts";
import type { Line } from "./story.ts";
import { fateOf, faultSentence, peerOf, sentenceFor, tagsIn } from "./words.ts";

/** The write that a stale read missed, and the caches that had a part in that. */
export interface Setting extends StaleRead {
  readonly change: Change | undefined;
  readonly beganMs: number;
  readonly committedMs: number;
  readonly acknowledgedMs: number;
  readonly tags: readonly string[];
  involves(place: string): boolean;
}

const isBrowser = (name: string): boolean => /^browser-\d+$/.test(name);
const isServing = ({ kind }: TraceEvent): boolean => kind === "hit" || kind === "collapsed";

export async function findSetting(history: History, found: StaleRead): Promise<Setting> {
  const { read, stale } = found;
  const own = `browser-${read.browser}`;
  const servers = new Set<string>();
  let change: Change | undefined;
  let begin: TimedEvent | undefined;
  for await (const record of history()) {
    if (
      record.type === "change" &&
      record.writeId === stale.writeId &&
      record.fact === stale.fact
    ) {
      change = record;
    }
    if (record.type !== "event") continue;
    const { atMs, event } = record;
    if (event.kind === "write-begin" && event.writeId === stale.writeId) begin = record;
    const during = atMs >= read.startMs && atMs <= read.pageEndMs;
    if (during && isServing(event) && event.url === read.url) {
      if (event.where === own || !isBrowser(event.where)) servers.add(event.where);
    }
  }
  // A browser's copy may have come through any shared cache.
  const anyShared = servers.size === 0 || servers.has(own);
  const acknowledgedMs = read.startMs - stale.ageMs;
  const committedMs = change?.atMs ?? acknowledgedMs;
  return {
    ...found,
    change,
    beganMs: begin?.atMs ?? committedMs,
    committedMs,
    acknowledgedMs,
    tags: begin ? tagsIn(begin.event) : [],
    involves: (place) =>
      place === ORIGIN || place === own || servers.has(place) || (anyShared && !isBrowser(place)),
  };
}

const MAX_LINES = 200;

/** Picks from a history's events, which come in time order, those that bear on one stale read. */
export class Evidence {
  /** How many lines were over the limit. */
  omitted = 0;
  readonly #setting: Setting;
  /** Until the commit, only what each place last did with the page matters. */
  readonly #latest = new Map<string, Line>();
  readonly #lines: Line[] = [];
  readonly #faults: TimedEvent[] = [];
  #lastSend: Line | undefined;
  #arrived = false;

  constructor(setting: Setting) {
    this.#setting = setting;
  }

  consider({ atMs, event }: TimedEvent): void {
    const { read, committedMs, involves } = this.#setting;
    const { kind, where } = event;
    const sent = this.#lastSend;
    this.#lastSend = undefined;
    if (kind === "lost" || kind === "held") {
      if (sent?.atMs === atMs) Object.assign(sent, { what: `${sent.what}, ${fateOf(event)}` });
      return;
    }
    if (kind === "fault" || kind === "fault-over") {
      if (atMs <= read.pageEndMs) this.#faults.push({ atMs, event });
      return;
    }
    if (!involves(where) || (event.cache !== undefined && !involves(peerOf(event)))) return;
    if (atMs > read.pageEndMs) return void this.#considerLate(atMs, event);
    if (!this.#bears(atMs, event)) return;

    const line: Line = { atMs, who: where, what: sentenceFor(event) };
    if (event.url !== undefined && atMs <= committedMs) this.#latest.set(`${where} ${kind}`, line);
    else if (this.#lines.length < MAX_LINES || atMs >= read.startMs) this.#add(line);
    else this.omitted += 1;
    if (kind === "send") this.#lastSend = line;
    if (kind === "invalidate" && atMs >= this.#setting.beganMs) this.#arrived = true;
  }

  get lines(): Line[] {
    const { beganMs } = this.#setting;
    const latest = [...this.#latest.entries()];
    const stored = latest.filter(([key]) => / (fill|render)$/.test(key));
    const fromMs = Math.min(beganMs, ...stored.map(([, { atMs }]) => atMs));
    const lines = [...latest.map(([, line]) => line), ...this.#lines];
    return [...this.#faultLines(fromMs), ...lines.filter(({ atMs }) => atMs >= fromMs)];
  }

  #add(line: Line): void {
    if (this.#lines.length < 2 * MAX_LINES) this.#lines.push(line);
    else this.omitted += 1;
  }

  #bears(atMs: number, event: TraceEvent): boolean {
    const { read, stale, beganMs, acknowledgedMs, tags } = this.#setting;
    if (isServing(event)) return event.url === read.url && atMs >= read.startMs;
    if (event.url !== undefined) return event.url === read.url;
    if (event.writeId !== undefined) return event.writeId === stale.writeId;
    if (atMs < beganMs) return false;
    if (event.tags !== undefined) return tagsIn(event).some((tag) => tags.includes(tag));
    if (event.message === undefined) return true;
    // An algorithm words its messages as it likes. Those of the write's own time may be answers.
    const text = JSON.stringify(event.message);
    if (tags.some((tag) => text.includes(JSON.stringify(tag)))) return true;
    return atMs <= acknowledgedMs && !text.includes(JSON.stringify(HEARTBEAT));
  }

  /** If word of the write came only after the read, that is the story's end. */
  #considerLate(atMs: number, event: TraceEvent): void {
    if (this.#arrived || event.kind !== "invalidate" || !this.#bears(atMs, event)) return;
    this.#arrived = true;
    this.#add({ atMs, who: event.where, what: `${sentenceFor(event)}, too late` });
  }

  /** The faults that were in force at some time after `fromMs`, and could reach these caches. */
  #faultLines(fromMs: number): Line[] {
    const own = `browser-${this.#setting.read.browser}`;
    const nameOf = ({ event }: TimedEvent): string => JSON.stringify(event.fault);
    const past = this.#faults.filter(
      (each) => each.event.kind === "fault-over" && each.atMs < fromMs,
    );
    const over = new Set(past.map(nameOf));
    return this.#faults
      .filter((each) => !over.has(nameOf(each)))
      .filter(({ event }) => !isBrowser(event.where) || matches(event.where, own))
      .slice(-MAX_LINES)
      .map(faultLine);
  }
}

export function faultLine({ atMs, event }: TimedEvent): Line {
  return { atMs, rank: -1, who: "(fault)", what: faultSentence(event) };
}
