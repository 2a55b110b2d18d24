import { type Html, html } from "../../site/html.ts";

/** Whatever a write can change is marked with the name under which the database records it. */

export const fact = (
  item: number,
  name: "cost" | "stock" | "published",
  value: string | number,
): Html => html`<span data-fact="item:${item}:${name}">${value}</span>`;

export const price = (item: number, cost: string): Html => html`$${fact(item, "cost", cost)}`;

export const cover = (item: number, path: string): Html =>
  html`<img data-fact="item:${item}:image" src="${path}" alt="Cover" width="280" height="420">`;

export const thumbnail = (item: number, path: string, alt: string): Html =>
  html`<img data-fact="item:${item}:thumbnail" src="${path}" alt="${alt}" width="140" height="210">`;

/** The attributes of an element whose `member` links, in order, are the fact's value. */
export const listFact = (name: string): Html => html`data-fact="${name}" data-list`;

export const member = (item: number, content: Html | string): Html =>
  html`<a href="/product-detail?item=${item}" data-member="${item}">${content}</a>`;
