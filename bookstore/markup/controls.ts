import { type Html, html, type Printable } from "../../site/html.ts";
import { type SignName, sign } from "../images/signs.ts";

export const button = (name: SignName): Html => html`<button>${sign(name)}</button>`;

export const linkButton = (name: SignName, href: string): Html =>
  html`<a href="${href}">${sign(name)}</a>`;

export const hidden = (name: string, value: string | number): Html =>
  html`<input type="hidden" name="${name}" value="${value}">`;

export const postForm = (action: string, content: Printable): Html =>
  html`<form action="${action}" method="post">${content}</form>`;

type Attributes = Readonly<Record<string, string | number | boolean>>;

/** A labelled input, which must be filled in unless `required` is false. */
export function field(label: string, name: string, attributes: Attributes = {}): Html {
  const written = Object.entries({ name, required: true, ...attributes }).map(([key, value]) =>
    typeof value === "boolean" ? value && html` ${key}` : html` ${key}="${value}"`,
  );
  return html`<label>${label}<input${written}></label>`;
}

type Option = readonly [value: string | number, label: string];

export function select(label: string, name: string, options: readonly (string | Option)[]): Html {
  const written = options.map((option) => {
    const [value, text] = typeof option === "string" ? [option, option] : option;
    return html`<option value="${value}">${text}</option>`;
  });
  return html`<label>${label}<select name="${name}">${written}</select></label>`;
}

export const credentialFields = (): Html[] => [
  field("User name", "user", { maxlength: 20, autocomplete: "username" }),
  field("Password", "password", { type: "password", autocomplete: "current-password" }),
];

/** Terms and their values. */
export const details = (rows: Readonly<Record<string, Printable>>): Html =>
  html`<dl>${Object.entries(rows).map(([term, value]) => html`<dt>${term}</dt><dd>${value}</dd>`)}</dl>`;

/** "SELF-HELP" as "Self-help". */
export const subjectName = (subject: string): string =>
  subject.slice(0, 1) + subject.slice(1).toLowerCase();
