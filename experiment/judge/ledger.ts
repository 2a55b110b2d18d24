import type { Acknowledgement, Change } from "../../runtime/history.ts";

export interface Write {
  readonly id: string;
  /** Infinity until it is acknowledged, which a write may never be. */
  acknowledgedAtMs: number;
  readonly versions: Version[];
}

/** One value that a fact has had. */
export interface Version {
  readonly timeline: Timeline;
  readonly index: number;
  readonly value: string;
  /** Absent for the value that the fact had before any write. */
  readonly write?: Write;
  /** No reader can have seen it before this. */
  readonly writtenAtMs: number;
  /** The version before it with the same value, if there is one. */
  readonly namesake?: Version;
  /** The later write that was acknowledged first. From then on, this value is stale. */
  replacedBy?: Write;
}

/** The values of one fact, oldest first. */
export class Timeline {
  readonly fact: string;
  readonly versions: Version[] = [];
  readonly #latestByValue = new Map<string, Version>();
  readonly #earliestByValue = new Map<string, Version>();

  constructor(fact: string, initial: string) {
    this.fact = fact;
    this.append(initial, -Infinity);
  }

  append(value: string, writtenAtMs: number, write?: Write): Version {
    const namesake = this.#latestByValue.get(value);
    const index = this.versions.length;
    const version: Version = { timeline: this, index, value, write, writtenAtMs, namesake };
    this.versions.push(version);
    this.#latestByValue.set(value, version);
    if (!namesake) this.#earliestByValue.set(value, version);
    return version;
  }

  /** The newest version with this value that existed by `atMs`. A value can come back. */
  newest(value: string, atMs: number): Version | undefined {
    let version = this.#latestByValue.get(value);
    while (version && version.writtenAtMs > atMs) version = version.namesake;
    return version;
  }

  oldest(value: string): Version | undefined {
    return this.#earliestByValue.get(value);
  }
}

/** The database's record of writes, arranged by fact. */
export class Ledger {
  readonly #timelines = new Map<string, Timeline>();
  readonly #writes = new Map<string, Write>();

  /** Undefined for a fact that no write has changed. */
  timeline(fact: string): Timeline | undefined {
    return this.#timelines.get(fact);
  }

  timelines(): IterableIterator<Timeline> {
    return this.#timelines.values();
  }

  write(id: string): Write | undefined {
    return this.#writes.get(id);
  }

  /** The changes of any one fact must come in order. */
  record({ fact, before, after, atMs, writeId }: Change): void {
    const timeline = this.#timelines.get(fact) ?? new Timeline(fact, before);
    const current = timeline.versions.at(-1)?.value;
    if (current !== before) {
      throw new Error(`the record of writes has a gap: ${fact} was ${current}, and then ${before}`);
    }
    const write = this.#writeNamed(writeId);
    const version = timeline.append(after, atMs, write);
    this.#timelines.set(fact, timeline);
    write.versions.push(version);
    if (write.acknowledgedAtMs < Infinity) markReplaced(version, write);
  }

  /** Of several acknowledgements of one write, the earliest counts. */
  acknowledge({ writeId, atMs }: Acknowledgement): void {
    const write = this.#writeNamed(writeId);
    if (atMs >= write.acknowledgedAtMs) return;
    write.acknowledgedAtMs = atMs;
    for (const version of write.versions) markReplaced(version, write);
  }

  #writeNamed(id: string): Write {
    const write = this.#writes.get(id) ?? { id, acknowledgedAtMs: Infinity, versions: [] };
    this.#writes.set(id, write);
    return write;
  }
}

/** Writes can be acknowledged out of order, so this may reach several versions back. */
function markReplaced({ timeline, index }: Version, write: Write): void {
  for (let at = index - 1; at >= 0; at--) {
    const earlier = timeline.versions[at] as Version;
    const rival = earlier.replacedBy;
    if (rival && rival !== write && rival.acknowledgedAtMs <= write.acknowledgedAtMs) return;
    earlier.replacedBy = write;
  }
}
