import { greedyDualSize } from "./greedy-dual-size.ts";
import { lfu } from "./lfu.ts";
import { lru } from "./lru.ts";
import { lruSize } from "./lru-size.ts";
import type { Eviction } from "./policy.ts";
import { sieve } from "./sieve.ts";

/** The command line, the docs and the contract tests all read this list. */
export const EVICTIONS: readonly Eviction[] = [lru, lruSize, lfu, greedyDualSize, sieve];

export function evictionNamed(name: string): Eviction {
  const found = EVICTIONS.find((eviction) => eviction.name === name);
  if (!found) throw new RangeError(`there is no eviction policy named "${name}"`);
  return found;
}
