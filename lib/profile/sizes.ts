import { type Column, isNumeric } from '../columns/columns.js';

/** How large a column's sketches may be. They depend on the number of columns alone, and so on no layout. */
export interface Sizes {
  /** Up to this many different values, the distinct count and the median are exact. */
  readonly exact: number;
  /** The buckets that are kept past that. */
  readonly buckets: number;
  /** HyperLogLog has 2^precision registers. */
  readonly precision: number;
  /** The commonest values that a partition passes on. */
  readonly top: number;
}

export const MOST_CORRELATED = 100;

export function sizesFor(columns: number): Sizes {
  if (columns <= 100) return { exact: 20_000, buckets: 2048, precision: 14, top: 500 };
  if (columns <= 1000) return { exact: 2000, buckets: 512, precision: 13, top: 100 };
  return { exact: 300, buckets: 128, precision: 11, top: 30 };
}

/** The positions of the columns whose correlations are found. */
export function correlatedIn(columns: readonly Column[]): number[] {
  return [...columns.keys()].filter((index) => isNumeric(columns[index])).slice(0, MOST_CORRELATED);
}

/** Every numeric column paired with itself, and then the first of them paired with each other. */
export function pairsOf(columns: readonly Column[]): [x: number, y: number][] {
  const numeric = [...columns.keys()].filter((index) => isNumeric(columns[index]));
  const correlated = correlatedIn(columns);
  return [
    ...numeric.map((index): [number, number] => [index, index]),
    ...correlated.flatMap((x, position) => correlated.slice(position + 1).map((y): [number, number] => [x, y])),
  ];
}
