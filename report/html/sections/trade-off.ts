import { type Html, html } from "../../../site/html.ts";
import { groupBy } from "../../collections.ts";
import { figure, meanResponseTime, staleRatio, writeWait } from "../../figures.ts";
import { amountOf } from "../../settings.ts";
import { type Configuration, hasRepeats, type Study } from "../../study.ts";
import { decimal } from "../../wording.ts";
import { bars } from "../charts/bars.ts";
import { chart, row } from "../charts/plot.ts";
import { isNamed, scatter } from "../charts/scatter.ts";
import { legend, styled } from "../charts/series.ts";
import { remark } from "../markup.ts";
import type { Section } from "../section.ts";

const STALE = { ...staleRatio, label: "share of pages that were stale" };

const originLoad = figure(decimal, (m, { config }) => {
  const seconds = amountOf(String(config.duration)) / 1000;
  return seconds > 0 ? m.originPageRequests / seconds : undefined;
});

const FEW = 10;

function charts(study: Study): Html {
  const { configurations } = study;
  const nameOf = ({ label, algorithm }: Configuration): string =>
    configurations.length <= FEW ? label : algorithm.name;
  const series = styled(study, [...groupBy(configurations, nameOf)]);
  const waits = series.map(({ name, look, data }) => ({
    name,
    configuration: data[0],
    fill: look.colour,
  }));
  const isWaiting = study.runs.some(({ metrics }) => metrics.writeWaitMs.mean);
  return html`${remark(`Lower and further left is better.${hasRepeats(study) ? " Whiskers are 95% confidence intervals." : ""}`)}
    ${!isNamed(series) && legend(series, false)}
    ${row([
      chart("Mean response time", scatter(series, STALE, meanResponseTime)),
      chart("Origin load, in page requests a second", scatter(series, STALE, originLoad)),
      isWaiting &&
        chart(
          "Mean wait of a write",
          isNamed(series)
            ? bars(waits, writeWait("mean"))
            : scatter(series, STALE, writeWait("mean")),
        ),
    ])}`;
}

export const tradeOff: Section = {
  id: "trade-off",
  title: "Staleness and its price",
  render: (study) => (study.configurations.length > 1 ? charts(study) : undefined),
};
