import { blackout } from "./blackout.ts";
import { caches } from "./caches.ts";
import type { Dimension } from "./dimension.ts";
import { faults } from "./faults.ts";
import { network, timeouts } from "./network.ts";
import { shortTimes } from "./options.ts";
import { pages } from "./pages.ts";
import { topology } from "./topology.ts";
import { load, site } from "./workload.ts";

/** Drawn in this order. Each sees what those before it drew, and may override it. */
export const DIMENSIONS: readonly Dimension[] = [
  site,
  load,
  pages,
  caches,
  topology,
  network,
  timeouts,
  shortTimes,
  faults,
  blackout,
];
