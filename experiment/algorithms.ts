import { ZodError } from "zod";
import type { Algorithm, Protocol } from "../cache/algorithm.ts";
import { ALGORITHMS } from "../cache/consistency/index.ts";
import { configure } from "../cache/protocol.ts";
import { InputError } from "../runtime/errors.ts";
import { describeIssues } from "./resolve.ts";
import type { Scenario } from "./scenario.ts";

export async function loadAlgorithm(name: string): Promise<Algorithm> {
  const builtIn = ALGORITHMS.find((algorithm) => algorithm.name === name);
  if (builtIn) return builtIn;
  const names = ALGORITHMS.map((algorithm) => algorithm.name).join(", ");
  throw new InputError(`there is no algorithm named "${name}". There are: ${names}`);
}

/** The scenario's algorithm with its options, new for each run. */
export function protocolOf(
  algorithm: Algorithm,
  { options, mode }: Pick<Scenario, "options" | "mode">,
): Protocol {
  const { name } = algorithm;
  if (algorithm.shared && mode !== "sim") {
    throw new InputError(`${name} assumes a network with no delay, so it runs in sim mode only`);
  }
  const given = Object.hasOwn(options, name) ? options[name] : {};
  if (!algorithm.options && Object.keys(given ?? {}).length > 0) {
    throw new InputError(`options.${name}: this algorithm has no options`);
  }
  try {
    return configure(algorithm, given);
  } catch (error) {
    if (error instanceof ZodError) throw new InputError(describeIssues(error, ["options", name]));
    throw error;
  }
}
