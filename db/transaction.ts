import type { Writable } from "node:stream";
import pg from "pg";
import type { Clock } from "../runtime/clock.ts";
import { messageOf } from "../runtime/errors.ts";
import type { Slots } from "../runtime/slots.ts";
import type { Timings } from "../runtime/timings.ts";
import { DatabaseUnavailableError, type Sql } from "./database.ts";

/** What the live and the simulated database share: sessions, statements and transactions. */

export type Work<T> = (sql: Sql) => Promise<T>;

export const CONNECT_LIMIT_MS = 10_000;

/** Makes results the same on any server. Only `beginWrite` opens a transaction that may write. */
export const SESSION_SQL =
  "SET timezone = 'UTC'; SET datestyle = 'ISO'; SET jit = off; SET default_transaction_read_only = on";

/** Pipelining lets BEGIN travel with the first statement, which saves a round trip. */
export function sessionConfig(url: string): pg.ClientConfig {
  const types = new pg.TypeOverrides();
  const { DATE, TIMESTAMP, TIMESTAMPTZ } = pg.types.builtins;
  for (const type of [DATE, TIMESTAMP, TIMESTAMPTZ]) types.setTypeParser(type, String);
  return {
    connectionString: url,
    connectionTimeoutMillis: CONNECT_LIMIT_MS,
    keepAlive: true,
    pipeline: true,
    types,
  };
}

export const BEGIN_READ = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

export function beginWrite(nowMs: number, writeId: string = ""): string {
  return `BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE;
    SET LOCAL stalebench.now_ms = '${nowMs}';
    SET LOCAL stalebench.write_id = ${pg.escapeLiteral(writeId)}`;
}

/** Runs `work` between `begin` and COMMIT, or with neither if there is no `begin`. */
export async function transact<T>(
  client: pg.Client,
  begin: string | undefined,
  work: Work<T>,
): Promise<T> {
  let open = true;
  const sql: Sql = {
    async query<Row>(text: string, values: readonly unknown[] = []): Promise<Row[]> {
      if (!open) throw new Error("a statement was sent after its transaction had ended");
      return (await send(client, text, values)).rows;
    },
  };
  const begun = begin === undefined ? undefined : send(client, begin);
  begun?.catch(() => {}); // Awaited below, unless `work` fails first.
  try {
    const result = await work(sql).finally(() => {
      open = false;
    });
    if (!begun) return result;
    await begun;
    const { command } = await send(client, "COMMIT");
    if (command !== "COMMIT") throw new Error("a statement failed, so nothing was committed");
    return result;
  } catch (error) {
    if (begun) await client.query("ROLLBACK").catch(() => {});
    throw error;
  }
}

/** Takes a connection's slot for `work`, and books the wait and the work to `timings`. */
export function occupy<T>(
  slots: Slots,
  clock: Clock,
  timings: Timings | undefined,
  work: () => Promise<T>,
): Promise<T> {
  if (!timings) return slots.use(work);
  const askedMs = clock.now();
  return slots.use(async () => {
    const startMs = clock.now();
    timings.queue += startMs - askedMs;
    try {
      return await work();
    } finally {
      timings.database += clock.now() - startMs;
    }
  });
}

export function unavailable(cause: unknown): DatabaseUnavailableError {
  return new DatabaseUnavailableError(`the database is unavailable: ${messageOf(cause)}`, {
    cause,
  });
}

/** SQLSTATE class 08 is a broken connection, and 57P a session that the server has ended. */
const CONNECTION_LOST = /^(08|57P)/;

/** With `values`, the statement is prepared. Without, `text` may hold several. */
function send(
  client: pg.Client,
  text: string,
  values?: readonly unknown[],
): Promise<pg.QueryResult> {
  batchWrites(client.connection.stream);
  return new Promise((resolve, reject) => {
    const query = new pg.Query(text, values && [...values], (error, result) =>
      error ? reject(explained(error)) : resolve(result),
    );
    // Named afterwards, since pg copies a configuration object slowly.
    client.query(Object.assign(query, { name: values && nameOf(text) }));
  });
}

/** Statements that are sent in one turn share a system call, and wake the server once. */
function batchWrites(socket: Writable): void {
  if (socket.writableCorked) return;
  socket.cork();
  process.nextTick(() => socket.uncork());
}

function explained(error: Error): Error {
  const callersFault =
    error instanceof pg.DatabaseError
      ? !CONNECTION_LOST.test(error.code ?? "") || error.code === "08P01"
      : error instanceof TypeError;
  return callersFault ? error : unavailable(error);
}

const MAX_PREPARED = 1000;
const names = new Map<string, string>();

function nameOf(text: string): string | undefined {
  if (!names.has(text) && names.size < MAX_PREPARED) names.set(text, `s${names.size}`);
  return names.get(text);
}
