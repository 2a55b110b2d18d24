import { type Figure, type Reading, read } from "./figure.ts";
import type { Configuration, Study } from "./study.ts";
import type { Unit } from "./wording.ts";

export interface Cell {
  readonly text: string;
  /** Half the width of the 95% interval, in the unit of the text. */
  readonly margin?: string;
  /** Formats that can will stress it. The text must say as much by itself. */
  readonly isAlarming?: boolean;
}

export interface Heading {
  /** Spans the neighbouring columns that share it. */
  readonly group?: string;
  readonly label: string;
  /** Words are set to the left, and numbers to the right. */
  readonly isText?: boolean;
}

/** What every format can print. The first column names the row. */
export interface Table {
  readonly title: string;
  readonly caption?: string;
  readonly headings: readonly Heading[];
  readonly rows: readonly (readonly Cell[])[];
}

/** Gives nothing if the study has no data for it. */
export type TableMaker = (study: Study) => Table | undefined;

export interface Column extends Heading {
  /** Undefined if there is nothing to say of this configuration. */
  cell(configuration: Configuration): Cell | undefined;
}

export const NOTHING: Cell = { text: "–" };

export function cellOf(reading: Reading, unit: Unit): Cell | undefined {
  if (reading === undefined) return undefined;
  if (reading === "unknown") return { text: "unknown" };
  const { mean, margin } = reading;
  return { text: unit(mean), ...(margin ? { margin: unit(margin, mean) } : {}) };
}

export const textOf = ({ text, margin }: Cell): string => (margin ? `${text} ±${margin}` : text);

export const column = (group: string | undefined, label: string, figure: Figure): Column => ({
  group,
  label,
  cell: (configuration) => cellOf(read(configuration, figure), figure.unit),
});

interface Layout {
  readonly title: string;
  readonly caption?: string;
  readonly columns: readonly Column[];
}

/** A row for each configuration. A column without data is left out, and so is such a table. */
export function tabulate(study: Study, { columns, ...titles }: Layout): Table | undefined {
  const { configurations } = study;
  const filled = columns
    .map(({ cell, ...heading }) => ({ heading, cells: configurations.map(cell) }))
    .filter(({ cells }) => cells.some(Boolean));
  if (filled.length === 0) return undefined;
  return {
    ...titles,
    headings: [
      { label: study.axes.length > 0 ? "configuration" : "algorithm", isText: true },
      ...filled.map(({ heading }) => heading),
    ],
    rows: configurations.map(({ label }, row) => [
      { text: label },
      ...filled.map(({ cells }) => cells[row] ?? NOTHING),
    ]),
  };
}

/** The runs of neighbouring items that share a group. One without a group stands alone. */
export function spansOf<Item extends Heading>(items: readonly Item[]): Item[][] {
  const spans: Item[][] = [];
  for (const item of items) {
    const last = spans.at(-1);
    if (item.group !== undefined && last?.[0]?.group === item.group) last.push(item);
    else spans.push([item]);
  }
  return spans;
}
