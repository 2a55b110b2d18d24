import type { RunNote } from "../experiment/study/execute.ts";
import type { PlannedRun } from "../experiment/study/plan.ts";
import { say } from "./output.ts";

/** Without a terminal, a long run still gives a sign of life this often. */
const LOG_INTERVAL_MS = 15_000;

/** Shows a study's progress on stderr: a line for each event, and one that tracks the runs in hand. */
export class Progress {
  readonly #total: number;
  readonly #inHand = new Map<PlannedRun, number>();
  readonly #said = new Set<string>();
  #ended: number;
  #saidAtMs = performance.now();

  constructor(ended: number, total: number) {
    this.#ended = ended;
    this.#total = total;
  }

  note(run: PlannedRun, note: RunNote): void {
    if ("done" in note) this.#inHand.set(run, note.done);
    // Workers that wait for the same data say the same.
    else if (!this.#said.has(note.message)) {
      this.#said.add(note.message);
      this.say(note.message);
    }
    if (process.stderr.isTTY) this.#draw(this.#status);
    else if (performance.now() > this.#saidAtMs + LOG_INTERVAL_MS) this.say(this.#status);
  }

  end(run: PlannedRun, outcome: string): void {
    this.#inHand.delete(run);
    this.#ended += 1;
    this.say(`${this.#count} ${run.label}: ${outcome}`);
  }

  say(line: string): void {
    this.clear();
    say(line);
    this.#saidAtMs = performance.now();
  }

  clear(): void {
    if (process.stderr.isTTY) this.#draw("");
  }

  get #count(): string {
    return `[${this.#ended}/${this.#total}]`;
  }

  get #status(): string {
    const runs = [...this.#inHand].map(([run, done]) => `${run.label} ${Math.floor(done * 100)}%`);
    return `${this.#count} running ${runs.join(", ")}`;
  }

  #draw(line: string): void {
    process.stderr.write(`\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
  }
}
