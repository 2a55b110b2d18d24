import type { Timings } from "../runtime/timings.ts";

/** Runs statements inside one transaction. Money and dates come back as text. */
export interface Sql {
  /** `text` is a constant, and is prepared once for each connection. */
  query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

export interface TransactionOptions {
  /** Gains the wait for a connection as `queue`, and the rest as `database`. */
  readonly timings?: Timings;
  /** For the testbed's own records: takes none of the site's connections, and is not measured. */
  readonly bookkeeping?: boolean;
}

export interface WriteOptions extends TransactionOptions {
  /** The id under which the record of writes files what this transaction changes. */
  readonly writeId?: string;
}

/** A site's database, live or simulated. `work` must wait on nothing but its `sql`. */
export interface Database {
  /** Reads from one snapshot. */
  read<T>(work: (sql: Sql) => Promise<T>, options?: TransactionOptions): Promise<T>;
  /** Commits if `work` returns and rolls back if it throws. `run_now()` gives the run's time. */
  write<T>(work: (sql: Sql) => Promise<T>, options?: WriteOptions): Promise<T>;
  close(): Promise<void>;
}

/** The database could not be reached, or the connection was lost. Sites answer 503. */
export class DatabaseUnavailableError extends Error {
  override name = "DatabaseUnavailableError";
}
