import { layout } from "../../site/page.ts";
import { type Route, route } from "../../site/route.ts";
import { button, credentialFields, postForm } from "../markup/controls.ts";
import { type Frame, framed } from "../markup/frame.ts";
import { NO_PARAMETERS } from "../parameters.ts";

const FRAME: Frame = { name: "order-inquiry", title: "Order status", buttons: ["search"] };

export function orderInquiry(): Route {
  const content = layout`<h1>See your latest order</h1>
    ${postForm("/order-display", [credentialFields(), button("submit")])}`;
  return route("GET", "/order-inquiry", NO_PARAMETERS, (_, { request }) => ({
    layout: framed(FRAME, request, content),
  }));
}
