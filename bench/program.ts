import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { childrenOf, type Usage, usageOf } from "./machine.ts";

const SAMPLE_EVERY_MS = 100;

export interface Ended {
  readonly stdout: string;
  readonly seconds: number;
  /** Of the process and of each of its children, as last sampled. */
  readonly usage: readonly Usage[];
}

export interface ProgramOptions {
  /** It runs on these alone, and so does all that it starts. */
  readonly cores?: readonly number[];
}

/** A child process, whose output is kept. */
export class Program {
  readonly #child: ChildProcess;
  readonly #closed: Promise<unknown>;
  readonly #words: readonly string[];
  readonly #startMs = performance.now();
  #stdout = "";
  #stderr = "";

  constructor(words: readonly string[], cwd: string, { cores }: ProgramOptions = {}) {
    const [program = "", ...rest] = cores ? ["taskset", "-c", cores.join(), ...words] : words;
    this.#words = words;
    this.#child = spawn(program, rest, { cwd, stdio: ["ignore", "pipe", "pipe"] });
    this.#child.stdout?.on("data", (text) => {
      this.#stdout += text;
    });
    this.#child.stderr?.on("data", (text) => {
      this.#stderr = (this.#stderr + text).slice(-2000);
    });
    this.#closed = once(this.#child, "close").catch((error) => {
      this.#stderr += error;
    });
  }

  /** Waits for its end, which must be a success. */
  async finish(): Promise<Ended> {
    const usage = new Map<number, Usage>();
    const sample = (): void => {
      const { pid } = this.#child;
      for (const each of pid === undefined ? [] : [pid, ...childrenOf(pid)]) {
        const now = usageOf(each);
        if (now) usage.set(each, now);
      }
    };
    const sampler = setInterval(sample, SAMPLE_EVERY_MS);
    await this.#closed;
    clearInterval(sampler);
    if (this.#child.exitCode !== 0) throw this.#failure();
    const seconds = (performance.now() - this.#startMs) / 1000;
    return { stdout: this.#stdout, seconds, usage: [...usage.values()] };
  }

  /** Throws if it has ended, as a server must not. */
  checkRunning(): void {
    if (this.#child.exitCode !== null || this.#child.signalCode !== null) throw this.#failure();
  }

  async stop(): Promise<void> {
    this.#child.kill();
    await this.#closed;
  }

  #failure(): Error {
    return new Error(`${this.#words.join(" ")} failed:\n${this.#stderr}`);
  }
}
