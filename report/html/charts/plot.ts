import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { Html, html, type Printable } from "../../../site/html.ts";
import { folded, remark } from "../markup.ts";

/** Drawn for a phone, and laid side by side where there is room, so text keeps its size. */
export const WIDTH = 360;
export const FONT_SIZE = 11;

/** A guess that holds for ordinary text, since nothing here can measure it. */
export const textWidth = (text: string): number => text.length * FONT_SIZE * 0.58;

export const HALO = { stroke: "var(--paper)", strokeWidth: 3, fill: "currentColor" } as const;

/** Cut to hundredths of a pixel, which makes the file much smaller. */
const COORDINATES: readonly string[] = ["d", "transform", "x", "x1", "x2", "y1", "y2", "width"];

/** Gives an `<svg>` element. Users' text enters it through the DOM, and so stays text. */
export function draw(description: string, options: Plot.PlotOptions): Html {
  const { document } = parseHTML("<html></html>");
  const svg = Plot.plot({
    document,
    width: WIDTH,
    height: 250,
    style: { fontSize: `${FONT_SIZE}px` },
    ...options,
  });
  svg.querySelector("style")?.remove();
  for (const element of svg.querySelectorAll("*")) {
    // Plot labels its groups for itself. A screen reader is better served by one description.
    element.removeAttribute("aria-label");
    for (const name of COORDINATES) {
      const value = element.getAttribute(name);
      if (value) element.setAttribute(name, value.replace(/(\.\d\d)\d+(?![\de])/g, "$1"));
    }
  }
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", description);
  return new Html(svg.outerHTML);
}

export const chart = (title: string, options: Plot.PlotOptions): Html =>
  html`<figure><figcaption>${title}</figcaption>${draw(title, options)}</figure>`;

/** Charts of one set of configurations. */
export interface Panel {
  /** Empty if it is the only one. */
  readonly title: string;
  /** Called only if the panel is shown. */
  draw(): Printable;
}

const OPEN_PANELS = 3;
const MOST_PANELS = 16;

/** The first few are open and the next are folded. The tables hold any beyond those. */
export function panels(all: readonly Panel[]): Html | undefined {
  if (all.length === 0) return undefined;
  const drawn = all
    .slice(0, MOST_PANELS)
    .map(({ title, draw: content }, at) =>
      at < OPEN_PANELS
        ? html`${title && html`<h3>${title}</h3>`}${content()}`
        : folded(title, content()),
    );
  const left = all.length - MOST_PANELS;
  return html`${drawn}${remark(left > 0 && `${left} more sets of these charts are left out. Report on fewer runs to see them.`)}`;
}

export const row = (charts: Printable): Html => html`<div class="charts">${charts}</div>`;
