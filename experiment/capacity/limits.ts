import { RESPONSE_TIME_LIMIT_MS } from "../../emulator/tpcw/mixes.ts";
import { INTERACTIONS, type InteractionName } from "../../tpcw/rules.ts";
import type { Metrics } from "../metrics/index.ts";

/** Percentiles leave failures out, so a site could otherwise keep its limits by refusing work. */
const MAX_FAILED_SHARE = 0.01;

/** The kinds of which more than one in ten took longer than TPC-W allows. */
export function slowKinds({ byInteraction }: Metrics): InteractionName[] {
  return INTERACTIONS.filter(
    (name) => (byInteraction[name]?.responseTimeMs.p90 ?? 0) > RESPONSE_TIME_LIMIT_MS[name],
  );
}

export function failsTooOften({ interactions: { ok, failed } }: Metrics): boolean {
  return ok === 0 || failed > MAX_FAILED_SHARE * (ok + failed);
}

export const keepsLimits = (metrics: Metrics): boolean =>
  slowKinds(metrics).length === 0 && !failsTooOften(metrics);
