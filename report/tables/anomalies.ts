import { figure } from "../figures.ts";
import { column, type TableMaker, tabulate } from "../table.ts";
import { number } from "../wording.ts";

export const anomalies: TableMaker = (study) =>
  tabulate(study, {
    title: "What users could notice",
    caption:
      "A page goes back in time if it shows an older value than had already been seen. A purchase " +
      "is stale if the book's price or stock was stale when the buyer last saw it.",
    columns: [
      column(
        "back in time",
        "same user",
        figure(number, (m) => m.backInTimeForUser),
      ),
      column(
        "back in time",
        "any user",
        figure(number, (m) => m.backInTime),
      ),
      column(
        "own writes",
        "missed",
        figure(number, (m) => m.ownWritesMissed),
      ),
      column(
        "purchases",
        "all",
        figure(number, (m) => m.purchases),
      ),
      column(
        "purchases",
        "stale",
        figure(number, (m) => m.stalePurchases),
      ),
      column(
        "pages",
        "unjudged",
        figure(number, (m) => m.unjudgedPages),
      ),
    ],
  });
