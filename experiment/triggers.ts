import type { Algorithm } from "../cache/algorithm.ts";
import { INVALIDATIONS_SQL } from "../cache/triggers/schema.ts";
import { withConnection } from "../db/connect.ts";
import type { Scenario } from "./scenario.ts";
import { WORKLOADS } from "./workloads/index.ts";

/** Puts the workload's triggers in a run's own copy of the data, if the algorithm reads their rows. */
export async function installTriggers(
  url: string,
  algorithm: Algorithm,
  scenario: Scenario,
): Promise<void> {
  if (!algorithm.readsDatabase) return;
  const triggersSql = WORKLOADS[scenario.workload].triggersSql(scenario);
  await withConnection(url, (client) => client.query(INVALIDATIONS_SQL + triggersSql));
}
