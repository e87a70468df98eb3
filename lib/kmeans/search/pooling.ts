// Each start sees a slice of the sample, so together they know as much as one slow start on all of it. A refiner pools
// some starts' centroids, merges those that agree, and is left with too many. It drops the less useful half of
// the surplus at a time, on many rows, since on few a chance lump looks like a group. Then it breathes while its effort lasts.

import { type Space, widthOf } from '../points/space.js';
import { joinArrays, type PointSample, sliceOf } from '../seeding/sample.js';
import { breathe, roomFor, TOLERANCE } from './breathing.js';
import type { PooledEffort } from './effort.js';
import { mergeCheapest } from './merge.js';
import { type Solution, Solver } from './solver.js';

export interface Start {
  readonly centroids: Float64Array;
  readonly weights: Float64Array;
}

/** As shares of k: the centroids that a start seeds, that a pool is merged to, that it gains, and the least that a step drops. */
const SEEDED = 1.5;
const POOLED = 1.3;
const GAINED = 0.1;
const LEAST_DROPPED = 0.06;
/** Merging is quadratic, so a pool of more centroids than this takes fewer starts. */
const MOST_POOLED = 4096;
const PATIENCE = 3;

export function start(
  sample: PointSample,
  space: Space,
  k: number,
  { slices }: PooledEffort,
  index: number,
  random: () => number,
): Start {
  const solver = new Solver(sliceOf(sample, index % slices, slices, widthOf(space)), space, roomFor(k), random);
  solver.restart();
  solver.grow(Math.ceil(SEEDED * k), 1);
  solver.settle(TOLERANCE, 5);
  const { solution, weights } = solver;
  solver.release();
  return { centroids: solution.centroids, weights };
}

export function refine(
  sample: PointSample,
  space: Space,
  k: number,
  { refineWork }: PooledEffort,
  starts: readonly Start[],
  random: () => number,
): Solution {
  const width = widthOf(space);
  const pool = starts.slice(0, Math.max(1, Math.floor(MOST_POOLED / starts[0].weights.length)));
  const { centroids } = mergeCheapest(
    joinArrays(pool.map((each) => each.centroids)),
    joinArrays(pool.map((each) => each.weights)),
    width,
    Math.ceil(POOLED * k),
  );
  const solver = new Solver(sample, space, roomFor(k), random);
  solver.moveTo(centroids);
  // A few far rows may have been in no start's slice.
  solver.grow(Math.max(k, solver.k + Math.ceil(GAINED * k)), 1);
  while (solver.k > k) {
    solver.settle(TOLERANCE, 2);
    solver.shrink(Math.max(k, solver.k - Math.ceil(Math.max(LEAST_DROPPED * k, (solver.k - k) / 2))));
  }
  const best = breathe(solver, PATIENCE, refineWork);
  solver.release();
  return best;
}
