import { describe, expect, it } from "vitest";
import { ALGORITHMS } from "../../cache/consistency/index.ts";
import { invalidation } from "../../cache/consistency/invalidation.ts";
import { invalidationAsync } from "../../cache/consistency/invalidation-async.ts";
import { lease } from "../../cache/consistency/lease.ts";
import { ttl } from "../../cache/consistency/ttl.ts";
import { scenarioOf } from "../../experiment/check/case.ts";
import { examine } from "../../experiment/check/examine.ts";
import { testPostgres } from "../support/database.ts";
import { BUGS, GRANTS_FORGOTTEN } from "./bugs.ts";
import { check } from "./support.ts";

const STRONG = ALGORITHMS.filter(({ guarantee }) => guarantee === "strong");

describe("check", () => {
  it.each(STRONG)("finds no violation in $name", async (algorithm) => {
    const { finding, coverage } = await check(algorithm, 4);
    expect(finding?.explanation).toBeUndefined();
    expect(coverage.writes).toBeGreaterThan(0);
    expect(coverage.faults).toBeGreaterThan(0);
    if (algorithm.name !== "none") expect(coverage.contested).toBeGreaterThan(0);
  });

  it.each(BUGS)("catches it when $mistake", async ({ algorithm, shows, pins }) => {
    expect((await check(algorithm, 200, { pins })).finding?.kind).toBe(shows);
  });

  it.each([ttl, invalidationAsync])(
    "allows $name stale pages, unless told not to",
    async (algorithm) => {
      const { finding, seeds } = await check(algorithm, 200, { strong: true });
      expect(finding?.kind).toBe("stale-page");
      expect((await check(algorithm, seeds)).finding).toBeUndefined();
    },
  );

  it("shrinks a case to the fault that matters, and to pins that replay it on new data", async () => {
    const { finding } = await check(GRANTS_FORGOTTEN, 200, { shrinks: true });
    if (!finding) throw new Error("the bug was missed");
    const subject = { ...finding, algorithm: GRANTS_FORGOTTEN, strong: true };
    const shrunk = scenarioOf(subject);
    expect(shrunk.faults.rate).toBe(0);
    expect(shrunk.faults.schedule.map(({ kind }) => kind)).toContain("restart");
    expect(shrunk.duration).toBeLessThan(scenarioOf({ ...subject, pins: {} }).duration);
    expect(finding.explanation).toContain("the origin crashes");

    const bench = { databases: await testPostgres() };
    expect((await examine(subject, bench, false)).finding).toEqual(finding);
    expect((await examine({ ...subject, algorithm: lease }, bench, false)).finding).toBeUndefined();
  });

  it("reports an algorithm that throws, with its seed", async () => {
    const mayServe = () => {
      throw new Error("oops");
    };
    const { finding } = await check({ ...ttl, cache: () => ({ mayServe }) }, 5);
    expect(finding).toMatchObject({ kind: "error", explanation: expect.stringContaining("oops") });
  });
});

describe("the cases", () => {
  const drawn = (pins = {}) =>
    Array.from({ length: 40 }, (_, seed) =>
      scenarioOf({ algorithm: invalidation, strong: true, seed, pins }),
    );

  it("cover every placement and workload, with short times", () => {
    const cases = drawn();
    expect(new Set(cases.map(({ placement }) => placement)).size).toBe(3);
    expect(new Set(cases.map(({ workload }) => workload)).size).toBe(2);
    for (const { options } of cases)
      expect(options.invalidation?.forgetAfter).toMatch(/^\d{3,4}ms$/);
  });

  it("keep what is pinned, and draw around it", () => {
    const pins = { placement: "both", network: { wide: { roundTrip: "5ms" } } };
    for (const { placement, network } of drawn(pins)) {
      expect([placement, network.wide.roundTrip]).toEqual(["both", 5]);
    }
    expect(() => drawn({ browsers: 0 })).toThrow(/browsers/);
  });

  it("have a blackout now and then, unless the faults are pinned", () => {
    const hasBlackout = (seed, pins = {}) => {
      const { faults } = scenarioOf({ algorithm: invalidation, strong: true, seed, pins });
      return faults.schedule.some(({ kind }) => kind === "restart");
    };
    const seed = [...Array(40).keys()].find((each) => hasBlackout(each));
    expect(seed).toBeDefined();
    expect(hasBlackout(seed, { faults: { rate: "0/s" } })).toBe(false);
    expect(hasBlackout(seed, { faults: { kinds: ["loss"] } })).toBe(false);
  });
});
