import { z } from "zod";
import type { Algorithm } from "../../../cache/algorithm.ts";
import { isSection } from "../../../runtime/shape.ts";
import { duration } from "../../../runtime/units.ts";
import { protocolOf } from "../../algorithms.ts";
import type { Scenario } from "../../scenario.ts";
import { type Dimension, timeBetween } from "./dimension.ts";

/** The algorithm's options that are times, in milliseconds. They are known by their units. */
export function timeOptionsOf(algorithm: Algorithm, scenario: Scenario): Map<string, number> {
  const { options } = protocolOf(algorithm, scenario);
  let written: unknown;
  try {
    written = algorithm.options && z.encode(algorithm.options, options);
  } catch {
    // A plug-in's schema may hold a one-way transform. Its options then keep their defaults.
  }
  const times = new Map<string, number>();
  for (const [key, value] of Object.entries(isSection(written) ? written : {})) {
    const ms = typeof value === "string" ? duration.safeParse(value).data : undefined;
    if (ms) times.set(key, ms);
  }
  return times;
}

/** Leases, lifetimes and timeouts of a few seconds, in the same order of length as their defaults. */
export const shortTimes: Dimension = {
  name: "short-times",
  draw: ({ random, algorithm, scenario }) => {
    const keys = [...timeOptionsOf(algorithm, scenario)].sort(([, a], [, b]) => a - b);
    const times = keys
      .map(() => timeBetween(random, 800, 8000))
      .sort((a, b) => duration.parse(a) - duration.parse(b));
    const drawn = Object.fromEntries(keys.map(([key], at) => [key, times[at]]));
    return keys.length > 0 ? { options: { [algorithm.name]: drawn } } : {};
  },
};
