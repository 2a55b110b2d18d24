import type { Metrics } from "../experiment/metrics/index.ts";
import type { RunResult } from "../experiment/results.ts";
import { type Estimate, estimate, meanOf, unpairedDifference } from "./statistics.ts";
import type { Configuration } from "./study.ts";
import type { Unit } from "./wording.ts";

/** One number that a report takes from each run. */
export interface Figure {
  readonly unit: Unit;
  /** Null if it cannot be known, and undefined if the run had nothing to take it from. */
  of(metrics: Metrics, run: RunResult): number | null | undefined;
  /** Over several seeds, the highest is given in place of the mean. */
  readonly isMaximum?: boolean;
}

export type Reading = Estimate | "unknown" | undefined;

/** Unknown if it is unknown for any seed: the mean of the rest would pass for the whole. */
export function read({ runs }: Configuration, figure: Figure): Reading {
  const values = runs.map((run) => figure.of(run.metrics, run));
  if (values.includes(null)) return "unknown";
  const known = values.filter((value) => typeof value === "number");
  if (known.length === 0) return undefined;
  return figure.isMaximum ? { mean: Math.max(...known) } : estimate(known);
}

export function estimateOf(configuration: Configuration, figure: Figure): Estimate | undefined {
  const reading = read(configuration, figure);
  return reading === "unknown" ? undefined : reading;
}

/** Without an interval, a difference smaller than this share of the larger figure is not called. */
export const HAIR = 0.1;

export interface Difference extends Estimate {
  /** The figure that it is a difference from, over the seeds that were compared. */
  readonly base: number;
  readonly method: "paired" | "unpaired" | "single";
  readonly isTie: boolean;
}

/** How far `subject` lies above `base`: seed by seed, if they share two seeds or more. */
export function compare(
  subject: Configuration,
  base: Configuration,
  figure: Figure,
): Difference | undefined {
  if (!estimateOf(subject, figure) || !estimateOf(base, figure)) return undefined;
  const [ours, theirs] = [bySeed(subject, figure), bySeed(base, figure)];
  const pairs = [...ours].flatMap(([seed, value]) => {
    const other = theirs.get(seed);
    return other === undefined ? [] : [{ gap: value - other, other }];
  });
  const isPaired = pairs.length >= 2;
  const from = meanOf(isPaired ? pairs.map(({ other }) => other) : [...theirs.values()]);
  const { mean, margin } = isPaired
    ? estimate(pairs.map(({ gap }) => gap))
    : unpairedDifference([...ours.values()], [...theirs.values()]);
  return {
    mean,
    margin,
    base: from,
    method: isPaired ? "paired" : margin === undefined ? "single" : "unpaired",
    isTie: Math.abs(mean) <= (margin ?? HAIR * Math.max(from, from + mean)),
  };
}

function bySeed({ runs }: Configuration, figure: Figure): Map<number, number> {
  return new Map(
    runs.flatMap((run) => {
      const value = figure.of(run.metrics, run);
      return typeof value === "number" ? [[run.config.seed, value] as const] : [];
    }),
  );
}

/** Those that have the figure, from the lowest up. */
export function ranked(configurations: readonly Configuration[], figure: Figure): Configuration[] {
  return configurations
    .flatMap((each) => {
      const found = estimateOf(each, figure);
      return found ? [{ each, mean: found.mean }] : [];
    })
    .sort((a, b) => a.mean - b.mean)
    .map(({ each }) => each);
}

/** The sum of a count over every seed. */
export const total = (
  { runs }: { readonly runs: readonly RunResult[] },
  count: (metrics: Metrics) => number,
): number => runs.reduce((sum, { metrics }) => sum + count(metrics), 0);
