import { baselineOf } from "../baseline.ts";
import { compare, type Figure } from "../figure.ts";
import { meanResponseTime, originPageRequests, staleRatio, wips } from "../figures.ts";
import { type Configuration, hasRepeats } from "../study.ts";
import { type Column, cellOf, type TableMaker, tabulate } from "../table.ts";

/** Shown with several seeds. Pairing finds differences that overlapping intervals would hide. */
export const differences: TableMaker = (study) => {
  if (!hasRepeats(study)) return undefined;
  const bases = new Map<Configuration, Configuration>();
  for (const group of study.groups) {
    const base = baselineOf(group);
    for (const each of group.configurations) if (base && each !== base) bases.set(each, base);
  }

  const difference = (label: string, figure: Figure): Column => ({
    label,
    cell: (configuration) => {
      const base = bases.get(configuration);
      const found = base && compare(configuration, base, figure);
      if (!found) return undefined;
      const cell = cellOf(found, figure.unit);
      if (found.isTie || !cell) return { text: found.method === "single" ? "too close" : "tie" };
      return { ...cell, text: `${found.mean > 0 ? "+" : ""}${cell.text.replace("%", " pt")}` };
    },
  });
  const against: Column = {
    label: "against",
    isText: true,
    cell: (configuration) => ({ text: bases.get(configuration)?.name ?? "" }),
  };
  return tabulate(
    { ...study, configurations: [...bases.keys()] },
    {
      title: "Differences",
      caption: "Paired by seed where seeds are shared. A tie is a 95% interval that holds zero.",
      columns: [
        against,
        difference("WIPS", wips),
        difference("mean response", meanResponseTime),
        difference("stale share", staleRatio),
        difference("origin pages", originPageRequests),
      ],
    },
  );
};
