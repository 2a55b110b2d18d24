import pg from "pg";
import type { Clock } from "../runtime/clock.ts";
import { messageOf } from "../runtime/errors.ts";
import type { Slots } from "../runtime/slots.ts";
import type { Timings } from "../runtime/timings.ts";
import { DatabaseUnavailableError, type Sql } from "./database.ts";
import { type Answer, RoundTrip } from "./round-trip.ts";

/** What the live and the simulated database share: sessions, statements and transactions. */

export type Work<T> = (sql: Sql) => Promise<T>;

export const CONNECT_LIMIT_MS = 10_000;

/** Makes results the same on any server. Only `beginWrite` opens a transaction that may write. */
export const SESSION_SQL =
  "SET timezone = 'UTC'; SET datestyle = 'ISO'; SET jit = off; SET default_transaction_read_only = on";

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

/** The statements that open a transaction. They travel with the first of its own. */
export type Begin = readonly (readonly [text: string, ...values: string[]])[];

export const BEGIN_READ: Begin = [["BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"]];

const LABEL_SQL = `SELECT set_config('stalebench.now_ms', $1, true),
  set_config('stalebench.write_id', $2, true)`;

export function beginWrite(nowMs: number, writeId: string = ""): Begin {
  return [["BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE"], [LABEL_SQL, String(nowMs), writeId]];
}

/** Runs `work` between `begin` and COMMIT, or with neither if there is no `begin`. */
export async function transact<T>(
  client: pg.Client,
  begin: Begin | undefined,
  work: Work<T>,
): Promise<T> {
  const sender = new Sender(client);
  let open = true;
  const sql: Sql = {
    async query<Row>(text: string, values: readonly unknown[] = []): Promise<Row[]> {
      if (!open) throw new Error("a statement was sent after its transaction had ended");
      return (await sender.send(text, values)).rows as Row[];
    },
  };
  const begun = begin && Promise.all(begin.map(([text, ...values]) => sender.send(text, values)));
  begun?.catch(() => {}); // Awaited below, unless `work` fails first.
  try {
    const result = await work(sql).finally(() => {
      open = false;
    });
    if (!begun) return result;
    await begun;
    const { command } = await sender.sendAlone("COMMIT");
    if (command !== "COMMIT") throw new Error("a statement failed, so nothing was committed");
    return result;
  } catch (error) {
    if (begun) await sender.sendAlone("ROLLBACK").catch(() => {});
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

/** Statements that are sent in one turn share a round trip. */
class Sender {
  readonly #client: pg.Client;
  #boarding: RoundTrip | undefined;

  constructor(client: pg.Client) {
    this.#client = client;
  }

  send(text: string, values: readonly unknown[]): Promise<Answer> {
    if (!this.#boarding) {
      this.#boarding = new RoundTrip(this.#client, explained);
      process.nextTick(() => this.#depart());
    }
    return this.#boarding.add(text, values);
  }

  /** For the end of a transaction, which must not be skipped with a statement that fails. */
  sendAlone(text: string): Promise<Answer> {
    this.#depart();
    return this.send(text, []);
  }

  #depart(): void {
    if (this.#boarding) this.#client.query(this.#boarding);
    this.#boarding = undefined;
  }
}

function explained(error: Error): Error {
  const callersFault =
    error instanceof pg.DatabaseError
      ? !CONNECTION_LOST.test(error.code ?? "") || error.code === "08P01"
      : error instanceof TypeError;
  return callersFault ? error : unavailable(error);
}
