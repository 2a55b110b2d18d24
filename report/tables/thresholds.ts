import { groupBy } from "../collections.ts";
import type { Cell, TableMaker } from "../table.ts";
import { listed } from "../wording.ts";

/** A threshold must hold for every seed. */
export const thresholds: TableMaker = ({ configurations }) => {
  const rows = configurations.flatMap(({ label, runs }) => {
    const byRule = groupBy(
      runs.flatMap((run) => run.thresholds ?? []),
      ({ rule }) => rule,
    );
    return [...byRule].map(([rule, checks]): Cell[] => {
      const missed = checks.filter(({ met }) => !met);
      const values = (missed.length > 0 ? missed : checks).map(({ value }) =>
        value === null ? "unknown" : String(Number(value.toPrecision(6))),
      );
      const often = checks.length > 1 ? ` in ${missed.length} of ${checks.length} runs` : "";
      return [
        { text: label },
        { text: rule },
        missed.length > 0 ? { text: `NOT MET${often}`, isAlarming: true } : { text: "met" },
        { text: listed([...new Set(values)], 4) },
      ];
    });
  });
  if (rows.length === 0) return undefined;
  const labels = ["configuration", "rule", "outcome", "value"];
  return { title: "Thresholds", headings: labels.map((label) => ({ label, isText: true })), rows };
};
