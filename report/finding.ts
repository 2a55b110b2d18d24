import { isBound, quickestFirst, servedStale, stayedFresh } from "./baseline.ts";
import { distinct, groupBy } from "./collections.ts";
import { compare, estimateOf, type Figure, ranked, total } from "./figure.ts";
import * as figures from "./figures.ts";
import type { Configuration, Group, Study } from "./study.ts";
import { listed, percent, time } from "./wording.ts";

/** What the study found, in plain words. */
export interface Finding {
  /** Which served nothing stale. */
  readonly headline: string;
  /** How stale the others were, and what freshness cost. */
  readonly paragraphs: readonly string[];
}

/** With more sets of conditions than this, the finding counts winners instead of describing each. */
const MOST_GROUPS_TOLD = 3;

export function findingOf(study: Study): Finding {
  const { groups } = study;
  const costs =
    groups.length > MOST_GROUPS_TOLD
      ? [winners(groups)]
      : groups.map((group) => {
          const text = costOf(group);
          return text && group.label ? `With ${group.label}: ${text}` : text;
        });
  return { headline: headlineOf(study), paragraphs: [staleness(study), ...costs].filter(Boolean) };
}

/** An algorithm's name stands for all its configurations where they agree. */
function namesOf(chosen: readonly Configuration[], { configurations }: Study): string[] {
  const others = configurations.filter((each) => !chosen.includes(each));
  const isSplit = (name: string, key: (each: Configuration) => string): boolean =>
    others.some((other) => key(other) === name);
  return distinct(
    chosen.map(({ algorithm, name, label }) => {
      if (!isSplit(algorithm.name, (each) => each.algorithm.name)) return algorithm.name;
      return isSplit(name, (each) => each.name) ? label : name;
    }),
  );
}

const isUncached = ({ algorithm }: Configuration): boolean => algorithm.name === "none";

function headlineOf(study: Study): string {
  const { configurations } = study;
  const cached = configurations.filter((each) => !isUncached(each));
  const fresh = cached.filter(stayedFresh);
  const stale = configurations.filter(servedStale);
  if (stale.length === 0 && !configurations.some(stayedFresh)) return "No page could be judged.";
  if (fresh.length === 0) {
    return stale.length > 0
      ? `${listed(namesOf(stale, study), 5)} served stale pages.`
      : "Nothing stale was served without a cache.";
  }
  const isPartial = fresh.some((each) => total(each, (m) => m.unjudgedPages) > 0);
  const subject = listed(namesOf(fresh, study), 6);
  return `${subject} served nothing stale${isPartial ? ", as far as the judge could tell" : ""}.`;
}

function staleness(study: Study): string {
  const { configurations } = study;
  const stale = ranked(configurations.filter(servedStale), figures.staleRatio).reverse();
  const clauses = [...groupBy(stale, ({ algorithm }) => algorithm.name)].map(([name, members]) => {
    const [most, least] = [members[0], members.at(-1) ?? members[0]].map((each) =>
      said(each, figures.staleRatio),
    );
    const agesMs = members.map((each) => estimateOf(each, figures.oldestStaleAge)?.mean ?? 0);
    const isOnly = configurations.filter((each) => each.algorithm.name === name).length === 1;
    const isAll = namesOf(members, study)[0] === name;
    const share =
      isOnly || (isAll && most === least) ? most : isAll ? `${least} to ${most}` : `up to ${most}`;
    return `${share} under ${name} (by up to ${time(Math.max(...agesMs))})`;
  });
  const lucky = configurations.filter(
    (each) => stayedFresh(each) && each.algorithm.guarantee !== "strong" && !isUncached(each),
  );
  return sentences(
    clauses.length > 0 && `The share of stale pages was ${listed(clauses, 6)}.`,
    lucky.length > 0 &&
      `Nothing promises that ${listed(namesOf(lucky, study), 4)} would stay fresh in another run.`,
  );
}

/** The quickest deployable algorithm that stayed fresh, and those that cannot be told from it. */
function leadersOf({ configurations }: Group): { leaders: Configuration[]; entrants: number } {
  const fresh = quickestFirst(configurations.filter((each) => stayedFresh(each) && !isBound(each)));
  const [best] = fresh;
  const isLeader = (each: Configuration): boolean =>
    each === best || (best !== undefined && !!compare(each, best, figures.meanResponseTime)?.isTie);
  return { leaders: fresh.filter(isLeader), entrants: fresh.length };
}

function costOf(group: Group): string {
  const { configurations } = group;
  const { leaders, entrants } = leadersOf(group);
  const [subject = quickestFirst(configurations)[0]] = leaders;
  if (!subject) return "No interaction succeeded.";
  const others = configurations.filter((each) => each !== subject);
  const rival = leaders.length > 0 ? quickestFirst(others.filter(servedStale))[0] : undefined;
  const uncached = others.find(isUncached);
  const versus = [
    rival && against(subject, rival, rival.name),
    uncached && against(subject, uncached, "no cache"),
  ].flatMap((clause) => clause || []);

  const mean = said(subject, figures.meanResponseTime);
  return sentences(
    entrants > 1 && podium(leaders),
    `Mean response time under ${subject.name} was ${mean}${versus.length > 0 ? `: ${versus.join(", and ")}` : ""}.`,
    waits(configurations.filter(stayedFresh)),
    failures(configurations),
  );
}

function podium(leaders: readonly Configuration[]): string {
  const names = listed(
    leaders.map(({ name }) => name),
    5,
  );
  const among = "Of the caches that stayed fresh,";
  if (leaders.length === 1) return `${among} ${names} was the quickest.`;
  return leaders.every(({ runs }) => runs.length > 1)
    ? `${among} ${names} tied for quickest.`
    : `${among} ${names} were the quickest, and too close to call on one seed.`;
}

function against(subject: Configuration, base: Configuration, name: string): string | undefined {
  const difference = compare(subject, base, figures.meanResponseTime);
  if (!difference) return undefined;
  const theirs = `${name} (${said(base, figures.meanResponseTime)})`;
  if (difference.isTie) {
    return difference.method === "single"
      ? `about the same as with ${theirs}`
      : `a tie with ${theirs}`;
  }
  const gap = Math.abs(difference.mean);
  const size = difference.base > 0 ? percent(gap / difference.base) : time(gap);
  return `${size} ${difference.mean > 0 ? "longer" : "shorter"} than with ${theirs}`;
}

function waits(fresh: readonly Configuration[]): string | false {
  const wait = figures.writeWait("mean");
  const waiting = ranked(fresh, wait).filter((each) => (estimateOf(each, wait)?.mean ?? 0) >= 1);
  const clauses = waiting.reverse().map((each) => `${said(each, wait)} under ${each.name}`);
  return (
    clauses.length > 0 && `Writes paid for freshness with a mean wait of ${listed(clauses, 5)}.`
  );
}

/** Response times leave failures out, so a quick algorithm may be one that gave up. */
function failures(configurations: readonly Configuration[]): string | false {
  const failed = figures.figure(percent, ({ interactions: { ok, failed: count } }) =>
    ok + count > 0 ? count / (ok + count) : undefined,
  );
  const failing = configurations.filter((each) => total(each, (m) => m.interactions.failed) > 0);
  const clauses = ranked(failing, failed)
    .reverse()
    .map((each) => `${said(each, failed)} under ${each.name}`);
  return clauses.length > 0 && `The times leave out failed interactions: ${listed(clauses, 6)}.`;
}

function winners(groups: readonly Group[]): string {
  const contests = groups.map(leadersOf).filter(({ entrants }) => entrants > 1);
  if (contests.length === 0) return range(groups.flatMap((group) => group.configurations));
  const outcomes = groupBy(contests, ({ leaders }) =>
    leaders.length > 1 ? undefined : leaders[0]?.name,
  );
  const clauses = [...outcomes]
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([name, { length }]) => `${name ?? "too close to call"} in ${length}`);
  return sentences(
    `In ${contests.length} sets of conditions, the quickest cache that stayed fresh was ${listed(clauses)}.`,
    range(groups.flatMap((group) => group.configurations)),
  );
}

function range(configurations: readonly Configuration[]): string {
  const all = ranked(configurations, figures.meanResponseTime);
  const [low, high] = [all[0], all.at(-1)].map(
    (each) => each && `${said(each, figures.meanResponseTime)} (${each.label})`,
  );
  return low ? `Mean response time ran from ${low} to ${high}.` : "No interaction succeeded.";
}

function said(configuration: Configuration, figure: Figure): string {
  const found = estimateOf(configuration, figure);
  return found ? figure.unit(found.mean) : "unknown";
}

const sentences = (...parts: (string | false)[]): string => parts.filter(Boolean).join(" ");
