import type { Command } from "commander";
import { scenarioCommand } from "./scenario-flags.ts";

const EXAMPLES = `
Each search starts at --browsers, doubles or halves, and bisects to within 5%.

Example:
  stalebench capacity --algorithm none,ttl,invalidation --duration 3m`;

export const capacity: Command = scenarioCommand("capacity")
  .summary("find the most browsers that a set-up can serve")
  .description(
    "Find the most browsers that stay within TPC-W's response time limits, and name the " +
      "resource that ran out.",
  )
  .addHelpText("after", EXAMPLES)
  .action(async (file: string | undefined, _flags: unknown, command: Command) => {
    const { searchCapacities } = await import("./capacity-search.ts");
    process.exitCode = await searchCapacities(file, command);
  });
