import { z } from "zod";
import { count, defineMeasure } from "./measure.ts";

export const purges = defineMeasure({
  shape: {
    /** Purge requests to an outside cache. Absent if the run sends none. */
    purges: z.object({ ok: count, failed: count }).optional(),
  },
  start: ({ scenario: { via } }) => ({
    finish: ({ tally }) =>
      via && via.purge !== "none"
        ? { purges: { ok: tally.count("purges.ok"), failed: tally.count("purges.failed") } }
        : {},
  }),
});
