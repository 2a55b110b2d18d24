import { tolerableSpeeds } from "../../faults/plan.ts";
import { FAULT_KINDS, type Fault } from "../../faults/settings.ts";
import { ORIGIN } from "../../faults/targets.ts";
import { type Dimension, timeBetween } from "./dimension.ts";

/** The share of a case in which faults happen. The rest shows whether the system recovers. */
const STORMY_SHARE = 0.7;

interface Storm {
  readonly kinds: readonly Fault["kind"][];
  readonly rate: string;
  /** The bounds of the faults' mean length. */
  readonly lengthMs: readonly [number, number];
}

/**
 * A case has one kind of storm. With every fault in every case, one would hide another's bugs:
 * a cache that keeps crashing holds nothing stale.
 */
const STORMS: readonly Storm[] = [
  { kinds: FAULT_KINDS, rate: "0/min", lengthMs: [1000, 1000] },
  // A quick return is the dangerous one, since what the origin had promised still runs.
  { kinds: ["restart"], rate: "15/min", lengthMs: [20, 200] },
  { kinds: ["restart", "partition"], rate: "24/min", lengthMs: [200, 3000] },
  { kinds: ["partition"], rate: "9/min", lengthMs: [5000, 20_000] },
  { kinds: ["delay", "duplication", "reordering"], rate: "24/min", lengthMs: [2000, 8000] },
  { kinds: ["loss", "reordering"], rate: "24/min", lengthMs: [2000, 8000] },
  { kinds: ["crash", "restart", "delay", "duplication"], rate: "40/min", lengthMs: [200, 3000] },
  { kinds: FAULT_KINDS, rate: "30/min", lengthMs: [500, 8000] },
];

export const faults: Dimension = {
  name: "faults",
  draw: ({ random, scenario }) => {
    const { kinds, rate, lengthMs } = random.pick(STORMS);
    const speeds = tolerableSpeeds(scenario.cache.driftMargin);
    const worstClocks = [
      { kind: "drift", target: "*", speed: speeds.cache },
      { kind: "drift", target: ORIGIN, speed: speeds.origin },
    ];
    return {
      faults: {
        kinds,
        rate,
        length: timeBetween(random, ...lengthMs),
        until: `${Math.round(scenario.duration * STORMY_SHARE)}ms`,
        schedule: random.chance(0.4) ? worstClocks : [],
      },
    };
  },
};
