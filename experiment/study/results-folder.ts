import fs from "node:fs";
import path from "node:path";
import { InputError } from "../../runtime/errors.ts";
import { isRunning } from "../../runtime/live/is-running.ts";
import { fileError } from "../../runtime/text-file.ts";
import { RESULTS_FORMAT, type Results, type RunResult } from "../results.ts";
import { RESULTS_NAME, readResults } from "../results-file.ts";
import type { Study } from "./plan.ts";
import { applyThresholds } from "./thresholds.ts";

const DEFAULT_PARENT = "results";
const LOCK_NAME = "running.pid";

/** A study's folder. It holds every finished run at every moment, and one command uses it at a time. */
export class ResultsFolder {
  readonly path: string;
  readonly #study: Study;
  readonly #command: string | undefined;
  readonly #runs = new Map<string, { readonly result: RunResult; readonly json: Buffer }>();
  readonly #isNew: boolean;

  /** Takes up the runs that an earlier try at the same study has left there. */
  constructor(study: Study, command?: string) {
    this.#study = study;
    this.#command = command;
    this.path = study.out ?? path.join(DEFAULT_PARENT, unusedName());
    try {
      this.#isNew = fs.mkdirSync(this.path, { recursive: true }) !== undefined;
      lock(this.file(LOCK_NAME));
    } catch (error) {
      throw error instanceof InputError ? error : fileError(this.path, error);
    }
    try {
      if (!study.overwrite && fs.existsSync(this.file(RESULTS_NAME))) this.#resume();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** In the order of the plan, whatever order they finished in. */
  get results(): Results {
    const runs = this.#study.runs.flatMap(({ id }) => this.#runs.get(id)?.result ?? []);
    const planned = this.#study.runs.length;
    return { format: RESULTS_FORMAT, command: this.#command, planned, runs };
  }

  has(id: string): boolean {
    return this.#runs.has(id);
  }

  file(name: string): string {
    return path.join(this.path, name);
  }

  save(id: string, run: RunResult): void {
    this.#keep(id, run);
    this.#write();
  }

  /** Replaces a file whole or not at all, so that no crash leaves half of one. */
  replace(name: string, parts: readonly (string | Buffer)[]): void {
    const draft = this.file(`${name}.part`);
    const descriptor = fs.openSync(draft, "w");
    try {
      for (const part of parts) fs.writeFileSync(descriptor, part);
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(draft, this.file(name));
  }

  close(): void {
    fs.rmSync(this.file(LOCK_NAME), { force: true });
    if (this.#isNew && fs.readdirSync(this.path).length === 0) fs.rmdirSync(this.path);
  }

  #keep(id: string, run: RunResult): void {
    const result = applyThresholds({ ...run, id }, this.#study.thresholds);
    this.#runs.set(id, { result, json: Buffer.from(JSON.stringify(result, null, 1)) });
  }

  /** Each run is encoded once, since a long study writes the file thousands of times. */
  #write(): void {
    const { runs, ...head } = this.results;
    const opening = `${JSON.stringify(head).slice(0, -1)},"runs":[`;
    const body = runs.flatMap(({ id = "" }, at) => [
      at === 0 ? "\n" : ",\n",
      this.#runs.get(id)?.json ?? "",
    ]);
    this.replace(RESULTS_NAME, [opening, ...body, "\n]}\n"]);
  }

  #resume(): void {
    const refusal = (reason: string): InputError =>
      new InputError(`${reason}. Choose another --out, or pass --overwrite to replace it`);
    const file = this.file(RESULTS_NAME);
    let saved: readonly RunResult[];
    try {
      saved = readResults(file).runs;
    } catch (error) {
      throw error instanceof InputError ? refusal(error.message) : error;
    }
    const planned = new Set(this.#study.runs.map(({ id }) => id));
    if (saved.some(({ id = "" }) => !planned.has(id))) {
      throw refusal(`${file} already holds results of other settings, or of other code`);
    }
    // A live run may come out otherwise another time, so asking again asks for a new measurement.
    if (saved.length === planned.size && saved.some(({ config }) => config.mode === "live")) {
      throw refusal(`${file} already holds this live study, finished`);
    }
    for (const run of saved) this.#keep(run.id ?? "", run);
    this.#write();
  }
}

/** The time, and the process for commands that start in the same second. */
function unusedName(): string {
  const time = new Date().toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "");
  return `${time}-${process.pid}`;
}

function lock(file: string): void {
  const holder = fs.existsSync(file) ? Number(fs.readFileSync(file, "utf8")) : undefined;
  if (holder && holder !== process.pid && isRunning(holder)) {
    throw new InputError(
      `process ${holder} is saving results in ${path.dirname(file)}. If it is not, delete ${file}`,
    );
  }
  if (holder !== undefined) fs.rmSync(file);
  fs.writeFileSync(file, String(process.pid), { flag: "wx" });
}
