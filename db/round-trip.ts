import pg from "pg";

/**
 * Several prepared statements in one exchange with the server. Waking the other process costs more
 * than most of our statements do, and pg's own queries each wait for an answer of their own, and
 * ask for their columns every time.
 */

export type Row = Record<string, unknown>;

export interface Answer {
  /** Such as "COMMIT" or "UPDATE 1". */
  readonly command: string;
  readonly rows: Row[];
}

interface Column {
  readonly name: string;
  readonly parse: (text: string) => unknown;
}

interface Statement {
  readonly text: string;
  readonly values: (string | Buffer | null)[];
  readonly rows: Row[];
  columns: readonly Column[];
  command?: string;
  resolve(answer: Answer): void;
  reject(error: Error): void;
}

const { prepareValue } = (pg as unknown as { utils: { prepareValue(value: unknown): string } })
  .utils;

const MAX_PREPARED = 1000;
const UNNAMED = "";
const names = new Map<string, string>();

function nameOf(text: string): string {
  if (!names.has(text) && names.size < MAX_PREPARED) names.set(text, `s${names.size}`);
  return names.get(text) ?? UNNAMED;
}

/** The statements that each session has prepared, by their text. */
const sessions = new WeakMap<pg.Client, Map<string, readonly Column[]>>();

/** Hand it to `client.query` once it is full. A statement that fails takes the later ones along. */
export class RoundTrip extends pg.Query {
  readonly #client: pg.Client;
  readonly #prepared: Map<string, readonly Column[]>;
  readonly #statements: Statement[] = [];
  #answered = 0;

  /** @param explain turns pg's errors into those that callers get. */
  constructor(client: pg.Client, explain: (error: Error) => Error) {
    super("", (error) => this.#settle(error && explain(error)));
    this.#client = client;
    this.#prepared = sessions.get(client) ?? new Map();
    sessions.set(client, this.#prepared);
  }

  add(text: string, given: readonly unknown[]): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const values = given.map((value) => prepareValue(value));
      this.#statements.push({ text, values, rows: [], columns: [], resolve, reject });
    });
  }

  // pg calls the rest.

  override submit = (connection: pg.Connection): void => {
    connection.stream.cork();
    for (const statement of this.#statements) {
      const { text, values } = statement;
      const name = nameOf(text);
      const columns = this.#prepared.get(text);
      if (columns) statement.columns = columns;
      else {
        // An earlier try may have prepared it, and then failed or not yet been answered.
        connection.close({ type: "S", name }, true);
        connection.parse({ name, text, types: [] }, true);
      }
      connection.bind({ statement: name, values }, true);
      if (!columns) connection.describe({ type: "P" }, true);
      connection.execute(null, true);
    }
    connection.sync();
    connection.stream.uncork();
  };

  handleRowDescription({ fields }: { fields: readonly pg.FieldDef[] }): void {
    this.#current.columns = fields.map(({ name, dataTypeID }) => ({
      name,
      parse: this.#client.getTypeParser(dataTypeID, "text"),
    }));
  }

  handleDataRow({ fields }: { fields: readonly (string | null)[] }): void {
    const { columns, rows } = this.#current;
    const row: Row = {};
    columns.forEach(({ name, parse }, at) => {
      const text = fields[at] ?? null;
      row[name] = text === null ? null : parse(text);
    });
    rows.push(row);
  }

  handleCommandComplete({ text: command }: { text: string }): void {
    const statement = this.#current;
    statement.command = command;
    if (names.has(statement.text)) this.#prepared.set(statement.text, statement.columns);
    this.#answered += 1;
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: "" });
  }

  get #current(): Statement {
    return this.#statements[this.#answered] as Statement;
  }

  #settle(error: Error | undefined): void {
    for (const { command, rows, resolve, reject } of this.#statements) {
      if (command === undefined) reject(error ?? new Error("the server skipped a statement"));
      else resolve({ command, rows });
    }
  }
}
