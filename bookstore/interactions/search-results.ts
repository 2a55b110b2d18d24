import { z } from "zod";
import { SEARCH_SQL } from "../../db/tpcw/search.ts";
import { defineFragment, layout } from "../../site/page.ts";
import { type Route, route } from "../../site/route.ts";
import { bookList, LIST_BUTTONS, type Listed } from "../fragments/book-list.ts";
import { promotion } from "../fragments/promotion.ts";
import { type Frame, framed } from "../markup/frame.ts";
import { text } from "../parameters.ts";
import type { Shop } from "../shop.ts";

const FRAME: Frame = { name: "search-results", title: "Search results", buttons: LIST_BUTTONS };

const query = z.object({ type: z.enum(["author", "title", "subject"]), text: text(60) });

const results = defineFragment(
  "search-results",
  "shared",
  async (sql, type: keyof typeof SEARCH_SQL, wanted: string) => ({
    html: bookList(await sql.query<Listed>(SEARCH_SQL[type], [wanted])),
    // No write changes a title, an author or a subject.
    tags: [],
  }),
);

export function searchResults(shop: Shop): Route {
  return route("GET", "/search-results", query, ({ type, text }, visit) => {
    const content = layout`<h1>Books by ${type}: “${text}”</h1>
      ${results(type, text)}${promotion(shop, visit)}`;
    return { layout: framed(FRAME, visit.request, content), maxAgeMs: shop.settings.maxAge };
  });
}
