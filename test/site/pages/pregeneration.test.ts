import { expect, test } from "vitest";
import { Random } from "../../../runtime/random.ts";
import { Budget } from "../../../site/pages/budget.ts";
import { Feedback } from "../../../site/pages/feedback.ts";
import { Predictor } from "../../../site/pages/predictor.ts";
import { pageSettings } from "../../../site/pages/settings.ts";
import { startSite } from "./support.ts";

/** Runs `scenario` once the site has seen `next` follow page "a", and Ann has read that page. */
function afterA(next, scenario, settings = {}) {
  const site = startSite({ pages: "pregenerate", ...settings });
  return site.run(async ({ show, get, clock }) => {
    await show("a", "teacher");
    await get(next, "teacher");
    await clock.sleep(60_000);
    await show("a", "ann");
    await clock.sleep(1000);
    await scenario(site);
  });
}

test("the likely next page is served in the time of one lookup, once", () =>
  afterA("/p?show=b,my", async ({ show, count }) => {
    expect(await show("b,my", "ann")).toMatchObject({ text: "[b=0][my@user=ann=0]", tookMs: 0.1 });
    expect((await show("b,my", "ann")).tookMs).toBe(100);
    expect(count("pregeneratedHits")).toBe(1);
  }));

test("nobody else gets that page", () =>
  afterA("/p?show=b,my", async ({ show }) => {
    expect(await show("b,my", "bob")).toMatchObject({ text: "[b=0][my@user=bob=0]", tookMs: 100 });
    expect((await show("b,my")).tookMs).toBe(100);
    expect((await show("b,my", "ann")).tookMs).toBe(0.1);
  }));

test("a write to any of its fragments drops it", () =>
  afterA("/p?show=b,my", async ({ show, raise, count }) => {
    await raise("my");
    expect(await show("b,my", "ann")).toMatchObject({ text: "[b=0][my@user=ann=1]", tookMs: 100 });
    expect(count("wasted.outdated")).toBe(1);
  }));

test("a fragment that reads untagged data is left until the request", () =>
  afterA("/p?show=b,cart", async ({ show, raise }) => {
    await raise("cart");
    const page = await show("b,cart", "ann");
    expect(page).toMatchObject({ text: "[b=0][cart@user=ann=1]", tookMs: 40.1 });
  }));

test("a GET that writes is never run ahead of time", () =>
  afterA("/careless?names=x", async ({ writes, get }) => {
    expect(writes).toEqual(["x"]);
    expect((await get("/careless?names=x", "ann")).text).toBe("2");
  }));

test("a wrong guess and a session that leaves are counted as waste, and free their room", () =>
  afterA("/p?show=b", async ({ show, clock, count, level }) => {
    await show("a", "bob");
    await clock.sleep(1000);
    expect(level("pregeneratedBytes").last).toBe(200);
    await show("c", "ann");
    await clock.sleep(60_000);
    await show("c");
    expect(count("wasted.mispredicted")).toBe(1);
    expect(count("wasted.abandoned")).toBeGreaterThanOrEqual(1);
    expect([count("rightGuesses"), count("wrongGuesses")]).toEqual([0, 1]);
    expect(level("pregeneratedBytes").last).toBe(0);
  }));

test("a session is followed from the response that sets its cookie", () =>
  startSite({ pages: "pregenerate" }).run(async ({ get, show, clock }) => {
    const visit = async (user) => {
      await get(`/hello?as=${user}`);
      await clock.sleep(1000);
      return show("my", user);
    };
    await visit("ann");
    expect(await visit("bob")).toMatchObject({ text: "[my@user=bob=0]", tookMs: 0.1 });
  }));

test("a full page cache blocks further pages", () =>
  afterA(
    "/p?show=b",
    async ({ show, clock, level }) => {
      await show("a", "bob");
      await clock.sleep(1000);
      expect((await show("b", "bob")).tookMs).toBe(100);
      expect((await show("b", "ann")).tookMs).toBe(0.1);
      expect(level("pregeneratedBytes").max).toBe(100);
    },
    { construction: { cacheSize: "150B" } },
  ));

test.each([
  [true, 100],
  [false, 0.1],
])("with feedback %s and no free slot, the next page takes %d ms", (feedback, tookMs) =>
  afterA(
    "/p?show=b",
    async ({ show, clock }) => {
      await Promise.all([show("a", "bob"), show("z")]);
      await clock.sleep(1000);
      expect((await show("b", "bob")).tookMs).toBe(tookMs);
    },
    { slots: 1, construction: { feedback } },
  ),
);

test.each([
  [0.5, 1, 500],
  [0.75, 1, 500],
  [0.875, 0.5, 750],
  [3, 0, 1000],
])("at load %d, feedback allows %d and fragments get %d bytes", (load, allowed, bytes) => {
  const settings = pageSettings.parse({ pages: "hybrid", construction: { cacheSize: "1KB" } });
  let nowMs = 0;
  const feedback = new Feedback({
    clock: { now: () => nowMs },
    random: new Random(1),
    slots: { load },
    settings: settings.construction,
  });
  nowMs = 5000;
  feedback.observe();
  const permitted = Array.from({ length: 2000 }, () => feedback.permits()).filter(Boolean);
  expect(permitted.length / 2000).toBeCloseTo(allowed, 1);
  expect(new Budget(settings, () => feedback.allowed).forFragments).toBe(bytes);
});

test("the predictor goes by a longer path where that is surer", () => {
  const predictor = new Predictor();
  for (let round = 0; round < 20; round++) {
    predictor.learn(["/x", "/hub"], "/left");
    predictor.learn(["/y", "/hub"], "/right");
    predictor.learn(["/hub"], "/right");
  }
  predictor.learn(["/once", "/hub"], "/odd");
  const guess = (...path) => predictor.predict(path)[0]?.url;
  expect(guess("/x", "/hub")).toBe("/left");
  expect(guess("/y", "/hub")).toBe("/right");
  expect(guess("/once", "/hub")).toBe("/right");
  expect(guess("/hub?new=1")).toBe("/right");
  expect(guess("/unseen")).toBeUndefined();
});

test("a frequent page is found among any number of rare ones", () => {
  const predictor = new Predictor();
  for (let rare = 0; rare < 2000; rare++) {
    predictor.learn(["/list"], rare > 500 && rare % 4 === 0 ? "/often" : `/rare?id=${rare}`);
  }
  const guesses = predictor.predict(["/list"]);
  expect(guesses[0].url).toBe("/often");
  expect(guesses.length).toBeLessThan(30);
});
