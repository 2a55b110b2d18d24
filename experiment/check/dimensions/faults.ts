import { tolerableSpeeds } from "../../faults/plan.ts";
import { FAULT_KINDS } from "../../faults/settings.ts";
import { ORIGIN } from "../../faults/targets.ts";
import { type Dimension, timeBetween } from "./dimension.ts";

/** The share of a case in which faults happen. The rest shows whether the system recovers. */
const STORMY_SHARE = 0.7;

/**
 * Each case has only some kinds of fault. With all at once, one kind would hide another's bugs:
 * a cache that keeps crashing holds nothing stale.
 */
export const faults: Dimension = {
  name: "faults",
  draw: ({ random, scenario }) => {
    const until = `${Math.round(scenario.duration * STORMY_SHARE)}ms`;
    const kinds = FAULT_KINDS.filter(() => random.chance(0.35));
    const speeds = tolerableSpeeds(scenario.cache.driftMargin);
    const worstClocks = [
      { kind: "drift", target: "*", speed: speeds.cache },
      { kind: "drift", target: ORIGIN, speed: speeds.origin },
    ];
    const drawn = {
      kinds,
      rate: `${random.pick([6, 12, 24])}/min`,
      length: timeBetween(random, 1500, 8000),
    };
    const schedule = random.chance(0.4) ? worstClocks : [];
    return { faults: { schedule, until, ...(kinds.length > 0 && drawn) } };
  },
};
