import type { Database, Sql } from "../db/database.ts";
import type { Clock } from "../runtime/clock.ts";
import type { Probe } from "../runtime/probe.ts";
import { noTimings, type Timings } from "../runtime/timings.ts";
import { OPEN_GATE, type WriteGate, WriteRefusedError } from "../runtime/write-gate.ts";

export interface WriterOptions {
  readonly clock: Clock;
  readonly probe: Probe;
  readonly database: Database;
  readonly record: { acknowledge(writeId: string): void };
  readonly gate: WriteGate;
  /** Differs from one start of the site to the next, so that no write id is used twice. */
  readonly bootId: string;
}

/** The one path of every write that a cache could care about: gate, commit, acknowledge. */
export class Writer {
  readonly #options: WriterOptions;
  #writes = 0;
  #innerGate: WriteGate = OPEN_GATE;

  constructor(options: WriterOptions) {
    this.#options = options;
  }

  /** Wraps every commit, inside the caches' gate. For copies that the origin itself keeps. */
  aroundCommit(gate: WriteGate): void {
    const inner = this.#innerGate;
    this.#innerGate = (tags, commit) => gate(tags, () => inner(tags, commit));
  }

  async write<T>(
    tags: readonly string[],
    work: (sql: Sql) => Promise<T>,
    timings: Timings = noTimings(),
  ): Promise<{ result: T; writeId: string }> {
    const { clock, probe, database, record, gate, bootId } = this.#options;
    const writeId = `${bootId}-${++this.#writes}`;
    // A gate may wait on either side of the commit, and may end by refusing.
    let waitingSinceMs = clock.now();
    const countWait = (): void => {
      timings.consistency += clock.now() - waitingSinceMs;
    };
    let committed = false;
    const commit = async (): Promise<T> => {
      countWait();
      try {
        const result = await database.write(work, { writeId, timings });
        committed = true;
        return result;
      } finally {
        waitingSinceMs = clock.now();
      }
    };
    probe.trace?.({ kind: "write-begin", where: "origin", writeId, tags });
    try {
      const result = await gate(tags, () => this.#innerGate(tags, commit));
      record.acknowledge(writeId);
      return { result, writeId };
    } catch (error) {
      const failure = committed ? "write-unacknowledged" : "write-failed";
      const kind = error instanceof WriteRefusedError ? "write-refused" : failure;
      probe.trace?.({ kind, where: "origin", writeId });
      throw error;
    } finally {
      countWait();
    }
  }
}
