import type { HeldValues } from '../../kernels/held-points.js';
import type { Sums } from '../../kernels/kmeans.js';
import type { ColumnProfile } from '../../result/profile.js';
import { addTo, emptySums, mergeSums, sumAt } from '../lloyd/sums.js';
import { featuresIn, type PointSource } from './features.js';
import { type Space, signedLog } from './space.js';

/** What scaling needs to know of the usable rows. The profile counts other rows too, and its last bits vary. */
export interface FeatureSpread {
  readonly least: Float64Array;
  readonly most: Float64Array;
  /** Of each feature's difference from its pivot, and of the square of that. */
  readonly differences: Sums;
  readonly squares: Sums;
}

/** How to measure the features: from which values, and which of them as logarithms. */
export interface Gauge {
  readonly pivots: readonly number[];
  readonly logs?: readonly boolean[];
}

/** A value among the column's own, the same in any layout, so that squares of large values do not cancel. */
export function pivotOf({ min, max }: Pick<ColumnProfile, 'min' | 'max'>): number {
  const [least, most] = [Number(min), Number(max)];
  if (least > 0 && Number.isFinite(least)) return least;
  return most < 0 && Number.isFinite(most) ? most : 0;
}

export function emptySpread(width: number): FeatureSpread {
  return {
    least: new Float64Array(width).fill(Number.POSITIVE_INFINITY),
    most: new Float64Array(width).fill(Number.NEGATIVE_INFINITY),
    differences: emptySums(width),
    squares: emptySums(width),
  };
}

export function spreadOf(values: HeldValues, { pivots, logs }: Gauge): FeatureSpread {
  const spread = emptySpread(pivots.length);
  const { least, most, differences, squares } = spread;
  for (let at = 0; at < values.length; ) {
    for (let axis = 0; axis < pivots.length; axis++) {
      const value = logs?.[axis] ? signedLog(values[at++]) : values[at++];
      const difference = value - pivots[axis];
      if (value < least[axis]) least[axis] = value;
      if (value > most[axis]) most[axis] = value;
      addTo(differences, axis, difference);
      addTo(squares, axis, difference * difference);
    }
  }
  return spread;
}

export function mergeSpread(into: FeatureSpread, other: FeatureSpread): void {
  into.least.set(into.least.map((least, axis) => Math.min(least, other.least[axis])));
  into.most.set(into.most.map((most, axis) => Math.max(most, other.most[axis])));
  mergeSums(into.differences, other.differences);
  mergeSums(into.squares, other.squares);
}

/**
 * Standard scaling divides by the sample standard deviation, as Spark does. A constant feature is only shifted.
 * Categories stay 0 and 1, since scaling would let the rarest count the most. `pilot` is an even sample of the rows.
 */
export function scaledSpace(
  source: PointSource,
  { pivots, logs }: Gauge,
  spread: FeatureSpread,
  rows: number,
  pilot: Float64Array,
): Space {
  const { scale, distance } = source;
  const axes = featuresIn(source).map(({ category }, axis) => {
    if (category !== undefined) return { offset: 0, divisor: 1 };
    const [least, most] = [spread.least[axis], spread.most[axis]];
    if (scale === 'min-max' || least === most) return { offset: least, divisor: most - least || 1 };
    const mean = sumAt(spread.differences, axis) / rows;
    const variance = (sumAt(spread.squares, axis) - rows * mean * mean) / (rows - 1);
    const deviation = variance > 0 ? Math.sqrt(variance) : most - least;
    if (scale !== 'robust') return { offset: pivots[axis] + mean, divisor: deviation };
    const [lower, median, upper] = quartilesOf(pilot, axis, pivots.length);
    // Where most rows have one value, the quartiles say nothing of the unit.
    return { offset: median, divisor: upper - lower || deviation };
  });
  return {
    distance: distance === 'cosine' ? distance : 'euclidean',
    offsets: axes.map(({ offset }) => offset),
    divisors: axes.map(({ divisor }) => divisor),
    ...(logs && { logs }),
  };
}

function quartilesOf(rows: Float64Array, axis: number, width: number): number[] {
  const sorted = new Float64Array(rows.length / width).map((_, row) => rows[row * width + axis]).sort();
  return [0.25, 0.5, 0.75].map((fraction) => {
    const position = fraction * (sorted.length - 1);
    const [below, above] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
    return below + (position % 1) * (above - below);
  });
}
