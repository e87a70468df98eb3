import type { Figure } from '../program.js';

/** Exact sums over some values. They merge by addition, so no partition size changes a figure by even one bit. */
export interface Moments {
  readonly count: number;
  /** In units of 2^-1074, the smallest double. Undefined if a value or its square was not finite. */
  readonly sums?: { readonly values: bigint; readonly squares: bigint };
}

const SMALLEST = 1074;
/** Splits a double into two halves whose products are exact (Dekker, 1971). */
const SPLITTER = 2 ** 27 + 1;
/** So many halves of one exponent add up without rounding. */
const BLOCK = 2 ** 24;
const bits = new DataView(new ArrayBuffer(8));

export function momentsOf(values: Float64Array): Moments {
  if (!values.every((value) => Math.abs(value) < 1e145)) return { count: values.length };
  const sums = { values: 0n, squares: 0n };
  for (let start = 0; start < values.length; start += BLOCK) {
    const [valueBins, squareBins] = [new Float64Array(4096), new Float64Array(4096)];
    for (const value of values.subarray(start, start + BLOCK)) {
      const high = upperHalf(value);
      const low = value - high;
      const square = value * value;
      addTo(valueBins, value);
      addTo(squareBins, square);
      addTo(squareBins, high * high - square + 2 * high * low + low * low);
    }
    sums.values += totalOf(valueBins);
    sums.squares += totalOf(squareBins);
  }
  return { count: values.length, sums };
}

export function addMoments(one: Moments, other: Moments): Moments {
  const count = one.count + other.count;
  if (!one.sums || !other.sums) return { count };
  return {
    count,
    sums: { values: one.sums.values + other.sums.values, squares: one.sums.squares + other.sums.squares },
  };
}

/** Null if there are too few values. */
export function figureOf({ count, sums }: Moments, figure: Figure): number | null {
  const isSample = figure.endsWith('_samp');
  if (count < (isSample ? 2 : 1)) return null;
  if (!sums) return Number.NaN;
  const { values, squares } = sums;
  const n = BigInt(count);
  if (figure === 'mean') return toDouble(values / n, -SMALLEST);
  const spread = ((n * squares) << BigInt(SMALLEST)) - values * values;
  const variance = Math.max(0, toDouble(spread / (n * (isSample ? n - 1n : n)), -2 * SMALLEST));
  return figure.startsWith('stddev') ? Math.sqrt(variance) : variance;
}

/** integer × 2^exponent, though neither factor may fit a double. */
function toDouble(integer: bigint, exponent: number): number {
  const shift = Math.max(0, integer.toString(2).length - 128);
  const half = (shift + exponent) >> 1;
  return Number(integer >> BigInt(shift)) * 2 ** half * 2 ** (shift + exponent - half);
}

function upperHalf(value: number): number {
  const spread = SPLITTER * value;
  return spread - (spread - value);
}

/** Two bins for each exponent, one for each half of the mantissa. */
function addTo(bins: Float64Array, value: number): void {
  bits.setFloat64(0, value);
  const bin = ((bits.getUint16(0) >> 4) & 0x7ff) * 2;
  const high = upperHalf(value);
  bins[bin] += high;
  bins[bin + 1] += value - high;
}

function totalOf(bins: Float64Array): bigint {
  let total = 0n;
  for (const value of bins.filter((bin) => bin !== 0)) {
    bits.setFloat64(0, Math.abs(value));
    const exponent = bits.getUint16(0) >> 4;
    const mantissa = BigInt.asUintN(52, bits.getBigUint64(0));
    const units = exponent === 0 ? mantissa : (mantissa + 2n ** 52n) << BigInt(exponent - 1);
    total += value < 0 ? -units : units;
  }
  return total;
}
