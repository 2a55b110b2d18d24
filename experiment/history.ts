import type { Acknowledgement, Change, Interaction } from "../runtime/history.ts";
import type { TraceEvent } from "../runtime/probe.ts";
import type { Verdict } from "./judge/judge.ts";

/** One thing that a run's history holds. Records are not in time order. */
export type HistoryRecord =
  | ({ readonly type: "interaction"; readonly verdict: Omit<Verdict, "sightings"> } & Interaction)
  | ({ readonly type: "change" } & Change)
  | ({ readonly type: "acknowledgement" } & Acknowledgement)
  | { readonly type: "event"; readonly atMs: number; readonly event: TraceEvent };

export type HistorySink = (record: HistoryRecord) => void;
