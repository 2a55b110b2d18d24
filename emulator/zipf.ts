import type { Random } from "../runtime/random.ts";

/**
 * A rank from 1 to `count`, with a chance in proportion to rank^-exponent. By rejection-inversion
 * (Hörmann and Derflinger, 1996), which is exact and needs no table for ten million books.
 */
export function zipf(random: Random, exponent: number, count: number): number {
  if (exponent === 0) return random.int(1, count);
  const q = 1 - exponent;
  const area = (x: number): number => (q === 0 ? Math.log(x) : Math.expm1(q * Math.log(x)) / q);
  const inverse = (a: number): number => Math.exp(q === 0 ? a : Math.log1p(q * a) / q);
  for (;;) {
    const drawn = random.between(area(1.5) - 1, area(count + 0.5));
    const rank = Math.min(Math.max(Math.round(inverse(drawn)), 1), count);
    if (drawn >= area(rank + 0.5) - rank ** -exponent) return rank;
  }
}

/** Picks from a list that starts with its most popular entry. */
export function pickPopular<T>(random: Random, exponent: number, ranked: readonly T[]): T {
  if (ranked.length === 0) throw new RangeError("cannot pick from an empty list");
  return ranked[zipf(random, exponent, ranked.length) - 1] as T;
}
