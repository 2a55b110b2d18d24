/** A mean, and half the width of its 95% confidence interval. One sample gives no margin. */
export interface Estimate {
  readonly mean: number;
  readonly margin?: number;
}

export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

export const meanOf = (values: readonly number[]): number => sum(values) / values.length;

/** The variance of the mean of two samples or more. */
function squaredError(values: readonly number[]): number {
  const mean = meanOf(values);
  return sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1) / values.length;
}

/** P(|T| < √freedom × tan(angle)), by Abramowitz and Stegun's finite series 26.7.3 and 26.7.4. */
function centralMass(angle: number, freedom: number): number {
  const isOdd = freedom % 2 === 1;
  const cos = Math.cos(angle);
  let series = 0;
  let term = isOdd ? cos : 1;
  for (let power = isOdd ? 1 : 0; power <= freedom - 2; power += 2) {
    series += term;
    term *= (cos ** 2 * (power + 1)) / (power + 2);
  }
  const mass = Math.sin(angle) * series;
  return isOdd ? (2 / Math.PI) * (angle + mass) : mass;
}

/** The two-sided 95% point of Student's t, for whole degrees of freedom. */
export function studentT(freedom: number): number {
  let low = 0;
  let high = Math.PI / 2;
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (centralMass(middle, freedom) < 0.95) low = middle;
    else high = middle;
  }
  return Math.sqrt(freedom) * Math.tan(low);
}

export function estimate(values: readonly number[]): Estimate {
  const mean = meanOf(values);
  if (values.length < 2) return { mean };
  // Rounding would give equal samples a mean that is not quite theirs, and so a margin.
  if (new Set(values).size === 1) return { mean: values[0] as number, margin: 0 };
  return { mean, margin: studentT(values.length - 1) * Math.sqrt(squaredError(values)) };
}

/** The mean of `a` less that of `b`, for independent samples, with Welch's interval. */
export function unpairedDifference(a: readonly number[], b: readonly number[]): Estimate {
  const mean = meanOf(a) - meanOf(b);
  if (a.length < 2 || b.length < 2) return { mean };
  const [errorA, errorB] = [squaredError(a), squaredError(b)];
  const error = errorA + errorB;
  if (error === 0) return { mean, margin: 0 };
  const freedom = error ** 2 / (errorA ** 2 / (a.length - 1) + errorB ** 2 / (b.length - 1));
  return { mean, margin: studentT(Math.floor(freedom + 1e-9)) * Math.sqrt(error) };
}
