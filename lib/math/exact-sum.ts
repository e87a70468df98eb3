// The one way to add floats whose order must not show. A kernel cannot call it, so that of k-means has a twin.

/** A sum of finite floats that loses no bit, so the order of its terms cannot show. It is `high + low + rest`. */
export interface ExactSum {
  high: number;
  /** What rounding took from `high`. */
  low: number;
  /** What neither float can hold, in units of the least float. Ordinary values never reach it. */
  rest: bigint;
}

const LEAST_EXPONENT = -1074;
const float = new DataView(new ArrayBuffer(8));

export function emptySum(): ExactSum {
  return { high: 0, low: 0, rest: 0n };
}

export function addTerm(sum: ExactSum, term: number): void {
  const high = sum.high + term;
  const carried = sumError(sum.high, term, high);
  const low = sum.low + carried;
  const lost = sumError(sum.low, carried, low);
  // An overflow anywhere above ends as NaN.
  if (Number.isNaN(lost)) {
    sum.rest += toUnits(term);
    return;
  }
  sum.high = high;
  sum.low = low;
  if (lost !== 0) sum.rest += toUnits(lost);
}

export function mergeSum(into: ExactSum, { high, low, rest }: ExactSum): void {
  addTerm(into, high);
  addTerm(into, low);
  into.rest += rest;
}

/** Floats that add up to exactly this sum. Nearly always there are one or two. */
export function termsOf({ high, low, rest }: ExactSum): number[] {
  const terms = low === 0 ? [high] : [high, low];
  for (let left = rest; left !== 0n; left -= toUnits(terms[terms.length - 1]))
    terms.push(Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, roundUnits(left))));
  return terms;
}

/** The sum over a whole `divisor`, as a float. A mean is finite even where its sum is not. */
export function roundSum({ high, low, rest }: ExactSum, divisor = 1): number {
  if (rest === 0n && divisor === 1) return high + low;
  return roundUnits(toUnits(high) + toUnits(low) + rest, BigInt(divisor));
}

/** The rounded sum over a count, as SQL has a mean, unless only that sum overflows. */
export function meanOf(sum: ExactSum, count: number): number {
  const total = roundSum(sum);
  return Number.isFinite(total) ? total / count : roundSum(sum, count);
}

/** The float nearest to `units` of the least float, over `divisor`, times 2 to the `power`. */
export function roundUnits(units: bigint, divisor = 1n, power = 0): number {
  const size = (units < 0n ? -units : units) << 128n;
  const quotient = size / divisor;
  const dropped = Math.max(0, quotient.toString(16).length * 4 - 64);
  const kept = quotient >> BigInt(dropped);
  // The last bit stands for all that is dropped, so that a near tie rounds the right way.
  const leading = Number((kept << BigInt(dropped)) * divisor === size ? kept : kept | 1n);
  const exponent = dropped - 128 + LEAST_EXPONENT + power;
  const half = Math.trunc(exponent / 2);
  return (units < 0n ? -leading : leading) * 2 ** half * 2 ** (exponent - half);
}

/** What rounding took from a + b: Knuth's two-sum. */
export function sumError(a: number, b: number, sum: number): number {
  const taken = sum - a;
  return a - (sum - taken) + (b - taken);
}

/** What rounding took from a × b (Dekker, 1971). */
export function productError(a: number, b: number, product: number): number {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  return aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** The leading half of a float's bits. Products of halves are exact. */
export function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

/** A finite float as a whole number of the least float. */
export function toUnits(value: number): bigint {
  float.setFloat64(0, Math.abs(value));
  const bits = float.getBigUint64(0);
  const exponent = bits >> 52n;
  const units = exponent === 0n ? bits : (BigInt.asUintN(52, bits) | (1n << 52n)) << (exponent - 1n);
  return value < 0 ? -units : units;
}
