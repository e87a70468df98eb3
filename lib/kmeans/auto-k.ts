import { randomKey, randomStream } from '../table/random.js';
import { bendsOf, CLEAR_BEND, type CurvePoint, highest } from './elbow.js';
import { AUTO_MOST_K, range } from './k-values.js';
import { type Sample, thin } from './sample.js';
import { Solver } from './solver.js';
import { type Space, widthOf } from './space.js';

const SCOUT_MOST_K = 128;
const SCOUT_ROWS = 5000;
const SCOUT_ROWS_PER_CLUSTER = 8;
/** The curve is unreliable near where the scouting starts, so it starts this much higher. */
const SCOUT_OVERSHOOT = 1.25;

/** The values that `k: auto` fits: the small ones, and those around a larger k if a quick look finds an elbow there. */
export function autoKs(pilot: Sample, space: Space, seed: number): number[] {
  const rows = pilot.draws.length;
  const small = range(2, Math.max(2, Math.min(AUTO_MOST_K, Math.floor(rows / 2))));
  const most = Math.min(SCOUT_MOST_K, Math.floor(rows / SCOUT_ROWS_PER_CLUSTER));
  if (most <= AUTO_MOST_K) return small;
  const sample = thin(pilot, SCOUT_ROWS, widthOf(space));
  const curve = scout(sample, space, Math.ceil(most * SCOUT_OVERSHOOT), seed);
  const bends = bendsOf(curve, sample.draws.length);
  const large = [...curve.keys()].filter((index) => curve[index].k > AUTO_MOST_K && curve[index].k <= most);
  if (!large.some((index) => bends[index] >= CLEAR_BEND)) return small;
  const { k } = curve[highest(large, (index) => bends[index])];
  return [...small, ...range(Math.max(AUTO_MOST_K + 1, k - 2), k + 2)];
}

/** A rough SSE for each k from `top` down to the small ones, by merging two clusters at a time. */
function scout(sample: Sample, space: Space, top: number, seed: number): CurvePoint[] {
  const solver = new Solver(sample, space, top, randomStream(randomKey(seed, 'cluster scout')));
  solver.restart();
  solver.grow(top, 2);
  const curve: CurvePoint[] = [];
  solver.settle(0, 4);
  let { sse } = solver.solution;
  let { k } = solver;
  curve.push({ k, value: sse });
  for (const cost of solver.merge(Math.min(k, AUTO_MOST_K))) {
    sse += cost;
    curve.push({ k: --k, value: sse });
  }
  return curve.reverse();
}
