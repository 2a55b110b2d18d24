import type { Command } from "commander";
import { collect } from "./options.ts";
import { scenarioCommand } from "./scenario-flags.ts";

const EXAMPLES = `
Flags override the file, and the file overrides the preset. Times and sizes carry units.
An unfinished study resumes when the command is repeated with its --out.

Examples:
  stalebench run --algorithm ttl,lease --placement proxy,browser
  stalebench run --algorithm ttl --vary options.ttl.lifetime=5s,30s,2m --repeat 5
  stalebench run --mode live --time-scale 10 --browsers 20 --duration 3m
  stalebench run study.yaml --out results/study

Exit status: 0 success; 1 a failed run, a broken guarantee or a threshold not met; 2 bad input.`;

export const run: Command = scenarioCommand("run")
  .summary("compare algorithms under a workload")
  .description("Run every combination of settings, save the results and print the comparison.")
  .option("--history", "save each run's history as JSON Lines, for `explain`")
  .option("--threshold <rule>", 'exit 1 unless it holds, such as "staleHits<=0"', collect)
  .addHelpText("after", EXAMPLES)
  .action(async (file: string | undefined, _flags: unknown, command: Command) => {
    const { runStudy } = await import("./study.ts");
    process.exitCode = await runStudy(file, command);
  });
