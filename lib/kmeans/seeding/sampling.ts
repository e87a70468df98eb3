// An even sample misses a tiny group that lies far off, though it may deserve a centroid. So rough centroids are
// seeded on the pilot, and every row gets a chance that grows with its distance from them and with the smallness of
// its cluster (sensitivity sampling: Bachem, Lucic and Krause, "Practical coreset constructions", 2017).
import { collect, fanOut, merging } from '../../engine/phase.js';
import { randomKey, randomStream } from '../../math/random.js';
import type { ClusterNext, ClusterReduce, ClusterRound } from '../context.js';
import { total } from '../lloyd/sums.js';
import { withPoints } from '../points/partitions.js';
import { Points } from '../points/points.js';
import { type Space, widthOf } from '../points/space.js';
import { startSearch } from '../search/search.js';
import { Solver } from '../search/solver.js';
import type { ClusterSetup } from '../setup.js';
import { joinSamples, type PointSample, Sampler, sampleSize, thin } from './sample.js';

/** A row's importance is its weight × (its cluster's base + its squared distance × perError). */
interface Sensitivity {
  readonly centroids: Float64Array;
  readonly bases: Float64Array;
  readonly perError: number;
  /** For the search: the root mean square distance from a row to the nearest of k seeds. */
  readonly radius: number;
}

interface SamplingPlan {
  readonly setup: ClusterSetup;
  readonly sensitivity: Sensitivity;
  readonly size: number;
}

/** How the sample is shared out: by weight, by error, and equally among the rough clusters. */
const SHARES = { weight: 0.5, error: 0.4, cluster: 0.1 };
/** Every row meets the rough centroids, so they are as few as leave no more than this many times the SSE of k. */
const ROUGHNESS = 1.5;
const SENSITIVITY_ROWS = 5000;

export async function startSampling(
  context: ClusterReduce,
  setup: ClusterSetup,
  pilot: PointSample,
): Promise<ClusterNext> {
  const { seed } = context.settings;
  const k = Math.max(...setup.ks);
  const width = widthOf(setup.space);
  const sensitivity = sensitivityFrom(
    thin(pilot, Math.max(SENSITIVITY_ROWS, 10 * k, setup.rowsUsed / SENSITIVITY_ROWS), width),
    setup.space,
    k,
    seed,
  );
  if (!setup.isWhole)
    return fanOut(sampling, { setup, sensitivity, size: sampleSize(width, k) }, setup.partitions, 'Sampling rows');
  const points = Points.of(pilot.points, width, pilot.weights);
  const sample = drawBySensitivity(points, sensitivity, pilot.size, seed, 0);
  points.release();
  return startSearch(context, setup, sample, sensitivity.radius);
}

export const sampling: ClusterRound<SamplingPlan, PointSample> = merging({
  name: 'sample',
  byPartition: true,

  task: (context, { setup, sensitivity, size }, index) =>
    withPoints(context, setup, index, (points) =>
      drawBySensitivity(
        points,
        sensitivity,
        size,
        context.settings.seed,
        context.inputs.rows.partitions[index].firstRow,
      ),
    ),

  merge: async (_context, { size }, parts) => joinSamples(size, await collect(parts)),
  reduce: (context, { setup, sensitivity }, sample) => startSearch(context, setup, sample, sensitivity.radius),
});

function sensitivityFrom(pilot: PointSample, space: Space, k: number, seed: number): Sensitivity {
  const solver = new Solver(pilot, space, k, randomStream(randomKey(seed, 'cluster guide')));
  solver.restart();
  const sses = [solver.solution.sse];
  for (let count = 2; count <= k; count++) sses.push(solver.grow(count, 1));
  const enough = 1 + sses.findIndex((sse) => sse <= ROUGHNESS * sses[k - 1]);
  solver.moveTo(solver.solution.centroids.slice(0, enough * widthOf(space)));
  solver.settle(0, 2);
  const { weights, solution } = solver;
  solver.release();
  const even = SHARES.weight / total(weights);
  return {
    centroids: solution.centroids,
    bases: weights.map((weight) => even + (weight > 0 ? SHARES.cluster / (weights.length * weight) : 0)),
    // Where the pilot has no error, any row that has some is taken. It stays finite when multiplied by the size.
    perError: Math.min(SHARES.error / solution.sse, 1e300),
    radius: Math.sqrt(sses[k - 1] / total(weights)),
  };
}

function drawBySensitivity(
  points: Points,
  { centroids, bases, perError }: Sensitivity,
  size: number,
  seed: number,
  firstRow: number,
): PointSample {
  const sampler = new Sampler(points, size, randomKey(seed, 'cluster sample'), firstRow);
  points.assign([centroids], (kernel, start) => sampler.offer(kernel, start, { bases, perError }));
  return sampler.sample;
}
