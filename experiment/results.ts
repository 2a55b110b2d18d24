import { z } from "zod";
import { metricsSchema } from "./metrics/index.ts";

export const RESULTS_FORMAT = 1;

/** One run. Readers keep keys that they do not know. */
export const runResultSchema = z.looseObject({
  /** The whole resolved scenario, as a scenario file would hold it. */
  config: z.looseObject({
    algorithm: z.string(),
    placement: z.string(),
    mix: z.string(),
    browsers: z.number(),
    seed: z.number(),
    mode: z.string(),
  }),
  /** What the algorithm declares. For a plug-in, `config.algorithm` is its path. */
  algorithm: z.object({ name: z.string(), guarantee: z.enum(["strong", "weak"]) }),
  /** In sim mode, the same for the same scenario and seed. */
  metrics: metricsSchema,
  /** Reasons to doubt the figures, which reports pass on. */
  warnings: z.array(z.string()),
  wallClock: z.looseObject({ startedAt: z.string(), seconds: z.number() }),
});
export type RunResult = z.output<typeof runResultSchema>;

export const resultsSchema = z.looseObject({
  format: z.literal(RESULTS_FORMAT),
  runs: z.array(runResultSchema),
});
export type Results = z.output<typeof resultsSchema>;
