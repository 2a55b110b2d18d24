import { expect, test } from "vitest";
import { fixed, notMeasured } from "../../bench/benchmark.ts";
import { rowOf } from "../../bench/table.ts";

const seconds = (what: string, ...samples: number[]) => ({ what, unit: "s", samples });

test("a ratio is the median of each repeat's own, and is held to its target", () => {
  const comparison = { ours: seconds("a", 2, 30, 9), peer: seconds("b", 1, 10, 6) };
  expect(rowOf("x", { ...comparison, target: { atMost: 2 } })).toBe(
    "| x | a | 9.00 s | b | 6.00 s | 2.00 (1.50 to 3.00) | ≤ 2, met |",
  );
  expect(rowOf("x", { ...comparison, target: { atMost: 1.9 } })).toContain("**missed**");
});

test("a fixed peer stands beside every repeat", () => {
  const comparison = { ours: seconds("a", 10, 40), peer: fixed("b", "s", 3600), inverted: true };
  expect(rowOf("x", { ...comparison, target: { atLeast: 200 } })).toContain(
    "| 225 (90.0 to 360) | ≥ 200, met |",
  );
});

test("without its peer, a target is neither met nor missed", () => {
  const comparison = { ours: seconds("a", 1), peer: notMeasured("b"), target: { atLeast: 1.5 } };
  expect(rowOf("x", comparison)).toBe(
    "| x | a | 1.00 s | b | not measured | not measured | ≥ 1.5 |",
  );
});
