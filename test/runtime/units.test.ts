import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { bandwidth, duration, fraction, integer, period, rate, size } from "../../runtime/units.ts";

test.each([
  ["1.5h", duration, 5_400_000],
  [" 30 Seconds ", duration, 30_000],
  ["1,000ms", duration, 1000],
  ["３０ｓ", duration, 30_000],
  [0, duration, 0],
  ["80MB", size, 80e6],
  ["512KiB", size, 524_288],
  ["8Mbit/s", bandwidth, 8e6],
  ["120/h", rate, 0.0333333333333333],
  ["10 000", integer(1, 1e6), 10_000],
  ["1%", fraction(), 0.01],
])("reads %j", (text, type, value) => {
  expect(type.parse(text)).toBe(value);
});

test.each([
  [30, duration, "no unit"],
  ["30 parsecs", duration, "unknown unit"],
  ["-1s", duration, "negative"],
  ["1,5s", duration, "write 1.5"],
  ["1m30s", duration, "is not a duration"],
  ["", duration, "is not a duration"],
  ["0s", period, "from 1ms to 365d"],
  ["1.5", integer(1, 9), "whole number"],
  ["150%", fraction(), "from 0 to 1"],
])("refuses %j, and says why", (text, type, reason) => {
  expect(type.safeParse(text).error?.issues[0]?.message).toContain(reason);
});

test("a default is read like any other text", () => {
  expect(z.object({ wait: duration.default("2m") }).parse({})).toEqual({ wait: 120_000 });
});

test("a quantity that is written out reads back the same", () => {
  const property = fc.property(fc.constantFrom(duration, size, bandwidth), fc.nat(), (type, n) => {
    for (const value of [n, n * 1000, n / 8]) expect(type.parse(z.encode(type, value))).toBe(value);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(z.encode(rate, rate.parse("30/min"))).toBe("30/min");
});
