import type { Dataset } from "../../db/dataset.ts";
import type { Load } from "../../emulator/browsers.ts";
import type { Navigator } from "../../emulator/navigator.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Handler } from "../../runtime/http.ts";
import type { Random } from "../../runtime/random.ts";
import type { SiteOptions } from "../../site/site.ts";
import type { BackOfficeWrite } from "../metrics/measure.ts";
import type { Scenario } from "../scenario.ts";

export interface SiteParts extends Omit<SiteOptions, "settings"> {
  readonly random: Random;
  readonly secret: string;
}

export interface BackOfficeParts {
  readonly clock: Clock;
  readonly random: Random;
  /** Leads straight to the origin. */
  readonly handler: Handler;
  readonly onWrite: (write: BackOfficeWrite) => void;
}

/** A site, its data and its users. Caches, judge and report serve any workload unchanged. */
export interface Workload {
  dataset(scenario: Scenario): Dataset;
  site(scenario: Scenario, parts: SiteParts): { readonly handle: Handler; stop(): void };
  navigator(scenario: Scenario, clock: Clock, random: Random): Navigator;
  /** Starts the writes that come from no browser. */
  backOffice(scenario: Scenario, parts: BackOfficeParts): Load<unknown>;
}
