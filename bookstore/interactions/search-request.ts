import { html } from "../../site/html.ts";
import { layout } from "../../site/page.ts";
import { type Route, route } from "../../site/route.ts";
import { promotion } from "../fragments/promotion.ts";
import { button, field, select } from "../markup/controls.ts";
import { type Frame, framed } from "../markup/frame.ts";
import { NO_PARAMETERS } from "../parameters.ts";
import type { Shop } from "../shop.ts";

const FRAME: Frame = { name: "search-request", title: "Search", buttons: ["home", "cart"] };

export function searchRequest(shop: Shop): Route {
  const form = html`<h1>Find a book</h1>
    <form action="/search-results" method="get" role="search">
      ${select("Search by", "type", ["title", "author", "subject"])}
      ${field("Part of a title, the start of a surname, or a subject", "text", { maxlength: 60 })}
      ${button("submit")}
    </form>`;
  return route("GET", "/search-request", NO_PARAMETERS, (_, visit) => ({
    layout: framed(FRAME, visit.request, layout`${form}${promotion(shop, visit)}`),
    maxAgeMs: shop.settings.maxAge,
  }));
}
