import { expect, test } from "vitest";
import { Random } from "../../runtime/random.ts";

const draw = (count: number, next: () => number) => Array.from({ length: count }, next);
const mean = (values: number[]) => values.reduce((sum, each) => sum + each, 0) / values.length;

test("a stream depends on its seed and its name alone", () => {
  const used = new Random(1);
  draw(10, () => used.next());
  expect(used.fork("a").next()).toBe(new Random(1).fork("a").next());
  expect(used.fork("a").next()).not.toBe(used.fork("b").next());
  expect(used.fork("a").next()).not.toBe(new Random(2).fork("a").next());
});

test.each([
  ["one stream", (random: Random) => () => random.int(1, 10)],
  [
    "the first draws of neighbouring forks",
    (random: Random, at = 0) =>
      () =>
        random.fork(at++).int(1, 10),
  ],
])("whole numbers from %s are uniform, ends included", (_source, source) => {
  const values = draw(20_000, source(new Random(1)));
  const counts = Array.from({ length: 10 }, (_, at) => values.filter((v) => v === at + 1).length);
  const chiSquared = counts.reduce((sum, count) => sum + (count - 2000) ** 2 / 2000, 0);
  // The 99.9th percentile for nine degrees of freedom.
  expect(chiSquared).toBeLessThan(27.9);
});

test("the distributions have their means", () => {
  const random = new Random(1);
  expect(mean(draw(50_000, () => random.exponential(7))) / 7).toBeCloseTo(1, 1);
  expect(mean(draw(50_000, () => random.between(2, 4)))).toBeCloseTo(3, 1);
  expect(mean(draw(50_000, () => Number(random.chance(0.2))))).toBeCloseTo(0.2, 2);
  expect(() => random.pick([])).toThrow(RangeError);
});
