import { constants } from "node:os";
import { Argument, Command } from "commander";
import { wholeNumber } from "../cli/options.ts";
import { messageOf } from "../runtime/errors.ts";
import type { Benchmark } from "./benchmark.ts";
import { Lab, type LabOptions } from "./lab.ts";
import { describeMachine } from "./machine.ts";
import { driver } from "./rows/driver.ts";
import { browsers, duration, items } from "./rows/growth.ts";
import { load } from "./rows/load.ts";
import { proxy } from "./rows/proxy.ts";
import { cao, shop } from "./rows/simulation.ts";
import { sweep } from "./rows/sweep.ts";
import { HEAD, rowOf } from "./table.ts";

const BENCHMARKS: readonly Benchmark[] = [
  ...[shop, cao, sweep, proxy, driver, load],
  ...[browsers, items, duration],
];

async function measureAll(names: readonly string[], options: LabOptions): Promise<void> {
  const chosen = BENCHMARKS.filter(({ name }) => names.length === 0 || names.includes(name));
  const lab = new Lab(options);
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.on(signal, () =>
      lab.close().finally(() => process.exit(128 + constants.signals[signal])),
    );
  }
  console.log(`${describeMachine()}${options.quick ? "; quick sizes" : ""}\n\n${HEAD}`);
  try {
    for (const { name, measure } of chosen) {
      try {
        for (const comparison of await measure(lab)) console.log(rowOf(name, comparison));
      } catch (error) {
        console.error(`${name}: ${messageOf(error)}`);
        process.exitCode = 1;
      }
      await lab.tidy();
    }
  } finally {
    await lab.close();
  }
}

await new Command("npm run bench --")
  .description("Measure the build beside its peers, and print a Markdown table.")
  .addArgument(
    new Argument("[names...]", "all if left out").choices(BENCHMARKS.map((each) => each.name)),
  )
  .option("--repeat <n>", "how often to measure each", wholeNumber(1, 100))
  .option("--quick", "small sizes, to see that the benchmarks work")
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .action(measureAll)
  .parseAsync();
