import { randomKey, randomStream } from '../table/random.js';
import { type Sample, thin } from './sample.js';
import { type Solution, Solver } from './solver.js';
import { type Space, widthOf } from './space.js';

const DEEPEST_BREATH = 5;
const SEARCH_TOLERANCE = 1e-4;

/** Good centroids on a sample for each k, in rising order. */
export function searchCentroids(
  sample: Sample,
  space: Space,
  ks: readonly number[],
  seed: number,
  share: number,
): Float64Array[] {
  const width = widthOf(space);
  const most = Math.max(...ks);
  const random = randomStream(randomKey(seed, `cluster search ${ks[0]}`));
  const small = thin(sample, Math.max(25_000, 20 * most), width);
  const solver = new Solver(small, space, most + DEEPEST_BREATH, random);
  const polisher = small === sample ? solver : new Solver(sample, space, most, random);
  solver.restart();
  return ks.map((k) => {
    solver.grow(k, 2 + Math.floor(Math.log(k)));
    solver.settle(SEARCH_TOLERANCE, 100);
    const best = breathe(solver, solver.work + 6e9 * share);
    polisher.moveTo(best.centroids);
    polisher.settle(sample.size === Number.POSITIVE_INFINITY ? 0 : 1e-5, 300);
    return polisher.solution.centroids;
  });
}

function breathe(solver: Solver, mostWork: number): Solution {
  const { k } = solver;
  let best = solver.solution;
  let depth = Math.min(DEEPEST_BREATH, k);
  while (k > 1 && depth > 0 && best.sse > 0 && solver.work < mostWork) {
    solver.grow(k + depth, 3);
    solver.settle(SEARCH_TOLERANCE, 100);
    solver.shrink(k);
    solver.settle(SEARCH_TOLERANCE, 100);
    const found = solver.solution;
    if (found.sse > best.sse * (1 - 1e-4)) depth--;
    if (found.sse < best.sse) best = found;
    else solver.moveTo(best.centroids);
  }
  return best;
}
