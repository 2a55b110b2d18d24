import { createBookstore } from "../../bookstore/bookstore.ts";
import { TRIGGERS_SQL, URL_CLASSES } from "../../bookstore/triggers.ts";
import { tpcwDataset } from "../../db/tpcw/dataset.ts";
import { startPriceChanges } from "../../emulator/price-changes.ts";
import { tpcwNavigator } from "../../emulator/tpcw/navigator.ts";
import { CUSTOMERS_PER_BROWSER, type Scale } from "../../tpcw/rules.ts";
import type { CommonSettings, Workload } from "./workload.ts";

export function scaleOf({ database, browsers }: CommonSettings): Scale {
  return {
    items: database.items,
    customers: database.customers ?? CUSTOMERS_PER_BROWSER * browsers,
  };
}

export const bookstore: Workload = {
  sections: {},
  dataset: (scenario) => tpcwDataset(scaleOf(scenario), scenario.database.seed),
  options: { "db-triggers": { classes: URL_CLASSES } },
  triggersSql: () => TRIGGERS_SQL,
  site: (scenario, parts) =>
    createBookstore({ ...parts, scale: scaleOf(scenario), settings: scenario.origin }),
  navigators: (scenario, clock) => (_browser, random) => {
    const { mix, users: settings } = scenario;
    return tpcwNavigator({ mix, scale: scaleOf(scenario), settings, random, clock });
  },
  backOffice: (scenario, { onWrite, ...parts }) =>
    startPriceChanges({
      ...parts,
      scale: scaleOf(scenario),
      settings: scenario.users,
      onChange: ({ endMs, failure }) => onWrite({ endMs, ok: !failure }),
    }),
};
