import pg from "pg";
import { committedBetween } from "../../db/commit-feed.ts";
import { type Database, DatabaseUnavailableError, type Sql } from "../../db/database.ts";
import { messageOf, NetworkError } from "../../runtime/errors.ts";
import type { CacheContext } from "../algorithm.ts";
import type { Row } from "./patterns.ts";
import type { TriggerOptions } from "./settings.ts";

/** With more rows than this in one read, the cache drops everything instead. */
export const MAX_ROWS = 10_000;
/** The wait for an answer. It doubles with each failure in a row, up to `maxLag`. */
const PATIENCE_MS = 5000;
const REPORTS_PER_RETENTION = 20;

const EXPIRY = "cache_now() + $2::double precision * interval '1 millisecond'";

const JOIN_SQL = `
  INSERT INTO cache_subscribers VALUES ($1, pg_current_snapshot(), ${EXPIRY})
  RETURNING applied::text AS position`;

// One statement, so one snapshot: if it finds the cache registered, no row was pruned unread.
// A position in the future means that the database was restored into another server.
const READ_SQL = `
  SELECT pg_current_snapshot()::text AS position,
    EXISTS (SELECT FROM cache_subscribers WHERE id = $1)
      AND pg_snapshot_xmax($2::pg_snapshot) <= pg_snapshot_xmax(pg_current_snapshot()) AS registered,
    (SELECT coalesce(json_agg(json_build_array(script_path, params, criticality)), '[]') FROM (
      SELECT DISTINCT script_path, coalesce(params, '') AS params, criticality
      FROM cache_invalidations
      WHERE ${committedBetween("$2::pg_snapshot", "pg_current_snapshot()")}
      ORDER BY 1, 2, 3 LIMIT ${MAX_ROWS + 1}) news) AS rows`;

const REPORT_SQL = `UPDATE cache_subscribers SET applied = $3, expires_at = ${EXPIRY} WHERE id = $1`;
const LEAVE_SQL = "DELETE FROM cache_subscribers WHERE id = $1";

interface News {
  readonly position: string;
  readonly registered: boolean;
  readonly rows: readonly Row[];
}

interface Subscription {
  readonly id: string;
  position: string;
  reportedAtMs: number;
}

/**
 * Brings one cache every row of cache_invalidations. It runs in the cache and pulls, so the site
 * needs no process and dials nobody. A failed read is simply made again from the same position.
 */
export class UpdateManager {
  readonly #context: CacheContext<TriggerOptions>;
  readonly #database: Database;
  readonly #deliver: (rows: readonly Row[]) => void;
  #subscription: Subscription | undefined;
  #joins = 0;
  /** Every row committed before this time has been delivered. */
  #currentAtMs = -Infinity;
  #failures = 0;

  constructor(
    context: CacheContext<TriggerOptions>,
    database: Database,
    deliver: (rows: readonly Row[]) => void,
  ) {
    this.#context = context;
    this.#database = database;
    this.#deliver = deliver;
    context.clock.after(0, () => void this.#run());
  }

  get isCurrent(): boolean {
    const { clock, options } = this.#context;
    return clock.now() < this.#currentAtMs + options.maxLag;
  }

  /** Spares the table from waiting for this cache. If the word is lost, its registration expires. */
  leave(): void {
    const id = this.#subscription?.id;
    if (id) this.#database.write((sql) => sql.query(LEAVE_SQL, [id])).catch(() => {});
  }

  async #run(): Promise<void> {
    const { clock, options, warn } = this.#context;
    try {
      if (this.#subscription) await this.#read(this.#subscription);
      if (this.#subscription) await this.#report(this.#subscription);
      else await this.#join();
      if (this.#failures > 0) warn("cache_invalidations can be read again");
      this.#failures = 0;
    } catch (error) {
      if (!isOutage(error)) throw error;
      if (this.#failures++ === 0) warn(`cannot follow cache_invalidations: ${messageOf(error)}`);
    }
    clock.after(options.pollInterval, () => void this.#run());
  }

  /** Each attempt has a name of its own, so that a late one cannot pass for the one in force. */
  async #join(): Promise<void> {
    const { clock, options, probe, invalidateAll } = this.#context;
    const id = `${this.#context.id}/${++this.#joins}`;
    const askedAtMs = clock.now();
    probe.count("origin.controlMessages", 2);
    const [joined] = await this.#ask("write", (sql) =>
      sql.query<Pick<News, "position">>(JOIN_SQL, [id, options.retention]),
    );
    this.#subscription = { id, position: (joined as News).position, reportedAtMs: askedAtMs };
    // Whatever was fetched until now may have been named by a row that this cache will never see.
    invalidateAll();
    this.#currentAtMs = askedAtMs;
  }

  async #read(subscription: Subscription): Promise<void> {
    const { clock, probe, invalidateAll } = this.#context;
    const askedAtMs = clock.now();
    const values = [subscription.id, subscription.position];
    const [news] = await this.#ask("read", (sql) => sql.query<News>(READ_SQL, values));
    const { position, registered, rows } = news as News;
    probe.count(rows.length > 0 ? "origin.controlMessages" : "origin.heartbeats", 2);
    if (rows.length > 0) probe.count("origin.controlBytes", JSON.stringify(rows).length);
    if (!registered) {
      this.#subscription = undefined;
      this.#currentAtMs = -Infinity;
      return;
    }
    if (rows.length > MAX_ROWS) invalidateAll();
    else this.#deliver(rows);
    subscription.position = position;
    this.#currentAtMs = askedAtMs;
  }

  /** Renews the registration and prunes. Only now and then, so that most polls write nothing. */
  async #report(subscription: Subscription): Promise<void> {
    const { clock, options, probe } = this.#context;
    const askedAtMs = clock.now();
    if (askedAtMs < subscription.reportedAtMs + options.retention / REPORTS_PER_RETENTION) return;
    const values = [subscription.id, options.retention, subscription.position];
    probe.count("origin.controlMessages", 2);
    await this.#ask("write", async (sql) => {
      await sql.query(REPORT_SQL, values);
      await sql.query("SELECT cache_prune()");
    });
    subscription.reportedAtMs = askedAtMs;
  }

  #ask<T>(kind: "read" | "write", work: (sql: Sql) => Promise<T>): Promise<T> {
    const { clock, options } = this.#context;
    const limitMs = Math.min(
      PATIENCE_MS * 2 ** this.#failures,
      Math.max(PATIENCE_MS, options.maxLag),
    );
    return clock.within(limitMs, this.#database[kind](work));
  }
}

/** A dropped table or a withdrawn right is outlasted like a broken connection. */
function isOutage(error: unknown): boolean {
  return [NetworkError, DatabaseUnavailableError, pg.DatabaseError].some(
    (kind) => error instanceof kind,
  );
}
