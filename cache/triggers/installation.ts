import pg from "pg";
import { reach } from "../../db/server-url.ts";
import { InputError } from "../../runtime/errors.ts";
import { INVALIDATIONS_SQL } from "./schema.ts";

/** Work on a user's database, outside any run. What the server refuses is the user's to mend. */

const UNDEFINED_TABLE = "42P01";

async function inDatabase<T>(url: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = await reach(url);
  try {
    return await work(client);
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    const hint = error.code === UNDEFINED_TABLE ? ": run `stalebench triggers install` first" : "";
    throw new InputError(`in the database "${client.database}", ${error.message}${hint}`);
  } finally {
    await client.end();
  }
}

/** One transaction. `triggersSql` is a site's own. */
export async function install(url: string, triggersSql: string = ""): Promise<void> {
  await inDatabase(url, (client) => client.query(INVALIDATIONS_SQL + triggersSql));
}

/** Plans each kind of statement that a cache sends, which tests the rights and changes nothing. */
const REHEARSAL_SQL = `
  EXPLAIN INSERT INTO cache_subscribers DEFAULT VALUES;
  EXPLAIN DELETE FROM cache_subscribers WHERE id IN (SELECT id FROM cache_subscribers FOR UPDATE);
  EXPLAIN DELETE FROM cache_invalidations WHERE id IN (SELECT id FROM cache_invalidations FOR UPDATE);
  SELECT pg_is_in_recovery() AS "isStandby"`;

/** Throws an InputError unless a cache can follow the table with this login. */
export async function checkInstalled(url: string): Promise<void> {
  const results = await inDatabase(url, (client) => client.query(REHEARSAL_SQL));
  if ([results].flat().at(-1)?.rows[0].isStandby) {
    throw new InputError("a cache registers in the database, so give it the primary's URL");
  }
}

export interface Status {
  readonly rows: number;
  readonly caches: readonly { id: string; unconfirmedRows: number; expiresAt: string }[];
}

const STATUS_SQL = `
  SELECT (SELECT count(*)::integer FROM cache_invalidations) AS rows,
    coalesce(json_agg(json_build_object('id', id,
      'unconfirmedRows',
        (SELECT count(*) FROM cache_invalidations WHERE NOT pg_visible_in_snapshot(xid, applied)),
      'expiresAt', expires_at) ORDER BY id), '[]') AS caches
  FROM cache_subscribers`;

export async function statusOf(url: string): Promise<Status> {
  return (await inDatabase(url, (client) => client.query<Status>(STATUS_SQL))).rows[0] as Status;
}
