import * as Plot from "@observablehq/plot";
import { estimateOf, type Figure } from "../../figure.ts";
import type { Configuration } from "../../study.ts";
import { fromZero, MARGINS, titled } from "./axes.ts";
import { FONT_SIZE, HALO, textWidth, WIDTH } from "./plot.ts";
import { dots, type Point, type Series } from "./series.ts";

const HEIGHT = 290;
const MOST_NAMED = 10;
/** Longer names go in a legend. */
const LONGEST_NAME = 26;
const INNER_WIDTH = WIDTH - MARGINS.marginLeft - MARGINS.marginRight;
const INNER_HEIGHT = HEIGHT - MARGINS.marginTop - MARGINS.marginBottom;
/** Between a point and its name. */
const REACH = 12;

interface Spot extends Point {
  readonly name: string;
  readonly title: string;
  readonly xMargin: number;
  readonly yMargin: number;
}

export const isNamed = (series: readonly Series<readonly Configuration[]>[]): boolean =>
  series.length <= MOST_NAMED &&
  series.every(({ name, data }) => data.length === 1 && name.length <= LONGEST_NAME);

/** A point for each configuration, with its intervals. A few points are named in place. */
export function scatter(
  series: readonly Series<readonly Configuration[]>[],
  across: Figure & { readonly label: string },
  up: Figure,
): Plot.PlotOptions {
  const sets = series.map(({ name, look, data }) => ({
    look,
    spots: data.flatMap((each): Spot[] => {
      const [x, y] = [estimateOf(each, across), estimateOf(each, up)];
      if (!x || !y) return [];
      const title = `${each.label}: ${across.unit(x.mean)}, ${up.unit(y.mean)}`;
      return [
        { name, title, x: x.mean, y: y.mean, xMargin: x.margin ?? 0, yMargin: y.margin ?? 0 },
      ];
    }),
  }));
  const all = sets.flatMap(({ spots }) => spots);
  const right = 1.08 * Math.max(0, ...all.map(({ x, xMargin }) => x + xMargin));
  const top = 1.08 * Math.max(0, ...all.map(({ y, yMargin }) => y + yMargin));
  const named = isNamed(series) ? placeNames(all, right || 1, top || 1) : [];
  const low = (value: number, margin: number): number => Math.max(0, value - margin);
  return {
    ...MARGINS,
    height: HEIGHT,
    x: { ...fromZero(across.unit, [right]), ...titled(across.label), nice: false, insetLeft: 8 },
    y: { ...fromZero(up.unit, [top], 5), nice: false },
    marks: [
      ...sets.flatMap(({ spots, look: { colour: stroke } }) => [
        Plot.ruleX(spots, {
          x: "x",
          y1: (s: Spot) => low(s.y, s.yMargin),
          y2: (s: Spot) => s.y + s.yMargin,
          stroke,
        }),
        Plot.ruleY(spots, {
          y: "y",
          x1: (s: Spot) => low(s.x, s.xMargin),
          x2: (s: Spot) => s.x + s.xMargin,
          stroke,
        }),
      ]),
      Plot.link(named, {
        x1: "x",
        y1: "y",
        x2: "nameX",
        y2: "nameY",
        strokeOpacity: 0.45,
        strokeWidth: 0.8,
      }),
      ...(["start", "end"] as const).map((textAnchor) =>
        Plot.text(
          named.filter(({ anchor }) => anchor === textAnchor),
          {
            x: "nameX",
            y: "nameY",
            text: "name",
            textAnchor,
            dx: textAnchor === "start" ? 2 : -2,
            ...HALO,
          },
        ),
      ),
      ...sets.map(({ spots, look }) => dots(spots, look, ({ title }) => title)),
    ],
  };
}

interface Box {
  readonly from: number;
  readonly to: number;
  readonly y: number;
}

type Named = Spot & { nameX: number; nameY: number; anchor: "start" | "end" };

/** Puts each name beside its point, moved up or down until it covers no other name or point. */
function placeNames(spots: readonly Spot[], right: number, top: number): Named[] {
  const [perX, perY] = [INNER_WIDTH / right, INNER_HEIGHT / top];
  const taken: Box[] = spots.map(({ x, y }) => ({
    from: x * perX - 4,
    to: x * perX + 4,
    y: y * perY,
  }));
  const isFree = (box: Box): boolean =>
    box.y > 4 &&
    box.y < INNER_HEIGHT + 4 &&
    taken.every(
      ({ from, to, y }) => to < box.from || from > box.to || Math.abs(y - box.y) > FONT_SIZE,
    );
  const shifts = Array.from({ length: 60 }, (_, at) => (at % 2 ? -1 : 1) * Math.ceil(at / 2) * 4);

  return spots
    .toSorted((a, b) => b.y - a.y)
    .map((spot) => {
      const [x, y, width] = [spot.x * perX, spot.y * perY, textWidth(spot.name)];
      const anchor = x > INNER_WIDTH / 2 && x + REACH + width > INNER_WIDTH ? "end" : "start";
      const from = anchor === "start" ? x + REACH : x - REACH - width;
      const boxAt = (shift: number): Box => ({ from, to: from + width, y: y + shift });
      const box = shifts.map(boxAt).find(isFree) ?? boxAt(0);
      taken.push(box);
      return {
        ...spot,
        anchor,
        nameX: (anchor === "start" ? box.from : box.to) / perX,
        nameY: box.y / perY,
      };
    });
}
