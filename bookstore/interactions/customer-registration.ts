import { html } from "../../site/html.ts";
import { defineFragment, layout } from "../../site/page.ts";
import { type Route, route } from "../../site/route.ts";
import { addressFields } from "../address.ts";
import { button, credentialFields, field, hidden } from "../markup/controls.ts";
import { type Frame, framed } from "../markup/frame.ts";
import { NO_PARAMETERS } from "../parameters.ts";
import type { Shop } from "../shop.ts";

const FRAME: Frame = {
  name: "customer-registration",
  title: "Sign in",
  buttons: ["home", "search"],
};

const reminder = defineFragment("user-name", "personal", async (sql, customer: number) => {
  const rows = await sql.query<{ user: string }>(
    "SELECT c_uname AS user FROM customer WHERE c_id = $1",
    [customer],
  );
  return {
    html: html`${rows.map(({ user }) => html`<p data-customer="${customer}">Your user name is ${user}.</p>`)}`,
    tags: [],
  };
});

export function customerRegistration({ cookies }: Shop): Route {
  const signInFields = html`${hidden("returning", "yes")}${credentialFields()}${button("submit")}`;
  const registration = layout`<form action="/buy-request" method="post">
    <h2>I am new here</h2>
    ${[
      hidden("returning", "no"),
      field("First name", "firstName", { maxlength: 17, autocomplete: "given-name" }),
      field("Last name", "lastName", { maxlength: 17, autocomplete: "family-name" }),
    ]}
    ${addressFields(true)}
    ${[
      field("Phone", "phone", { type: "tel", maxlength: 18 }),
      field("Email", "email", { type: "email", maxlength: 50 }),
      field("Date of birth", "birthDate", { type: "date" }),
      field("Anything we should know", "data", { required: false, maxlength: 510 }),
    ]}
    <button class="plain">Create account</button>
  </form>`;

  return route("GET", "/customer-registration", NO_PARAMETERS, (_, { request }) => {
    const identity = cookies.identity(request);
    const content = layout`<h1>Who is buying?</h1>
      <div class="split">
        <form action="/buy-request" method="post">
          <h2>I have an account</h2>${identity && reminder(identity.customer)}${signInFields}
        </form>
        ${registration}
      </div>`;
    return { layout: framed(FRAME, request, content) };
  });
}
