/** Markup that is safe to send. `html` makes it; construct it directly only from constants. */
export class Html {
  constructor(readonly text: string) {}
}

/** Text and numbers are escaped, lists are joined, and `false` and `undefined` leave nothing. */
export type Printable = string | number | Html | false | undefined | readonly Printable[];

const ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

const SPECIAL = /[&<>"']/;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (sign) => ENTITIES[sign] ?? "");

export function print(value: Printable): string {
  if (typeof value === "string") return SPECIAL.test(value) ? escaped(value) : value;
  if (typeof value === "number") return String(value);
  if (value instanceof Html) return value.text;
  return value ? value.map(print).join("") : "";
}

const unindented = new WeakMap<TemplateStringsArray, readonly string[]>();

/** A template's own text without its indentation, which would only add to every page's bytes. */
export function literalsOf(template: TemplateStringsArray): readonly string[] {
  let literals = unindented.get(template);
  if (!literals) {
    literals = template.map((literal) => literal.replace(/\n\s+/g, "\n"));
    unindented.set(template, literals);
  }
  return literals;
}

/** Escapes what it interpolates, for use between tags or in a quoted attribute. */
export function html(template: TemplateStringsArray, ...values: readonly Printable[]): Html {
  const literals = literalsOf(template);
  let text = literals[0] ?? "";
  for (let at = 0; at < values.length; at++) text += print(values[at]) + literals[at + 1];
  return new Html(text);
}
