/** Each format, and the endings of file names that imply it. */
export const EXTENSIONS = {
  table: [".txt"],
  markdown: [".md", ".markdown"],
  csv: [".csv"],
  json: [".json"],
  html: [".html", ".htm"],
} as const;

export type Format = keyof typeof EXTENSIONS;

export const FORMATS: readonly Format[] = Object.keys(EXTENSIONS) as Format[];
