import {
  baselineOf,
  freshCaches,
  isUncached,
  quickestFirst,
  servedStale,
  stayedFresh,
} from "../baseline.ts";
import { groupBy } from "../collections.ts";
import { compare, type Difference, estimateOf, type Figure, ranked, total } from "../figure.ts";
import { figure, meanResponseTime, writeWait } from "../figures.ts";
import type { Configuration, Group, Study } from "../study.ts";
import { listed, percent, time } from "../wording.ts";
import { said, sentences } from "./prose.ts";

/** With more sets of conditions than this, the finding counts winners instead of describing each. */
const MOST_GROUPS_TOLD = 3;

export function costsOf({ groups, configurations }: Study): string[] {
  if (groups.length > MOST_GROUPS_TOLD) {
    return [sentences(winners(groups), range(configurations), failures(configurations, "label"))];
  }
  return groups.map((group) => {
    const text = costOf(group);
    return group.label ? `With ${group.label}: ${text[0]?.toLowerCase()}${text.slice(1)}` : text;
  });
}

/**
 * Rows are ranked and quoted by their means over all seeds, but compared on the seeds that they
 * share. Where the two point opposite ways, neither is called the quicker.
 */
function gapBetween(subject: Configuration, base: Configuration): Difference | undefined {
  const difference = compare(subject, base, meanResponseTime);
  const meanMs = (each: Configuration): number => estimateOf(each, meanResponseTime)?.mean ?? 0;
  const isAtOdds = difference && difference.mean * (meanMs(subject) - meanMs(base)) < 0;
  return isAtOdds ? { ...difference, isTie: true } : difference;
}

/** The quickest, and those that cannot be told from it. */
function leadersOf(quickest: readonly Configuration[]): Configuration[] {
  const [best, ...rest] = quickest;
  return best ? [best, ...rest.filter((each) => gapBetween(each, best)?.isTie)] : [];
}

function costOf(group: Group): string {
  const { configurations } = group;
  const subject = baselineOf(group);
  if (!subject) return "No interaction succeeded.";
  const fresh = freshCaches(group);
  const others = configurations.filter((each) => each !== subject);
  const lax = others.filter((each) => servedStale(each) || each.algorithm.guarantee === "weak");
  // Where staleness is not what sets them apart, the slowest shows how much is at stake.
  const [
    rival = quickestFirst(others).findLast((each) => isUncached(each) === isUncached(subject)),
  ] = quickestFirst(lax.filter((each) => !fresh.includes(each)));
  const uncached = isUncached(subject) ? undefined : quickestFirst(others.filter(isUncached))[0];
  const versus = [
    rival && against(subject, rival, rival.name),
    uncached && against(subject, uncached, uncached.name.replace("none", "no cache")),
  ].filter(Boolean);
  const mean = `Mean response time under ${subject.name} was ${said(subject, meanResponseTime)}`;
  return sentences(
    fresh.length > 1 && podium(fresh),
    versus.length > 0 ? `${mean}: ${versus.join(", and ")}.` : `${mean}.`,
    waits(configurations.filter(stayedFresh)),
    failures(configurations, "name"),
  );
}

function podium(fresh: readonly Configuration[]): string {
  const leaders = leadersOf(fresh);
  const names = listed(
    leaders.map(({ name }) => name),
    5,
  );
  const isStrong = fresh.every(({ algorithm }) => algorithm.guarantee === "strong");
  const among = `Of the ${isStrong ? "strong algorithms" : "caches"} that stayed fresh,`;
  if (leaders.length === 1) return `${among} ${names} was the quickest.`;
  return leaders.every(({ runs }) => runs.length > 1)
    ? `${among} ${names} tied for quickest.`
    : `${among} ${names} were the quickest, and too close to call on one seed.`;
}

function against(subject: Configuration, base: Configuration, name: string): string | undefined {
  const difference = gapBetween(subject, base);
  if (!difference) return undefined;
  const theirs = `${name} (${said(base, meanResponseTime)})`;
  if (difference.isTie) {
    return `${difference.method === "single" ? "about the same as" : "a tie"} with ${theirs}`;
  }
  const gap = Math.abs(difference.mean);
  const size = difference.base > 0 ? percent(gap / difference.base) : time(gap);
  return `${size} ${difference.mean > 0 ? "longer" : "shorter"} than with ${theirs}`;
}

type Naming = "name" | "label";

const highestFirst = (some: readonly Configuration[], of: Figure, naming: Naming): string =>
  listed(
    ranked(some, of)
      .reverse()
      .map((each) => `${said(each, of)} under ${each[naming]}`),
    5,
  );

function waits(fresh: readonly Configuration[]): string | false {
  const wait = writeWait("mean");
  const waiting = fresh.filter((each) => (estimateOf(each, wait)?.mean ?? 0) >= 1);
  return (
    waiting.length > 0 && `Writes paid with a mean wait of ${highestFirst(waiting, wait, "name")}.`
  );
}

const failedShare = figure(percent, ({ interactions: { ok, failed } }) =>
  ok + failed > 0 ? failed / (ok + failed) : undefined,
);

/** Response times leave failures out, so a quick algorithm may be one that gave up. */
function failures(configurations: readonly Configuration[], naming: Naming): string | false {
  const failing = configurations.filter((each) => total(each, (m) => m.interactions.failed) > 0);
  return (
    failing.length > 0 &&
    `Response times leave out the interactions that failed: ${highestFirst(failing, failedShare, naming)}.`
  );
}

function winners(groups: readonly Group[]): string | false {
  const contests = groups
    .map(freshCaches)
    .filter(({ length }) => length > 1)
    .map(leadersOf);
  const outcomes = groupBy(contests, ([best, tied]) => (tied ? "too close to call" : best?.name));
  const clauses = [...outcomes]
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([outcome, { length }]) => `${outcome} in ${length}`);
  return (
    contests.length > 0 &&
    `Across ${contests.length} sets of conditions, the quickest way to stay fresh was ${listed(clauses)}.`
  );
}

function range(configurations: readonly Configuration[]): string {
  const all = ranked(configurations, meanResponseTime);
  const [low, high] = [all[0], all.at(-1)].map(
    (each) => each && `${said(each, meanResponseTime)} (${each.label})`,
  );
  return low ? `Mean response time ran from ${low} to ${high}.` : "No interaction succeeded.";
}
