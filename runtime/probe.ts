import type { JsonObject } from "./service.ts";

/** Something that happened, kept when a run records its history. */
export interface TraceEvent extends JsonObject {
  /** Such as "fill", "hit", "send", "receive" or "fault". */
  readonly kind: string;
  /** The cache or server where it happened. */
  readonly where: string;
}

/** Where every part reports what it does. Names are dotted, and end in their unit if they have one. */
export interface Probe {
  /** Adds to a total. */
  count(name: string, amount?: number): void;
  /** Adds a sample to a distribution. */
  sample(name: string, value: number): void;
  /** Sets a level, which holds until it is next set. */
  level(name: string, value: number): void;
  /** Present only while a history is kept: `probe.trace?.(…)` costs nothing otherwise. */
  readonly trace?: (event: TraceEvent) => void;
}

export const NO_PROBE: Probe = { count: () => {}, sample: () => {}, level: () => {} };
