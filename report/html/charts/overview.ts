import { html } from "../../../site/html.ts";
import { servedStale } from "../../baseline.ts";
import { meanResponseTime, staleRatio, writeWait } from "../../figures.ts";
import { findingOf } from "../../finding/index.ts";
import { hasRepeats, type Study } from "../../study.ts";
import { summaryOf } from "../../summary.ts";
import { type Bar, bars, rowsOf } from "./bars.ts";
import { draw, FONT_SIZE } from "./plot.ts";

/** Mid-tones, each with a contrast of about 4 to 1 on white and on GitHub's dark page alike. */
const INK = "#757e88";
const FRESH = "#2f81d6";
const STALE = "#cf6420";

const COLUMNS = [
  ["Pages served stale", staleRatio],
  ["Mean response time", meanResponseTime],
  ["Mean wait of a write", writeWait("mean")],
] as const;

const COLUMN_WIDTH = 195;
const GAP = 20;
const TOP = 20;
/** Drawn at the size of the report's charts, and shown larger. */
const ZOOM = 1.2;

/** The comparison as one SVG file with no background, for a page whose colours are not known. */
export function overview(study: Study): string {
  const rows = study.configurations.map(
    (each): Bar => ({
      name: each.label,
      configuration: each,
      fill: servedStale(each) ? STALE : FRESH,
    }),
  );
  const { marginLeft: left, height: rowsHeight = 0 } = rowsOf(rows.map(({ name }) => name));
  const columns = COLUMNS.map(([title, figure], at) => {
    const x = left + at * COLUMN_WIDTH;
    const named = bars(rows, figure, left + COLUMN_WIDTH - GAP);
    const options = at === 0 ? named : { ...named, y: { ...named.y, axis: null } };
    return html`<text x="${x}" y="14" font-weight="600">${title}</text>
      <g transform="translate(${x - left} ${TOP})">${draw(title, options)}</g>`;
  });
  const [width, height] = [left + COLUMNS.length * COLUMN_WIDTH, TOP + rowsHeight + 24];
  const footnote = `${summaryOf(study)}${hasRepeats(study) ? "; ± 95% intervals" : ""}`;
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}"
      width="${Math.round(width * ZOOM)}" height="${Math.round(height * ZOOM)}" role="img"
      color="${INK}" fill="${INK}" font-family="system-ui, sans-serif" font-size="${FONT_SIZE}">
    <title>${findingOf(study).headline}</title>
    ${columns}
    <text x="${width / 2}" y="${height - 6}" text-anchor="middle" font-size="${FONT_SIZE - 1}">${footnote}</text>
    </svg>
  `.text;
}
