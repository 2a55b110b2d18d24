import { once } from "node:events";
import fs from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Postgres } from "../db/postgres.ts";
import { built } from "./product.ts";
import { type Ended, Program, type ProgramOptions } from "./program.ts";

const START_LIMIT_MS = 120_000;

export interface LabOptions {
  /** Overrules each benchmark's own number. */
  readonly repeat?: number | undefined;
  /** Small sizes, which show that the benchmarks work and nothing more. */
  readonly quick?: boolean | undefined;
}

/** A scratch folder with an embedded Postgres of its own, and the programs that run there. */
export class Lab {
  readonly folder: string = fs.mkdtempSync(path.join(os.tmpdir(), "stalebench-bench-"));
  readonly #options: LabOptions;
  readonly #programs = new Set<Program>();
  #postgres: Promise<Postgres> | undefined;
  #closed = false;

  constructor(options: LabOptions) {
    this.#options = options;
    // Postgres, Varnish and nginx read from it as other users.
    fs.chmodSync(this.folder, 0o755);
    process.env.STALEBENCH_CACHE_DIR = this.at("databases");
    delete process.env.DATABASE_URL;
  }

  at(name: string): string {
    return path.join(this.folder, name);
  }

  write(name: string, text: string): string {
    fs.writeFileSync(this.at(name), text);
    return this.at(name);
  }

  size<T>(full: T, quick: T): T {
    return this.#options.quick ? quick : full;
  }

  /** A round takes one measurement of each contender, so that they alternate. */
  async rounds<T>(usually: number, round: () => Promise<T>): Promise<T[]> {
    const count = this.#options.repeat ?? this.size(usually, 1);
    const results: T[] = [];
    while (results.length < count) results.push(await round());
    return results;
  }

  /** Keeps the server up until `tidy`. Otherwise each command starts it, on the command's cores. */
  postgres(): Promise<Postgres> {
    this.#postgres ??= built("db/postgres").then(({ openPostgres }) => openPostgres());
    return this.#postgres;
  }

  run(words: readonly string[], options?: ProgramOptions): Promise<Ended> {
    return this.#start(words, options).finish();
  }

  /** Starts a server on a free loopback port, and gives its address once it answers with a 200. */
  async serve(wordsFor: (port: number) => string[], options?: ProgramOptions): Promise<string> {
    const port = await freePort();
    const program = this.#start(wordsFor(port), options);
    const url = `http://127.0.0.1:${port}`;
    for (const deadlineMs = performance.now() + START_LIMIT_MS; performance.now() < deadlineMs; ) {
      program.checkRunning();
      const response = await fetch(url).catch(() => undefined);
      await response?.arrayBuffer();
      if (response?.ok) return url;
      await sleep(100);
    }
    throw new Error(`${wordsFor(port).join(" ")} does not answer`);
  }

  /** Stops all that is running. */
  async tidy(): Promise<void> {
    const [programs, postgres] = [[...this.#programs], this.#postgres];
    this.#programs.clear();
    this.#postgres = undefined;
    await Promise.all(programs.map((program) => program.stop()));
    await (await postgres?.catch(() => undefined))?.close();
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.tidy();
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  #start(words: readonly string[], options?: ProgramOptions): Program {
    if (this.#closed) throw new Error("the benchmark was stopped");
    const program = new Program(words, this.folder, options);
    this.#programs.add(program);
    return program;
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
