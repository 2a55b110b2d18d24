import type { Interaction } from "../../runtime/history.ts";
import type { Ledger, Version } from "./ledger.ts";

/** A page shows a value that an acknowledged write had replaced before the read began. */
export interface StaleFact {
  readonly fact: string;
  readonly shown: string;
  /** The write that made it stale. */
  readonly writeId: string;
  /** From that write's acknowledgement to the start of the read. */
  readonly ageMs: number;
}

/** Which version of a fact a page showed. If the value has recurred, it is one of a range. */
export interface Sighting {
  readonly oldest: Version;
  readonly newest: Version;
  readonly stale: boolean;
}

export interface Verdict {
  /** "unknown": the page shows a value that the database never held, or the clocks cannot tell. */
  readonly outcome: "fresh" | "stale" | "unknown";
  /** The age of its stalest fact. */
  readonly ageMs?: number;
  readonly staleFacts: readonly StaleFact[];
  /** Covers the facts that have been written to. */
  readonly sightings: readonly Sighting[];
}

export type PageRead = Pick<Interaction, "startMs" | "pageEndMs" | "facts">;

/**
 * Judges one page from its body and the record of writes, and from nothing that a cache says.
 * The ledger must hold every write that had committed when the page arrived.
 *
 * @param skewMs how far the reader's clock may be from the origin's. Doubt never convicts.
 */
export function judge(read: PageRead, ledger: Ledger, skewMs: number = 0): Verdict {
  const staleFacts: StaleFact[] = [];
  const sightings: Sighting[] = [];
  let inDoubt = false;

  for (const [fact, shown] of read.facts) {
    const timeline = ledger.timeline(fact);
    if (!timeline) continue;
    const newest = timeline.newest(shown, read.pageEndMs + skewMs);
    if (!newest) {
      inDoubt = true;
      continue;
    }
    const write = newest.replacedBy;
    const ageMs = read.startMs - (write?.acknowledgedAtMs ?? Infinity);
    const stale = write !== undefined && ageMs > skewMs;
    if (stale) staleFacts.push({ fact, shown, writeId: write.id, ageMs });
    else if (ageMs > -skewMs) inDoubt = true;
    sightings.push({ oldest: timeline.oldest(shown) ?? newest, newest, stale });
  }

  if (staleFacts.length === 0) {
    return { outcome: inDoubt ? "unknown" : "fresh", staleFacts, sightings };
  }
  const ageMs = Math.max(...staleFacts.map((each) => each.ageMs));
  return { outcome: "stale", ageMs, staleFacts, sightings };
}
