import { z } from "zod";
import {
  branchesOf,
  memberOf,
  type Path,
  SettingError,
  type Shape,
  shapeOf,
} from "../../runtime/shape.ts";
import { spelled, suggestion } from "../../runtime/spelling.ts";
import {
  decimal,
  duration,
  fraction,
  type Numeric,
  type Quantity,
  size,
} from "../../runtime/units.ts";
import { type Metrics, metricsSchema } from "../metrics/index.ts";
import type { RunResult } from "../results.ts";

const algorithms = z.union([z.string(), z.array(z.string())]);

export const thresholdSettings = z
  .array(z.union([z.string(), z.strictObject({ rule: z.string(), algorithm: algorithms })]))
  .default([])
  .describe('Rules such as "responseTimeMs.p90 < 2s". A run that breaks one sets exit status 1.');

type Comparison = (value: number, limit: number) => boolean;

const COMPARISONS: Readonly<Record<string, Comparison>> = {
  "<": (value, limit) => value < limit,
  "<=": (value, limit) => value <= limit,
  "=": (value, limit) => value === limit,
  "==": (value, limit) => value === limit,
  ">=": (value, limit) => value >= limit,
  ">": (value, limit) => value > limit,
};

export interface Threshold {
  readonly rule: string;
  readonly metric: readonly string[];
  readonly holdsFor: (value: number) => boolean;
  /** The names of the algorithms that it applies to. */
  readonly algorithms: readonly string[];
}

/** @param names the study's algorithms. */
export function readThresholds(
  written: z.output<typeof thresholdSettings>,
  names: readonly string[],
): Threshold[] {
  return written.map((each, index) => {
    const at = ["thresholds", index];
    const { rule, algorithm } = typeof each === "string" ? { rule: each, algorithm: names } : each;
    const algorithms = [algorithm].flat().map((given) => {
      const name = spelled(given, names);
      if (name) return name;
      throw new SettingError(at, `"${given}" is not in this study. ${suggestion(given, names)}`);
    });
    return { ...readRule(rule, at), algorithms };
  });
}

function readRule(rule: string, at: Path): Omit<Threshold, "algorithms"> {
  const [, name = "", sign = "", amount = ""] = /^([^<=>]+)([<=>]+)([^<=>]+)$/.exec(rule) ?? [];
  const compare = COMPARISONS[sign];
  if (!compare) {
    throw new SettingError(at, `"${rule}" is no rule: write one like "staleHits <= 0"`);
  }
  const metric = metricNamed(name.trim(), at);
  const { data: limit, error } = unitOf(metric, amount).safeParse(amount);
  if (limit === undefined) throw new SettingError(at, `in "${rule}", ${error?.issues[0]?.message}`);
  return { rule, metric, holdsFor: (value) => compare(value, limit) };
}

function metricNamed(name: string, at: Path): string[] {
  const metric: string[] = [];
  // Saved metrics may hold more keys, but a rule about an unknown one is a slip.
  let shape: Shape = { ...shapeOf(metricsSchema), additionalProperties: false };
  try {
    for (const key of name.split(".")) {
      const [member, memberShape] = memberOf(shape, key, metric);
      metric.push(member);
      shape = memberShape;
    }
  } catch (error) {
    throw error instanceof SettingError ? new SettingError(at, error.message) : error;
  }
  if (branchesOf(shape).some(({ type }) => type === "number" || type === "integer")) return metric;
  const [example] = Object.keys(shape.properties ?? {});
  const hint = example ? `: choose a part, such as ${metric.join(".")}.${example}` : "";
  throw new SettingError(at, `${name} is not one number${hint}`);
}

/** A bare number is in the metric's own unit. */
function unitOf(metric: readonly string[], amount: string): Numeric | Quantity {
  if (amount.trim().endsWith("%")) return fraction();
  const hasUnit = /[a-z]\s*$/i.test(amount);
  if (hasUnit && metric.some((key) => key.endsWith("Ms"))) return duration;
  if (hasUnit && metric.some((key) => key.includes("Bytes"))) return size;
  return metric.some((key) => key.endsWith("Ratio")) ? fraction() : decimal(0, 1e18);
}

function figureAt(metrics: Metrics, metric: readonly string[]): number | null {
  const value = metric.reduce<unknown>((section, key) => Object(section)[key], metrics);
  return typeof value === "number" ? value : null;
}

/** A figure that is unknown meets no rule. But with no stale hit, none was too old. */
export function applyThresholds(run: RunResult, thresholds: readonly Threshold[]): RunResult {
  const outcomes = thresholds
    .filter(({ algorithms }) => algorithms.includes(run.algorithm.name))
    .map(({ rule, metric, holdsFor }) => {
      const value = figureAt(run.metrics, metric);
      const judged = value ?? (metric[0] === "staleAgeMs" ? 0 : null);
      return { rule, value, met: judged !== null && holdsFor(judged) };
    });
  return { ...run, thresholds: outcomes.length > 0 ? outcomes : undefined };
}
