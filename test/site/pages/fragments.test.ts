import { expect, test } from "vitest";
import { Random } from "../../../runtime/random.ts";
import { startSite } from "./support.ts";

const FREE_SEARCH = { searchTime: 0 };

test("a hit saves its fragment's part of the service time, and a write takes it back", () =>
  startSite({ pages: "fragments", construction: { layoutShare: "40%", searchTime: "1ms" } }).run(
    async ({ show, raise, count }) => {
      expect(await show("a,b")).toMatchObject({ text: "[a=0][b=0]", tookMs: 102 });
      expect(await show("a,b")).toMatchObject({ text: "[a=0][b=0]", tookMs: 42 });
      await raise("b");
      expect(await show("a,b")).toMatchObject({ text: "[a=0][b=1]", tookMs: 72 });
      expect([count("fragmentHits"), count("fragmentMisses")]).toEqual([3, 3]);
    },
  ));

test("personal fragments are built for every page", () =>
  startSite({ pages: "fragments" }).run(async ({ show, built }) => {
    await show("a,my,cart", "ann");
    await show("a,my,cart", "ann");
    expect(built).toEqual(["a", "my", "cart", "my", "cart"]);
  }));

test("a fragment that was read before a commit, and arrives after it, is not kept", () => {
  const delays = [0, 0, 500];
  const site = startSite({ pages: "fragments", delay: () => delays.shift() ?? 0 });
  return site.run(async ({ show, raise, clock }) => {
    const slow = show("a");
    await clock.sleep(150);
    await raise("a");
    expect((await slow).text).toBe("[a=0]");
    expect((await show("a")).text).toBe("[a=1]");
  });
});

test("a fragment stays while a write waits for caches, and is gone before they are granted again", () => {
  const seen = [];
  const gate = async (_tags, commit) => {
    seen.push(await site.show("a"));
    const result = await commit();
    seen.push(await site.show("a"));
    return result;
  };
  const site = startSite({ pages: "fragments", construction: FREE_SEARCH, gate });
  return site.run(async ({ show, raise }) => {
    await show("a");
    await raise("a");
    expect(seen).toMatchObject([{ text: "[a=0]", tookMs: 20 }, { text: "[a=1]" }]);
  });
});

test.each(["fragments", "pregenerate", "hybrid"])(
  "%s never shows part of an update, an outdated value or another's fragment",
  async (pages) => {
    for (let seed = 0; seed < 4; seed++) {
      const random = new Random(seed);
      const construction = {
        cacheSize: seed % 2 ? "1MB" : "1KB",
        eviction: seed % 3 ? "lru" : "llu",
      };
      const delay = () => (random.chance(0.2) ? random.exponential(80) : 0);
      const site = startSite({ pages, construction, delay, slots: 8 });
      await site.run(async ({ show, raise, clock, count }) => {
        let acknowledged = 0;
        const write = async () => {
          while (clock.now() < 30_000) {
            await clock.sleep(random.exponential(1000));
            acknowledged = Number((await raise("a,b,c,my,cart")).text);
          }
        };
        const read = async (user) => {
          while (clock.now() < 30_000) {
            await clock.sleep(random.exponential(300));
            const least = acknowledged;
            const { text } = await show(random.pick(["a,b,my", "a,b,my", "c,a", "b,cart,c"]), user);
            const values = new Set(text.match(/\d+(?=\])/g).map(Number));
            expect([...values], `seed ${seed}: ${text}`).toHaveLength(1);
            expect([...values][0], `seed ${seed}`).toBeGreaterThanOrEqual(least);
            expect(text.replaceAll(`@user=${user}`, "")).not.toContain("@");
          }
        };
        await Promise.all([write(), ...["ann", "bob", "cy"].map(read)]);
        expect(count("fragmentHits") + count("pregeneratedHits")).toBeGreaterThan(10);
      });
    }
  },
);

test("lru evicts the fragment used longest ago, and keeps to the budget", () =>
  startSite({ pages: "fragments", construction: { cacheSize: "250B" } }).run(
    async ({ show, built, level }) => {
      for (const name of ["a", "b", "a", "c", "a", "b"]) await show(name);
      expect(built).toEqual(["a", "b", "c", "b"]);
      expect(level("fragmentBytes").max).toBeLessThanOrEqual(250);
    },
  ));

test.each([
  ["llu", []],
  ["lru", ["b"]],
])("under %s, a fragment that a session is about to need is rebuilt: %j", (eviction, rebuilt) =>
  startSite({ pages: "fragments", construction: { cacheSize: "350B", eviction } }).run(
    async ({ show, built }) => {
      for (const name of ["a", "b", "a"]) await show(name, "ann");
      for (const name of ["x", "y", "z"]) await show(name);
      built.length = 0;
      await show("b", "ann");
      expect(built).toEqual(rebuilt);
    },
  ),
);

test("a compiled template halves its fragments' cost until it is evicted", () => {
  const construction = { ...FREE_SEARCH, cacheSize: "4KB", codeShare: 1, layoutShare: 0 };
  return startSite({ construction }).run(async ({ show, count }) => {
    const tookMs = [];
    for (const name of ["a1", "a2", "b", "c", "a1"]) tookMs.push((await show(name)).tookMs);
    expect(tookMs).toEqual([100, 50, 100, 100, 100]);
    expect([count("codeHits"), count("codeMisses")]).toEqual([1, 4]);
  });
});

test("beside a fragment cache, only personal fragments' templates are kept", () => {
  const construction = { ...FREE_SEARCH, codeShare: 0.5, layoutShare: 0 };
  return startSite({ pages: "fragments", construction }).run(async ({ show }) => {
    await show("a1,my", "ann");
    expect((await show("a2,my", "bob")).tookMs).toBe(50 + 25);
  });
});
