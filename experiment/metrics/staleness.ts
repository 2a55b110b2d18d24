import { z } from "zod";
import { Distribution } from "../../runtime/distribution.ts";
import { curve, curveOf } from "./curve.ts";
import { count, defineMeasure, figure, ratio, share } from "./measure.ts";

export const staleness = defineMeasure({
  shape: {
    staleHits: count,
    /** Of all pages received. */
    staleRatio: ratio,
    staleAgeMs: z.object({ p50: figure, p99: figure, max: figure }),
    staleAgeCurve: curve,
    /** Pages of which the judge cannot tell. */
    unjudgedPages: count,
  },
  start: () => {
    const ages = new Distribution();
    let pages = 0;
    let unjudgedPages = 0;
    return {
      interaction: ({ page }, { outcome, ageMs }) => {
        if (page) pages += 1;
        if (ageMs !== undefined) ages.add(ageMs);
        if (outcome === "unknown") unjudgedPages += 1;
      },
      finish: () => ({
        staleHits: ages.count,
        staleRatio: share(ages.count, pages),
        staleAgeMs: { p50: ages.percentile(50), p99: ages.percentile(99), max: ages.max },
        staleAgeCurve: curveOf(ages),
        unjudgedPages,
      }),
    };
  },
});
