import type { Clock, Timer } from "../runtime/clock.ts";
import { InputError } from "../runtime/errors.ts";
import type { Acknowledgement, Change, WriteBatch } from "../runtime/history.ts";
import { OverloadError } from "../runtime/slots.ts";
import { COMMITTED_BETWEEN, FEED_START, isPosition, presentPosition } from "./commit-feed.ts";
import type { Database, Sql } from "./database.ts";

const FLUSH_DELAY_MS = 1000;
const MAX_BUFFERED = 1_000_000;
const BOOKKEEPING = { bookkeeping: true };

const CHANGES_SQL = `
  SELECT sequence::double precision, write_id AS "writeId", coalesce(at_ms, $3) AS "atMs",
    fact, before, after, unnamed
  FROM recorded_change WHERE ${COMMITTED_BETWEEN} ORDER BY sequence`;

const ACKNOWLEDGEMENTS_SQL = `
  SELECT write_id AS "writeId", at_ms AS "atMs"
  FROM recorded_acknowledgement WHERE ${COMMITTED_BETWEEN} AND NOT unnamed
  ORDER BY at_ms, write_id`;

/** Keeps a write's first acknowledgement, and returns that one. */
const ACKNOWLEDGE_SQL = `
  INSERT INTO recorded_acknowledgement AS stored (write_id, at_ms, unnamed)
  SELECT write_id, min(at_ms), $3
  FROM unnest($1::text[], $2::double precision[]) AS given (write_id, at_ms)
  GROUP BY write_id ORDER BY write_id
  ON CONFLICT (write_id) DO UPDATE SET at_ms = stored.at_ms
  RETURNING write_id AS "writeId", at_ms AS "atMs"`;

/** A place in the record, and a time at which nothing after that place had been committed. */
interface Cursor {
  readonly position: string;
  readonly atMs: number;
}

/** The database's own record of what each write changed, and of when the site answered it. */
export class WriteRecord {
  readonly #database: Database;
  readonly #clock: Clock;
  readonly #flushDelayMs: number;
  readonly #buffered: Acknowledgement[] = [];
  #timer: Timer | undefined;
  #flushed: Promise<void> = Promise.resolve();

  /** @param flushDelayMs may be Infinity if every reader uses this object, since a read flushes. */
  constructor(database: Database, clock: Clock, flushDelayMs: number = FLUSH_DELAY_MS) {
    this.#flushDelayMs = flushDelayMs;
    this.#database = database;
    this.#clock = clock;
  }

  /** Notes that the site answers this write now. It reaches the database after the flush delay. */
  acknowledge(writeId: string): void {
    if (this.#buffered.length >= MAX_BUFFERED)
      throw new OverloadError("too many acknowledgements are waiting for the database");
    this.#buffered.push({ writeId, atMs: this.#clock.now() });
    this.#flushSoon();
  }

  /** Stores every acknowledgement made so far. Call it before the database is closed. */
  flush(): Promise<void> {
    this.#timer?.cancel();
    this.#timer = undefined;
    const store = (): Promise<void> => this.#storeBuffered();
    this.#flushed = this.#flushed.then(store, store);
    return this.#flushed;
  }

  /**
   * Gives what was committed since `cursor`, or everything. A write made in plain SQL knows nothing
   * of the run's clock: it counts as begun at the cursor's time (0 without one), and as
   * acknowledged when a reader first sees it.
   */
  async read(cursor?: string): Promise<WriteBatch> {
    const from = cursor === undefined ? { position: FEED_START, atMs: 0 } : parseCursor(cursor);
    await this.flush();
    const atMs = this.#clock.now();
    const { position, rows, answered } = await this.#database.read(async (sql) => {
      const position = await presentPosition(sql);
      const between = [from.position, position];
      const [rows, answered] = await Promise.all([
        sql.query<Change & { unnamed: boolean }>(CHANGES_SQL, [...between, from.atMs]),
        sql.query<Acknowledgement>(ACKNOWLEDGEMENTS_SQL, between),
      ]);
      return { position, rows, answered };
    }, BOOKKEEPING);
    const seenMs = this.#clock.now();
    const seen = rows
      .filter((row) => row.unnamed)
      .map(({ writeId }) => ({ writeId, atMs: seenMs }));
    return {
      changes: rows.map(({ unnamed: _, ...change }) => change),
      acknowledgements: [...answered, ...(await this.#store(seen, true))],
      cursor: formatCursor({ position, atMs }),
    };
  }

  /** A cursor at the present end of the record. */
  async tail(): Promise<string> {
    await this.flush();
    const atMs = this.#clock.now();
    const position = await this.#database.read(presentPosition, BOOKKEEPING);
    return formatCursor({ position, atMs });
  }

  #flushSoon(): void {
    // After a failure the acknowledgements stay buffered, and are tried again.
    this.#timer ??= this.#clock.after(this.#flushDelayMs, () => {
      this.flush().catch(() => this.#flushSoon());
    });
  }

  async #storeBuffered(): Promise<void> {
    const batch = this.#buffered.slice();
    await this.#store(batch, false);
    this.#buffered.splice(0, batch.length);
  }

  async #store(batch: readonly Acknowledgement[], unnamed: boolean): Promise<Acknowledgement[]> {
    if (batch.length === 0) return [];
    const values = [batch.map(({ writeId }) => writeId), batch.map(({ atMs }) => atMs), unnamed];
    const insert = (sql: Sql): Promise<Acknowledgement[]> => sql.query(ACKNOWLEDGE_SQL, values);
    return this.#database.write(insert, BOOKKEEPING);
  }
}

const formatCursor = ({ position, atMs }: Cursor): string => `${position}@${atMs}`;

function parseCursor(text: string): Cursor {
  const [, position = "", time] = /^(.+)@(.+)$/.exec(text) ?? [];
  const atMs = Number(time);
  if (isPosition(position) && Number.isFinite(atMs)) return { position, atMs };
  throw new InputError("that is not a cursor of the record of writes: pass one that a read gave");
}
