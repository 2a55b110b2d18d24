import * as figures from "../figures.ts";
import { column, type TableMaker, tabulate } from "../table.ts";

export const cost: TableMaker = (study) =>
  tabulate(study, {
    title: "What it took",
    caption: "A fresh hit was served without asking the origin, whether or not it was stale.",
    columns: [
      column("page hits", "fresh", figures.freshHitRatio),
      column("page hits", "reval.", figures.revalidatedHitRatio),
      column("image", "hits", figures.imageHitRatio),
      column("origin traffic", "requests", figures.originRequests),
      column("origin traffic", "pages", figures.originPageRequests),
      column("origin traffic", "bytes", figures.originBytes),
      column("control", "messages", figures.controlMessages),
      column("write wait", "mean", figures.writeWait("mean")),
      column("write wait", "p99", figures.writeWait("p99")),
    ],
  });
