import { ranked, total } from "./figure.ts";
import { meanResponseTime } from "./figures.ts";
import type { Configuration, Group } from "./study.ts";

/** Nobody would deploy these. They show the limits of what a cache can do. */
const BOUNDS: readonly string[] = ["none", "infinite", "ideal"];

const isBound = ({ algorithm }: Configuration): boolean => BOUNDS.includes(algorithm.name);

export const isUncached = ({ algorithm }: Configuration): boolean => algorithm.name === "none";

export const servedStale = (configuration: Configuration): boolean =>
  total(configuration, (m) => m.staleHits) > 0;

/** It served pages, and the judge found none stale. */
export const stayedFresh = (configuration: Configuration): boolean =>
  !servedStale(configuration) && total(configuration, (m) => m.pages - m.unjudgedPages) > 0;

/** By mean response time. A bound comes after every algorithm that could be deployed. */
export function quickestFirst(configurations: readonly Configuration[]): Configuration[] {
  const all = ranked(configurations, meanResponseTime);
  return [...all.filter((each) => !isBound(each)), ...all.filter(isBound)];
}

/**
 * The deployable algorithms that stayed fresh, quickest first. A weak one stayed fresh by luck,
 * so it counts only where there is no other.
 */
export function freshCaches({ configurations }: Group): Configuration[] {
  const fresh = quickestFirst(configurations.filter((each) => stayedFresh(each) && !isBound(each)));
  const dependable = fresh.filter(({ algorithm }) => algorithm.guarantee !== "weak");
  return dependable.length > 0 ? dependable : fresh;
}

/** What the others in a group are set against. */
export const baselineOf = (group: Group): Configuration | undefined =>
  freshCaches(group)[0] ?? quickestFirst(group.configurations)[0];
