import { z } from "zod";
import { type Html, html } from "../../site/html.ts";
import { defineFragment, layout } from "../../site/page.ts";
import { type Route, route } from "../../site/route.ts";
import { SUBJECTS } from "../../tpcw/rules.ts";
import { promotion } from "../fragments/promotion.ts";
import { type SignName, sign } from "../images/signs.ts";
import { subjectName } from "../markup/controls.ts";
import { type Frame, framed } from "../markup/frame.ts";
import { id } from "../parameters.ts";
import type { Shop } from "../shop.ts";

const FRAME: Frame = { name: "home", title: "Home", buttons: ["search", "cart", "order-status"] };

const WELCOME = html`<h1>Welcome</h1>`;

const greeting = defineFragment("greeting", "personal", async (sql, customer: number) => {
  const [found] = await sql.query<{ name: string }>(
    "SELECT c_fname || ' ' || c_lname AS name FROM customer WHERE c_id = $1",
    [customer],
  );
  return {
    html: found ? html`<h1 data-customer="${customer}">Welcome back, ${found.name}</h1>` : WELCOME,
    tags: [],
  };
});

function subjectLinks(heading: SignName, path: string): Html {
  const links = SUBJECTS.map(
    (subject) => html`<li><a href="${path}?subject=${subject}">${subjectName(subject)}</a></li>`,
  );
  return html`<section><h2>${sign(heading)}</h2><ul class="subjects">${links}</ul></section>`;
}

export function home(shop: Shop): Route {
  const shelves = html`<div class="split">
    ${subjectLinks("new-books", "/new-products")}${subjectLinks("best-sellers", "/best-sellers")}
  </div>`;
  return route("GET", "/", z.object({ customer: id.optional() }), (parameters, visit) => {
    const known = shop.cookies.identity(visit.request)?.customer;
    const customer = parameters.customer ?? known;
    const welcome = customer === undefined ? WELCOME : greeting(customer);
    const arrives = customer !== undefined && customer !== known;
    return {
      layout: framed(FRAME, visit.request, layout`${welcome}${shelves}${promotion(shop, visit)}`),
      cookies: arrives ? [shop.cookies.setIdentity({ customer, signedInUntilMs: 0 })] : [],
    };
  });
}
