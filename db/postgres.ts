import { createHash } from "node:crypto";
import type pg from "pg";
import { Catalog } from "./catalog.ts";
import { connect, withConnection } from "./connect.ts";
import type { Dataset } from "./dataset.ts";
import { joinEmbeddedServer } from "./embedded/server.ts";
import { type Contents, captureContents, restoreContents } from "./reset.ts";
import { logIn, urlOfDatabase } from "./server-url.ts";

export interface PostgresOptions {
  /** The user's server. Without it, an embedded one is used. */
  readonly url?: string | undefined;
  /** Hears of each step that takes a while. */
  readonly onProgress?: ((message: string) => void) | undefined;
}

export interface DatabaseCopy {
  readonly url: string;
  /** Restores a small copy's rows and sequences. Connections may stay open, but must be idle. */
  reset(): Promise<void>;
  drop(): Promise<void>;
}

/** A server on which datasets are loaded once and then copied. */
export interface Postgres {
  /** Lets a worker process attach with `openPostgres({ url })`. It may hold a password. */
  readonly url: string;
  freshCopy(dataset: Dataset): Promise<DatabaseCopy>;
  /** A database that is made once for this dataset, and keeps its changes between commands. */
  persistent(dataset: Dataset): Promise<{ readonly url: string }>;
  /** Abandons any load, drops the copies, and stops an embedded server that nobody else uses. */
  close(): Promise<void>;
}

export async function openPostgres(options: PostgresOptions = {}): Promise<Postgres> {
  const { onProgress = () => {} } = options;
  const server =
    options.url === undefined
      ? await joinEmbeddedServer(onProgress)
      : { url: options.url, leave: async () => {} };
  try {
    const login = await logIn(server.url);
    const catalog = await Catalog.open(server.url, login);
    return new Templates(server, login.role, catalog, onProgress);
  } catch (error) {
    await server.leave();
    throw error;
  }
}

interface Server {
  readonly url: string;
  leave(): Promise<void>;
}

class Templates implements Postgres {
  readonly url: string;
  readonly #server: Server;
  readonly #role: string;
  readonly #catalog: Catalog;
  readonly #onProgress: (message: string) => void;
  readonly #clients = new Set<pg.Client>();
  #closing: Promise<void> | undefined;

  constructor(server: Server, role: string, catalog: Catalog, onProgress: (text: string) => void) {
    this.url = server.url;
    this.#server = server;
    this.#role = role;
    this.#catalog = catalog;
    this.#onProgress = onProgress;
  }

  async freshCopy(dataset: Dataset): Promise<DatabaseCopy> {
    const template = await this.#template(dataset);
    const name = await this.#catalog.createScratch(template);
    const url = urlOfDatabase(this.url, name);
    let pristine: Contents | undefined;
    let client: pg.Client | undefined;
    let resets = 0;
    return {
      url,
      reset: async () => {
        pristine ??= await this.#contentsOf(template);
        client ??= await this.#connect(url);
        await restoreContents(client, pristine, ++resets);
      },
      drop: async () => {
        await client?.end();
        await this.#catalog.drop(name);
      },
    };
  }

  async persistent(dataset: Dataset): Promise<{ readonly url: string }> {
    const name = this.#nameFor("kept", dataset);
    if (!(await this.#catalog.has(name))) {
      const scratch = await this.#catalog.createScratch(await this.#template(dataset));
      await this.#catalog.keep(scratch, name, `stalebench: a kept copy of ${describe(dataset)}`);
    }
    return { url: urlOfDatabase(this.url, name) };
  }

  close(): Promise<void> {
    this.#closing ??= (async () => {
      await Promise.all([this.#catalog.close(), ...[...this.#clients].map((each) => each.end())]);
      await this.#server.leave();
    })();
    return this.#closing;
  }

  /** Loads under a scratch name, so that a template which exists is whole. */
  async #template(dataset: Dataset): Promise<string> {
    const name = this.#nameFor("template", dataset);
    if (await this.#catalog.has(name)) return name;
    this.#onProgress(`Loading ${describe(dataset)}, which later runs will reuse`);
    // The lock only saves a second command from loading the same rows. Closing releases it.
    const lock = await this.#connect(this.url);
    try {
      await lock.query("SELECT pg_advisory_lock(hashtextextended($1, 0))", [name]);
      if (await this.#catalog.has(name)) return name;
      const scratch = await this.#catalog.createScratch();
      try {
        await this.#load(scratch, dataset);
        await this.#catalog.seal(scratch);
        await this.#catalog.keep(scratch, name, `stalebench: the template of ${describe(dataset)}`);
      } finally {
        await this.#catalog.drop(scratch);
      }
      return name;
    } finally {
      await lock.end();
    }
  }

  async #load(database: string, dataset: Dataset): Promise<void> {
    const client = await this.#connect(urlOfDatabase(this.url, database));
    try {
      await client.query("BEGIN");
      await dataset.load(client);
      const { command } = await client.query("COMMIT");
      if (command !== "COMMIT") throw new Error(`a statement failed while loading ${dataset.name}`);
    } finally {
      await client.end();
    }
  }

  async #contentsOf(template: string): Promise<Contents> {
    const scratch = await this.#catalog.createScratch(template);
    try {
      return await withConnection(urlOfDatabase(this.url, scratch), captureContents);
    } finally {
      await this.#catalog.drop(scratch);
    }
  }

  /** A connection without time limits, which `close` ends. */
  async #connect(url: string): Promise<pg.Client> {
    const client = await connect(url);
    if (this.#closing) await client.end();
    else this.#clients.add(client.on("end", () => this.#clients.delete(client)));
    await client.query(
      "SET statement_timeout = 0; SET lock_timeout = 0; SET idle_session_timeout = 0",
    );
    return client;
  }

  /** The role is part of the key, since only a database's owner may copy it. */
  #nameFor(kind: string, dataset: Dataset): string {
    const key = JSON.stringify([this.#role, dataset.version, dataset.name, parametersOf(dataset)]);
    const digest = createHash("sha256").update(key).digest("hex").slice(0, 16);
    const label = dataset.name.toLowerCase().replace(/\W/g, "_").slice(0, 20);
    return `stalebench_${kind}_${label}_${digest}`;
  }
}

function parametersOf({ parameters }: Dataset): string[] {
  return Object.entries(parameters)
    .map(([name, value]) => `${name} ${JSON.stringify(value)}`)
    .sort();
}

function describe(dataset: Dataset): string {
  return `the ${dataset.name} data (${parametersOf(dataset).join(", ").replaceAll('"', "")})`;
}
