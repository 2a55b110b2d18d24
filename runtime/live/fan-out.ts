import type { Probe, TraceEvent } from "../probe.ts";

/** Reports to every one of `probes`. It has `trace` if any of them has it now. */
export function fanOut(...probes: readonly Probe[]): Probe {
  const trace = (event: TraceEvent): void => {
    for (const probe of probes) probe.trace?.(event);
  };
  return {
    count: (name, amount) => {
      for (const probe of probes) probe.count(name, amount);
    },
    sample: (name, value) => {
      for (const probe of probes) probe.sample(name, value);
    },
    level: (name, value) => {
      for (const probe of probes) probe.level(name, value);
    },
    ...(probes.some((probe) => probe.trace) && { trace }),
  };
}
