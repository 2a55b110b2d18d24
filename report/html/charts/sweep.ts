import * as Plot from "@observablehq/plot";
import type { Html } from "../../../site/html.ts";
import { html } from "../../../site/html.ts";
import { chunks, distinct, groupBy } from "../../collections.ts";
import { estimateOf, type Figure } from "../../figure.ts";
import { amountOf, describe, isContender } from "../../settings.ts";
import type { Configuration, Study } from "../../study.ts";
import { elided } from "../../wording.ts";
import { fromZero, MARGINS, titled } from "./axes.ts";
import { chart, type Panel, row, textWidth, WIDTH } from "./plot.ts";
import { dots, legend, line, MOST_SERIES, type Series, styled } from "./series.ts";

type Lines = readonly Series<readonly Configuration[]>[];

/**
 * Each figure against one setting: a line for each contender, and a panel for other conditions.
 * With `lineOf`, each value of that setting has a line, and the other contenders have panels.
 */
export function sweepPanels(
  study: Study,
  axis: string,
  figures: Readonly<Record<string, Figure>>,
  lineOf?: string,
): Panel[] {
  const rest = study.axes.filter((path) => path !== axis && path !== lineOf);
  const contenderOf = ({ algorithm, settings, take }: Configuration): string =>
    [algorithm.name, describe(settings, rest.filter(isContender)), take > 1 && `#${take}`]
      .filter(Boolean)
      .join(" ");
  const conditions = rest.filter((path) => !isContender(path));
  const nameOf = (each: Configuration): string =>
    lineOf ? valueOn(lineOf, each) : contenderOf(each);
  const panelOf = (each: Configuration): string =>
    [lineOf && contenderOf(each), describe(each.settings, conditions)].filter(Boolean).join(" ");
  const swept = study.configurations.filter(
    ({ settings }) => settings.has(axis) || !isContender(axis),
  );

  return [...groupBy(swept, panelOf)].flatMap(([label, members]) => {
    const lines = [...groupBy(members, nameOf)].filter(([, points]) => points.length > 1);
    return chunks(lines, MOST_SERIES).map((batch, at, all) => ({
      title: [`By ${axis}`, label, all.length > 1 && `${at + 1} of ${all.length}`]
        .filter(Boolean)
        .join(", "),
      draw: (): Html => {
        const series = styled(study, batch);
        const charts = Object.entries(figures).map(([title, figure]) =>
          sweepChart(title, series, axis, figure),
        );
        return html`${legend(series)}${row(charts)}`;
      },
    }));
  });
}

const valueOn = (axis: string, { settings }: Configuration): string =>
  settings.get(axis) ?? "unset";

function sweepChart(title: string, series: Lines, axis: string, figure: Figure): Html | undefined {
  const { placeOf, scale, isContinuous } = axisOf(
    distinct(series.flatMap(({ data }) => data.map((each) => valueOn(axis, each)))),
  );
  const sets = series.map(({ look, data }, at) => ({
    look,
    points: data
      .flatMap((each) => {
        const found = estimateOf(each, figure);
        if (!found) return [];
        const { mean: y, margin = 0 } = found;
        // Side by side within a category, so that equal figures do not hide one another.
        const x =
          placeOf(valueOn(axis, each)) + (isContinuous ? 0 : (at - (series.length - 1) / 2) * 0.08);
        return [{ x, y, low: Math.max(0, y - margin), high: y + margin, label: each.label }];
      })
      .sort((a, b) => a.x - b.x),
  }));
  const highs = sets.flatMap(({ points }) => points.map(({ high }) => high));
  if (highs.length === 0) return undefined;
  return chart(title, {
    ...MARGINS,
    x: {
      ...scale,
      ...titled(scale.type === "log" ? `${axis} (log scale)` : axis),
      tickSize: 3,
      inset: 10,
    },
    y: fromZero(figure.unit, highs),
    marks: sets.flatMap(({ points, look }) => [
      isContinuous ? line(points, look) : null,
      Plot.ruleX(
        points.filter(({ low, high }) => high > low),
        { x: "x", y1: "low", y2: "high", stroke: look.colour, marker: "tick" },
      ),
      dots(points, look, ({ label, y }) => `${label}: ${figure.unit(y)}`),
    ]),
  });
}

interface Axis {
  readonly isContinuous: boolean;
  readonly scale: Plot.ScaleOptions;
  placeOf(value: string): number;
}

/** Amounts lie where they belong, on a log scale if they span much. Other values are categories. */
function axisOf(values: readonly string[]): Axis {
  const isContinuous = values.every((value) => Number.isFinite(amountOf(value)));
  const placeOf = (value: string): number =>
    isContinuous ? amountOf(value) : values.indexOf(value);
  const sorted = values.toSorted((a, b) => placeOf(a) - placeOf(b));
  const [least = 0, most = 0] = [sorted[0], sorted.at(-1)].map((value) => placeOf(value ?? ""));
  const isLog = isContinuous && least > 0 && most / least >= 20;
  const domain = isContinuous ? [least, most] : [-0.5, most + 0.5];

  const warp = isLog ? Math.log : Number;
  const pixelsPerUnit = (WIDTH - 92) / (warp(domain[1] ?? 1) - warp(domain[0] ?? 0));
  const ticks = new Map<number, string>();
  let freeFrom = -Infinity;
  for (const value of sorted) {
    const text = elided(value, 20);
    const centre = warp(placeOf(value)) * pixelsPerUnit;
    if (centre - textWidth(text) / 2 < freeFrom) continue;
    ticks.set(placeOf(value), text);
    freeFrom = centre + textWidth(text) / 2 + 4;
  }
  const tickFormat = (place: number): string => ticks.get(place) ?? "";
  return {
    isContinuous,
    placeOf,
    scale: { type: isLog ? "log" : "linear", domain, ticks: [...ticks.keys()], tickFormat },
  };
}
