import pg from "pg";
import type { Probe } from "../runtime/probe.ts";
import type { SimClock } from "../runtime/sim-clock.ts";
import { Slots } from "../runtime/slots.ts";
import type { Database, Sql, TransactionOptions } from "./database.ts";
import {
  type Begin,
  beginWrite,
  occupy,
  SESSION_SQL,
  sessionConfig,
  transact,
  unavailable,
  type Work,
} from "./transaction.ts";

export interface SimDatabaseOptions {
  readonly url: string;
  readonly simClock: SimClock;
  readonly probe: Probe;
  /** The size of the modelled pool. */
  readonly connections: number;
  /** The modelled time of one statement. */
  readonly queryTimeMs: number;
}

/**
 * Runs each transaction on one real connection while simulated time stands still, and then holds
 * a modelled connection for as long as its statements are said to take. Open and close it outside
 * `simClock.run`, and use it inside.
 */
export async function openSimDatabase(options: SimDatabaseOptions): Promise<Database> {
  const { url, simClock, probe, connections, queryTimeMs } = options;
  const slots = new Slots("database.connections", connections, probe);
  const client = new pg.Client(sessionConfig(url));
  client.on("error", () => {}); // Every later query reports it.
  await client.connect().catch((error: unknown) => Promise.reject(unavailable(error)));
  await client.query(SESSION_SQL);

  function run<T>(
    begin: () => Begin | undefined,
    work: Work<T>,
    how: TransactionOptions = {},
  ): Promise<T> {
    if (how.bookkeeping) return simClock.outside(() => transact(client, begin(), work));
    let statements = 0;
    const counted = (sql: Sql): Promise<T> =>
      work({
        query: (text, values) => {
          statements += 1;
          return sql.query(text, values);
        },
      });
    return occupy(slots, simClock, how.timings, async () => {
      try {
        return await simClock.outside(() => transact(client, begin(), counted));
      } finally {
        await simClock.sleep(statements * queryTimeMs);
      }
    });
  }

  return {
    // Nothing else runs during a read, so it sees one snapshot without a BEGIN.
    read: (work, how) => run(() => undefined, work, how),
    write: (work, how) => run(() => beginWrite(simClock.now(), how?.writeId), work, how),
    close: () => client.end(),
  };
}
