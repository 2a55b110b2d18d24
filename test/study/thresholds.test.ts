import { expect, test } from "vitest";
import type { RunResult } from "../../experiment/results.ts";
import { applyThresholds, readThresholds } from "../../experiment/study/thresholds.ts";

const run = {
  algorithm: { name: "ttl" },
  metrics: {
    staleHits: 0,
    hitRatio: 0.5,
    originBytes: 3e6,
    staleAgeMs: { max: null },
    responseTimeMs: { p90: 1500, p99: null },
    byInteraction: { home: { count: 9 } },
  },
} as unknown as RunResult;

const outcomes = (...rules: Parameters<typeof readThresholds>[0]) =>
  applyThresholds(run, readThresholds(rules, ["ttl", "lease"])).thresholds;

test.each([
  ["staleHits = 0", true],
  ["stale-hits > 0", false],
  ["responseTimeMs.p90 < 2 s", true],
  ["responseTimeMs.p90 < 1500", false],
  ["responseTimeMs.p90<=1.5s", true],
  ["hitRatio >= 50%", true],
  ["hitRatio > 0.6", false],
  ["originBytes < 2MB", false],
  ["byInteraction.home.count > 8", true],
  ["byInteraction.hom.count < 8", false],
  ["responseTimeMs.p99 < 1h", false],
  ["staleAgeMs.max < 30s", true],
])("%s is met: %s", (rule, met) => {
  expect(outcomes(rule)).toMatchObject([{ rule, met }]);
});

test("a rule may apply to some algorithms only", () => {
  expect(outcomes({ rule: "staleHits > 0", algorithm: "lease" })).toBeUndefined();
  expect(outcomes({ rule: "staleHits > 0", algorithm: ["TTL"] })).toHaveLength(1);
});

test.each([
  ["staleHit = 0", /Did you mean "staleHits"/],
  ["responseTimeMs < 2s", /such as responseTimeMs\.mean/],
  ["staleHits", /is no rule/],
  ["staleHits < 2s", /not a number/],
  ["hitRatio < 50", /from 0 to 1/],
  [{ rule: "wips > 1", algorithm: "poll" }, /not in this study/],
])("%j is refused", (rule, message) => {
  expect(() => outcomes(rule)).toThrow(message);
});
