import { expect, test } from "vitest";
import { resolveScenario } from "../../../experiment/resolve.ts";
import { runScenario } from "../../../experiment/run.ts";
import { testPostgres } from "../../support/database.ts";
import { runBusyShop } from "../../support/scenarios.ts";

test("on the bookstore, hybrid cuts construction time, and leases stay strong over it", async () => {
  const run = async (pages) => {
    const settings = { algorithm: "lease", options: { lease: { length: "1s" } }, duration: "30s" };
    return (await runBusyShop({ ...settings, origin: { pages } })).metrics;
  };
  const [plain, hybrid] = [await run("plain"), await run("hybrid")];
  expect(plain.construction).toMatchObject({ fragmentHitRatio: null, pregenerations: null });
  expect(hybrid.constructionTimeMs.mean).toBeLessThan(0.7 * plain.constructionTimeMs.mean);
  expect(hybrid.construction.pregenerations.used).toBeGreaterThan(10);
  expect(hybrid).toMatchObject({ staleHits: 0, unjudgedPages: 0, failures: {} });
});

const SMALL_SITE = {
  pages: 8,
  fragments: 40,
  fragmentsPerPage: { max: 3 },
  fragmentCost: "5ms",
  cacheability: "70%",
  predictability: "80%",
  updates: "3/s",
  fragmentsPerUpdate: 2,
};

async function runSynthetic(settings) {
  const scenario = resolveScenario({
    workload: "synthetic",
    synthetic: SMALL_SITE,
    browsers: 8,
    warmup: "5s",
    duration: "20s",
    users: { thinkTime: "300ms" },
    network: { wide: { roundTrip: "10ms", jitter: "2ms" } },
    ...settings,
  });
  return (await runScenario(scenario, { databases: await testPostgres() })).metrics;
}

const HYBRID = { serviceTime: "0s", pages: "hybrid", construction: { codeShare: "10%" } };

test("the judge finds the synthetic site's stale pages", async () => {
  const metrics = await runSynthetic({ algorithm: "ttl", origin: { serviceTime: "0s" } });
  expect(metrics.staleHits).toBeGreaterThan(10);
  expect(metrics).toMatchObject({ unjudgedPages: 0, failures: {} });
});

test("on the synthetic site, the predictor reaches the users' predictability, repeatably", async () => {
  const metrics = await runSynthetic({ algorithm: "none", origin: HYBRID });
  expect(metrics.construction.predictionAccuracy).toBeCloseTo(0.8, 1);
  expect(metrics.construction.pregenerations.wastedBy.outdated).toBeGreaterThan(0);
  expect(metrics.construction.codeHitRatio).toBeGreaterThan(0.9);
  expect(metrics).toMatchObject({ staleHits: 0, unjudgedPages: 0, failures: {} });
  expect(await runSynthetic({ algorithm: "none", origin: HYBRID })).toEqual(metrics);
});
