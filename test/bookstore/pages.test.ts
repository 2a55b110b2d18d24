import { expect, test } from "vitest";
import { z } from "zod";
import { bookstoreSettings } from "../../bookstore/settings.ts";
import { MIXES, successorsOf } from "../../emulator/tpcw/mixes.ts";
import { digSyl, INTERACTIONS, userNameOf } from "../../tpcw/rules.ts";
import { ADDRESS, bookEdit, CARD, credentials, NEWCOMER, withShop } from "./shop.ts";

const IMAGES = [11, 9, 9, 6, 9, 9, 9, 4, 3, 2, 3, 2, 6, 5];
const PUBLIC = INTERACTIONS.slice(1, 6);

/** Every interaction, in the order of INTERACTIONS. */
async function tour({ get, post }) {
  return [
    await get("/?customer=5"),
    await get("/new-products?subject=ARTS"),
    await get("/best-sellers?subject=ARTS"),
    await get("/product-detail?item=7"),
    await get("/search-request"),
    await get(`/search-results?type=title&text=${digSyl(7, 7)}`),
    await post("/shopping-cart", { add: 7 }),
    await get("/customer-registration"),
    await post("/buy-request", { returning: "yes", ...credentials(5) }),
    await post("/buy-confirm", CARD),
    await get("/order-inquiry"),
    await post("/order-display", credentials(5)),
    await get("/admin-request?item=7"),
    await post("/admin-confirm", bookEdit(7)),
  ];
}

test("all 14 interactions have TPC-W's images, every way onward, and the right privacy", () =>
  withShop({}, async (shop) => {
    const user = shop.shopper();
    const answers = await tour(user);
    expect(answers.map(({ page }) => page.name)).toEqual(INTERACTIONS);
    expect(answers.map(({ page }) => page.images.length)).toEqual(IMAGES);
    for (const { page, headers, text } of answers) {
      expect(text.endsWith("</html>")).toBe(true);
      const isPublic = PUBLIC.includes(page.name);
      expect(headers["cache-control"]).toBe(isPublic ? "public, max-age=30" : "private, no-store");
      expect(page.customers.filter((id) => isPublic || id !== "5")).toEqual([]);
      for (const next of Object.values(MIXES).flatMap((mix) => successorsOf(mix, page.name))) {
        expect([...page.exits.keys()], page.name).toContain(next === "home" ? "/" : `/${next}`);
      }
      for (const image of page.images) expect((await user.get(image)).status).toBe(200);
    }
    expect(answers[5].text).toContain('data-member="7"');
    expect(answers[11].text).toContain(`<dd>${answers[9].page.order}</dd>`);
  }));

test("a simulated tour gives the same bytes twice", async () => {
  const run = () =>
    withShop({}, async (shop) =>
      (await tour(shop.shopper())).map(({ text, headers, cookies }) => [text, headers, cookies]),
    );
  expect(await run()).toEqual(await run());
});

test("a greeting lasts, leaves public pages alone, and does not allow buying", () =>
  withShop({}, async (shop) => {
    const [user, stranger] = [shop.shopper(), shop.shopper()];
    await user.get("/?customer=5");
    await user.post("/shopping-cart", { add: 7 });
    expect((await user.get("/")).page.customers).toEqual(["5"]);
    expect((await stranger.get("/")).page.customers).toEqual([]);
    expect((await stranger.get("/?customer=99999")).page.customers).toEqual([]);
    for (const url of ["/product-detail?item=7", "/search-request", "/best-sellers?subject=HOME"]) {
      expect((await user.get(url)).text).toBe((await stranger.get(url)).text);
    }
    expect((await user.post("/order-display", credentials(6))).page.customers).toEqual(["6"]);
    expect((await user.post("/buy-confirm", CARD)).status).toBe(403);
    const wrong = { returning: "yes", ...credentials(5), password: "wrong" };
    expect((await user.post("/buy-request", wrong)).status).toBe(403);
    expect((await user.post("/order-display", wrong)).status).toBe(403);
    user.jar.set("customer", user.jar.get("customer").replace("5-", "6-"));
    expect((await user.get("/")).page.customers).toEqual([]);

    await user.checkOut(5, { 7: 1 });
    await shop.clock.sleep(2 * 3_600_000);
    expect((await user.post("/buy-confirm", CARD)).status).toBe(403);
  }));

test("a cart adds, edits, removes, refills itself and has a limit", () =>
  withShop({}, async (shop) => {
    const { get, post } = shop.shopper();
    const cart = async (form) =>
      (await post("/shopping-cart", form)).page.lines.map(
        ({ item, quantity }) => `${item}x${quantity}`,
      );
    expect((await get("/shopping-cart")).page.lines).toEqual([]);
    await cart({ add: 9 });
    await cart({ add: 3 });
    expect(await cart({ add: 9 })).toEqual(["3x1", "9x2"]);
    expect(await cart({})).toEqual(["3x1", "9x2"]);
    expect(await cart({ "qty-3": 0, "qty-9": 5 })).toEqual(["9x5"]);
    expect(await cart({ "qty-9": 0 })).toEqual([expect.stringMatching(/x1$/)]);
    const many = Array.from({ length: 101 }, (_, at) => [`qty-${at + 1}`, 1]);
    expect((await post("/shopping-cart", many)).status).toBe(409);
    expect((await get("/shopping-cart")).page.lines).toHaveLength(1);
    expect(shop.announced).toEqual([]);
  }));

test("a newcomer gets the next id, shares an identical address, and their text stays text", () =>
  withShop({}, async (shop) => {
    const { get, post } = shop.shopper();
    const odd = `<i a="'">&\\%_`;
    const form = { ...NEWCOMER, firstName: odd, street1: odd };
    await post("/shopping-cart");
    const registered = await post("/buy-request", form);
    expect(registered.page).toMatchObject({ customers: ["101"], userName: userNameOf(101) });
    const pages = [
      registered,
      await get("/"),
      await post("/buy-confirm", { ...CARD, ...ADDRESS, city: odd }),
      await post("/order-display", credentials(101)),
      await get(`/search-results?type=title&text=${encodeURIComponent(odd)}`),
    ];
    for (const { text } of pages) {
      expect(text).toContain("&lt;i a=&quot;&#39;&quot;&gt;&amp;\\%_");
      expect(text).not.toContain("<i a");
    }
    expect((await get(`/?x=${odd}`)).page.url).toBe(`/?x=${odd}`);
    await shop.shopper().post("/buy-request", form);
    const [first, second] = await shop.query(
      "SELECT c_addr_id, c_fname FROM customer WHERE c_id > 100",
    );
    expect([second, first.c_fname]).toEqual([first, odd]);
  }));

test("bad input gets a page that says so, and writes nothing", () =>
  withShop({}, async (shop) => {
    const { get, post, checkOut } = shop.shopper();
    await checkOut(1, { 1: 1 });
    for (const [status, url, form] of [
      [404, "/product-detail?item=201"],
      [400, "/product-detail?item=99999999999"],
      [400, "/product-detail"],
      [400, "/new-products?subject=NONE"],
      [400, "/search-results?type=title&text=%00"],
      [400, "/shopping-cart", { add: 201 }],
      [400, "/shopping-cart", { "qty-1": -1 }],
      [400, "/buy-request", { ...NEWCOMER, birthDate: "2023-02-29" }],
      [400, "/buy-request", { ...NEWCOMER, firstName: "x".repeat(18) }],
      [400, "/buy-request", {}],
      [400, "/buy-confirm", { ...CARD, cardExpiry: "2030-13" }],
      [400, "/buy-confirm", { ...CARD, street1: "half an address" }],
      [400, "/admin-confirm", { ...bookEdit(1), image: "/elsewhere.png" }],
      [400, "/admin-confirm", { ...bookEdit(1), cost: "0.00" }],
      [404, "/admin-confirm", bookEdit(201)],
      [400, "/admin-price", { item: 1, discount: 51 }],
      [404, "/admin-price", { item: 201, discount: 5 }],
    ]) {
      const answer = await (form ? post(url, form) : get(url));
      expect([url, form, answer.status, answer.page.name]).toEqual([url, form, status, "error"]);
    }
    expect(shop.announced).toEqual([]);
  }));

test("settings survive being written out, and covers have limits", () => {
  for (const covers of ["tpcw", "250KB"]) {
    const settings = bookstoreSettings.parse({ covers });
    expect(z.encode(bookstoreSettings, settings)).toMatchObject({ covers, serviceTime: "50ms" });
  }
  for (const covers of ["1KB", "big"]) {
    expect(() => bookstoreSettings.parse({ covers })).toThrow("from 5KB to 5MB");
  }
});
