import { Slot } from '../../engine/slot.js';
import type { Importances, KMeansKernel } from '../../kernels/kmeans.js';
import { mix } from '../../math/random.js';
import type { Points } from '../points/points.js';
import { pickPoints } from '../points/space.js';

/**
 * Rows drawn with unequal chances. A row is in the sample of size m when its draw is below m × its importance, so a
 * sample holds every smaller one, and no layout changes any of them.
 */
export interface PointSample {
  /** About how many rows were asked for; Infinity if these are all the rows. */
  readonly size: number;
  /** Row-major, in row order. */
  readonly points: Float64Array;
  /** The rows' own weights. */
  readonly weights: Float64Array;
  /** Over all rows these add up to about 1. */
  readonly importances: Float64Array;
  /** Uniform in [0, 1), from the seed and the row's number. */
  readonly draws: Float64Array;
}

export const searchSample = new Slot<PointSample>('search-sample');

const MOST_ROWS = 200_000;
/** Centroids from n rows add about k / n to the SSE. So a sample has more values, the fewer rows a cluster would get. */
const STEPS = [
  { rowsPerCluster: Number.POSITIVE_INFINITY, values: 2_000_000 },
  { rowsPerCluster: 500, values: 5_000_000 },
];
const LEAST = { rowsPerCluster: 40, values: 40_000_000 };

/** How many rows to seek centroids on. An input with no more than that is taken whole. */
export function sampleSize(width: number, k: number): number {
  const rowsAt = ({ rowsPerCluster, values }: typeof LEAST) => Math.min(k * rowsPerCluster, values / width);
  return Math.ceil(Math.max(Math.min(MOST_ROWS, Math.max(...STEPS.map(rowsAt))), rowsAt(LEAST), 2 * k));
}

/** Draws a partition's share of a sample. Rows with no weight are never drawn. */
export class Sampler {
  private readonly drawn: number[] = [];
  private readonly importances: Float64Array[] = [];
  private readonly draws: Float64Array[] = [];

  constructor(
    private readonly rows: Points,
    private readonly size: number,
    private readonly key: number,
    private readonly firstRow: number,
  ) {}

  /** Offers the block that starts at this row. */
  offer(kernel: KMeansKernel, start: number, importances: Importances): void {
    const { size, key, firstRow } = this;
    const positions = this.rows.positions?.subarray(start, start + kernel.rows);
    const drawn = kernel.draw(key, positions ? firstRow : firstRow + start, positions, size, importances);
    for (let at = 0; at < drawn.rows.length; at++) this.drawn.push(start + drawn.rows[at]);
    this.draws.push(drawn.draws.slice());
    this.importances.push(drawn.importances.slice());
  }

  get sample(): PointSample {
    const { drawn, rows } = this;
    return {
      size: this.size,
      points: rows.pick(new Int32Array(drawn)),
      weights: rows.weights ? pickPoints(rows.weights, drawn, 1) : new Float64Array(drawn.length).fill(1),
      importances: joinArrays(this.importances),
      draws: joinArrays(this.draws),
    };
  }
}

/** The smaller sample within a sample. */
export function thin(sample: PointSample, size: number, width: number): PointSample {
  const { importances, draws } = sample;
  if (size >= Math.min(sample.size, draws.length)) return sample;
  const kept: number[] = [];
  for (let row = 0; row < draws.length; row++) if (draws[row] < size * importances[row]) kept.push(row);
  return { ...rowsOf(sample, kept, width), size };
}

/** One of so many random parts of a sample, which share no row. Its rows stand for as many as they did. */
export function sliceOf(sample: PointSample, slice: number, slices: number, width: number): PointSample {
  if (slices === 1) return sample;
  const kept: number[] = [];
  for (let row = 0; row < sample.draws.length; row++) if (mix(row) % slices === slice) kept.push(row);
  return rowsOf(sample, kept, width);
}

function rowsOf(
  { size, points, weights, importances, draws }: PointSample,
  kept: number[],
  width: number,
): PointSample {
  return {
    size,
    points: pickPoints(points, kept, width),
    weights: pickPoints(weights, kept, 1),
    importances: pickPoints(importances, kept, 1),
    draws: pickPoints(draws, kept, 1),
  };
}

/** The weight that each row stands for, so that sums over the sample estimate sums over all rows. */
export function standInWeights({ size, weights, importances }: PointSample): Float64Array {
  if (size === Number.POSITIVE_INFINITY) return weights;
  const standIns = new Float64Array(weights.length);
  for (let row = 0; row < weights.length; row++) standIns[row] = weights[row] / Math.min(1, size * importances[row]);
  return standIns;
}

export function joinSamples(size: number, parts: readonly PointSample[]): PointSample {
  const join = (field: Exclude<keyof PointSample, 'size'>) => joinArrays(parts.map((part) => part[field]));
  return {
    size,
    points: join('points'),
    weights: join('weights'),
    importances: join('importances'),
    draws: join('draws'),
  };
}

export function joinArrays(arrays: readonly Float64Array[]): Float64Array {
  const joined = new Float64Array(arrays.reduce((length, array) => length + array.length, 0));
  let at = 0;
  for (const array of arrays) {
    joined.set(array, at);
    at += array.length;
  }
  return joined;
}
