import pg from "pg";
import type { Clock } from "../runtime/clock.ts";
import { NO_PROBE, type Probe } from "../runtime/probe.ts";
import { Slots } from "../runtime/slots.ts";
import { type Database, DatabaseUnavailableError, type TransactionOptions } from "./database.ts";
import {
  BEGIN_READ,
  type Begin,
  beginWrite,
  occupy,
  SESSION_SQL,
  sessionConfig,
  transact,
  unavailable,
  type Work,
} from "./transaction.ts";

export interface LiveDatabaseOptions {
  readonly url: string;
  readonly clock: Clock;
  readonly probe: Probe;
  readonly connections: number;
  /** Real time after which a statement counts as lost, with its connection. */
  readonly queryLimitMs?: number;
}

/** A pool of real connections, with one more for bookkeeping. A lost connection is replaced. */
export async function openLiveDatabase(options: LiveDatabaseOptions): Promise<Database> {
  const { url, clock, probe, connections } = options;
  const siteSlots = new Slots("database.connections", connections, probe);
  const bookkeepingSlot = new Slots("database.bookkeeping", 1, NO_PROBE);
  const pool = new pg.Pool({
    ...sessionConfig(url),
    max: connections + 1,
    idleTimeoutMillis: 0,
    query_timeout: options.queryLimitMs,
  });
  // The pool discards a broken connection, and whoever was using it hears through their query.
  const ignore = (): void => {};
  pool.on("error", ignore);
  pool.on("connect", (client) => {
    client.on("error", ignore);
    client.query(SESSION_SQL).catch(ignore);
  });

  const connect = (): Promise<pg.PoolClient> =>
    pool.connect().catch((error: unknown) => Promise.reject(unavailable(error)));

  function run<T>(begin: () => Begin, work: Work<T>, how: TransactionOptions = {}): Promise<T> {
    return occupy(how.bookkeeping ? bookkeepingSlot : siteSlots, clock, how.timings, async () => {
      const client = await connect();
      let lost = false;
      try {
        return await transact(client, begin(), work);
      } catch (error) {
        lost = error instanceof DatabaseUnavailableError;
        throw error;
      } finally {
        client.release(lost);
      }
    });
  }

  (await connect()).release();
  let closing: Promise<void> | undefined;
  return {
    read: (work, how) => run(() => BEGIN_READ, work, how),
    write: (work, how) => run(() => beginWrite(clock.now(), how?.writeId), work, how),
    close: () => (closing ??= pool.end()),
  };
}
