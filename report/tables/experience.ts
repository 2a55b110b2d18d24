import { total } from "../figure.ts";
import * as figures from "../figures.ts";
import { hasRepeats } from "../study.ts";
import { type Column, column, type TableMaker, tabulate } from "../table.ts";
import { time } from "../wording.ts";

const guarantee: Column = {
  label: "promise",
  isText: true,
  cell: (configuration) => {
    const { guarantee: text } = configuration.algorithm;
    const isBroken = text === "strong" && total(configuration, (m) => m.staleHits) > 0;
    return isBroken ? { text: "BROKEN", isAlarming: true } : { text };
  },
};

export const experience: TableMaker = (study) => {
  const seeds: Column = { label: "seeds", cell: ({ runs }) => ({ text: String(runs.length) }) };
  const isUneven = new Set(study.configurations.map(({ runs }) => runs.length)).size > 1;
  const percentiles = hasRepeats(study) ? "response time, mean of seeds" : "response time";
  return tabulate(study, {
    title: "What users got",
    columns: [
      guarantee,
      ...(isUneven ? [seeds] : []),
      column(undefined, "WIPS", figures.wips),
      ...(["mean", "p50", "p90", "p99"] as const).map((key) =>
        column(percentiles, key, figures.responseTime(key)),
      ),
      column("stale pages", "hits", figures.staleHits),
      column("stale pages", "share", figures.staleRatio),
      column(
        "stale age",
        "p50",
        figures.sampled(time, (m) => m.staleAgeMs.p50),
      ),
      column("stale age", "max", figures.oldestStaleAge),
    ],
  });
};
