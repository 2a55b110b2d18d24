import { type Html, html } from "../../site/html.ts";
import { listFact, member } from "../markup/facts.ts";
import type { Frame } from "../markup/frame.ts";

export interface Listed {
  readonly i_id: number;
  readonly i_title: string;
  readonly a_fname: string;
  readonly a_lname: string;
}

export const LIST_BUTTONS: Frame["buttons"] = ["home", "search", "cart"];

/** Titles and authors never change, so only a list's members can go stale. `fact` names them. */
export function bookList(books: readonly Listed[], fact?: string): Html {
  const entries = books.map(
    (book) => html`<li>${member(book.i_id, book.i_title)} by ${book.a_fname} ${book.a_lname}</li>`,
  );
  return html`<ol ${fact !== undefined && listFact(fact)}>${entries}</ol>
    ${books.length === 0 && html`<p class="note">No books were found.</p>`}`;
}
