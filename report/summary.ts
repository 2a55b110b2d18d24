import { distinct } from "./collections.ts";
import type { Study } from "./study.ts";
import { counted } from "./wording.ts";

/** One line on what all the runs have in common. */
export function summaryOf({ runs, configurations, differing }: Study): string {
  const shared = (path: string, words: (value: string) => string): string[] => {
    const value = configurations[0]?.settings.get(path);
    return value === undefined || differing.includes(path) ? [] : [words(value)];
  };
  const isShop = configurations.some(({ settings }) => settings.get("workload") !== "synthetic");
  const seeds = distinct(runs.map(({ config }) => config.seed));
  return [
    ...shared("preset", (preset) => `preset ${preset}`),
    ...(isShop ? shared("mix", (mix) => `${mix} mix`) : ["synthetic site"]),
    ...shared("browsers", (browsers) => counted(Number(browsers), "browser")),
    ...shared("placement", (at) => (at === "both" ? "proxy and browser caches" : `${at} cache`)),
    ...shared("duration", (duration) => `${duration} measured`),
    ...shared("mode", (mode) => (mode === "sim" ? "simulated" : mode)),
    seeds.length === 1 ? `seed ${seeds[0]}` : counted(seeds.length, "seed"),
  ].join(", ");
}
