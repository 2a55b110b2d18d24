import { expect, test } from "vitest";
import { html } from "../../site/html.ts";
import { defineFragment, layout } from "../../site/page.ts";
import { Signer } from "../../site/signer.ts";

test("text is escaped once, between tags and in attributes", () => {
  const text = `<b a="1" c='2'>&amp;`;
  const escaped = "&lt;b a=&quot;1&quot; c=&#39;2&#39;&gt;&amp;amp;";
  expect(html`<p title="${text}">${[html`${text}`]}</p>`.text).toBe(
    `<p title="${escaped}">${escaped}</p>`,
  );
  expect(layout`<p>${text}</p>`.parts).toEqual([`<p>${escaped}</p>`]);
});

test("zero is printed, and false and undefined are not", () => {
  expect(html`${0}${false}${undefined}`.text).toBe("0");
});

test("nested layouts flatten into literals and keyed fragments", () => {
  const part = defineFragment("part", "shared", async () => ({ html: html``, tags: [] }));
  const [first, second] = [part("a,b"), part("a", "b")];
  expect(first.key).not.toBe(second.key);
  expect(layout`<a>${layout`<b>${first}${second}</b>`}</a>`.parts).toEqual([
    "<a><b>",
    first,
    second,
    "</b></a>",
  ]);
});

test("a signed value opens only unchanged, for its purpose and under its secret", () => {
  const signer = new Signer("one");
  const signed = signer.sign("cart", "17");
  expect(new Signer("one").open("cart", signed)).toBe("17");
  expect(new Signer("two").open("cart", signed)).toBeUndefined();
  expect(signer.open("customer", signed)).toBeUndefined();
  for (const text of [signed.replace("17", "18"), "17", "", `17.${"é".repeat(32)}`]) {
    expect(signer.open("cart", text)).toBeUndefined();
  }
});
