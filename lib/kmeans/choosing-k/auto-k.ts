import { randomKey, randomStream } from '../../math/random.js';
import { type Space, widthOf } from '../points/space.js';
import { Solver } from '../search/solver.js';
import { type PointSample, thin } from '../seeding/sample.js';
import { isLattice, repeatedPoints } from './distinct.js';
import { bendsOf, type CurvePoint, highest } from './elbow.js';
import { AUTO_MOST_K, range, sortedSet } from './k-values.js';

const SCOUT_MOST_K = 128;
/** The scouted curve is smooth, so a slight bend is worth a proper fit. Chance alone gives about 1.3. */
const PROMISING_BEND = 1.45;
const MERGES_AT_ONCE = 8;
const SCOUT_ROWS = 5000;
const SCOUT_ROWS_PER_CLUSTER = 8;
/** The curve is unreliable near where the scouting starts, so it starts this much higher. */
const SCOUT_OVERSHOOT = 1.25;

/** The values that `k: auto` fits: the small ones, and those around a larger k if a quick look finds an elbow there. */
export function autoKs(pilot: PointSample, space: Space, seed: number): number[] {
  const rows = pilot.draws.length;
  const small = range(2, Math.max(2, Math.min(AUTO_MOST_K, Math.floor(rows / 2))));
  const most = Math.min(SCOUT_MOST_K, Math.floor(rows / SCOUT_ROWS_PER_CLUSTER));
  if (most <= AUTO_MOST_K) return small;
  const width = widthOf(space);
  const sample = thin(pilot, SCOUT_ROWS, width);
  const repeated = repeatedPoints(sample, width);
  const distinct = repeated && repeated.length / width;
  const curve = scout(sample, space, Math.ceil(most * SCOUT_OVERSHOOT), seed);
  const bends = bendsOf(curve, sample.draws.length, distinct);
  const isLarge = (k: number) => k > AUTO_MOST_K && k <= most;
  const promising = [...curve.keys()].filter((index) => isLarge(curve[index].k) && bends[index] >= PROMISING_BEND);
  const large: number[] = [];
  if (promising.length > 0) {
    const { k } = curve[highest(promising, (index) => bends[index])];
    large.push(...range(k - 2, k + 2));
  }
  // Places that repeat may each be a cluster. The many steps of a scale, such as ages in years, are not.
  if (distinct && isLarge(distinct) && !isLattice(repeated, width)) large.push(distinct);
  return large.length > 0 ? sortedSet([...range(2, AUTO_MOST_K + 1), ...large]) : small;
}

/** A rough SSE for each k from `top` down to the small ones, by merging two clusters at a time. */
function scout(sample: PointSample, space: Space, top: number, seed: number): CurvePoint[] {
  const solver = new Solver(sample, space, top, randomStream(randomKey(seed, 'cluster scout')));
  solver.restart();
  solver.grow(top, 2);
  solver.settle(0, 4);
  const curve = [{ k: solver.k, value: solver.solution.sse }];
  while (solver.k > AUTO_MOST_K) {
    // What settling gains is left out of the curve, where it would show as a step.
    let { k, value } = curve[curve.length - 1];
    const scale = value / solver.solution.sse || 1;
    for (const rise of solver.merge(Math.max(AUTO_MOST_K, k - MERGES_AT_ONCE))) {
      value += scale * rise;
      curve.push({ k: --k, value });
    }
    solver.settle(0, 3);
  }
  solver.release();
  return curve.reverse();
}
