import { Command } from "commander";
import {
  collect,
  commaList,
  databaseUrlOption,
  presetOption,
  setOption,
  workersOption,
} from "./options.ts";

const EXAMPLES = `
Flags override the file, and the file overrides the preset. Times and sizes carry units.

Examples:
  stalebench run --algorithm ttl,lease --placement proxy,browser
  stalebench run --algorithm ttl --vary options.ttl.lifetime=5s,30s,2m --repeat 5
  stalebench run --mode live --time-scale 10 --browsers 20 --duration 3m
  stalebench run study.yaml --out results/study

Exit status: 0 success; 1 a failed run, a broken guarantee or a threshold not met; 2 bad input.`;

export const run: Command = new Command("run")
  .summary("compare algorithms under a workload")
  .description("Run every combination of settings, save the results and print the comparison.")
  .argument("[scenario-file]", "YAML or JSON, whose top-level keys carry the flags' names")
  .optionsGroup("What to run:")
  .addOption(presetOption())
  .option("--algorithm <a,b>", "built-in names or plug-in files (default: the preset's)", commaList)
  .option("--placement <a,b>", "proxy (default), browser or both", commaList)
  .option("--mix <a,b>", "browsing, shopping or ordering", commaList)
  .option("--browsers <n>", "how many emulated browsers")
  .option("--duration <time>", "modelled time that is measured, such as 10m")
  .option("--warmup <time>", "modelled time before measuring")
  .option("--seed <n>", "seeds the users, the links and the faults")
  .addOption(setOption())
  .option("--vary <path=a,b>", "run each of these values of a setting; repeatable", collect)
  .option("--repeat <n>", "run with this many seeds, for 95% confidence intervals")
  .optionsGroup("How to run it:")
  .option("--mode <sim|live>", "a virtual clock (default), or real time and HTTP", commaList)
  .option("--time-scale <n>", "live: shorten every modelled time by this factor")
  .addOption(databaseUrlOption())
  .addOption(workersOption())
  .optionsGroup("Results:")
  .option("--out <dir>", "where to save them; an unfinished study there is resumed")
  .option("--overwrite", "replace the results that --out already holds")
  .option("--history", "save each run's history as JSON Lines, for `explain`")
  .option("--threshold <rule>", 'exit 1 unless it holds, such as "staleHits<=0"', collect)
  .addHelpText("after", EXAMPLES)
  .action(async (file: string | undefined, _flags: unknown, command: Command) => {
    const { runStudy } = await import("./study.ts");
    process.exitCode = await runStudy(file, command);
  });
