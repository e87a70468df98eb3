// Tasks seek centroids on the sample. For one k, they make starts and then refine pools of them: see pooling.ts.
// In a sweep each takes a few values of k, and a small sample is one task's.

import { collect, fanOut } from '../../engine/phase.js';
import { Slot } from '../../engine/slot.js';
import { randomKey, randomStream } from '../../math/random.js';
import { withNeighbours } from '../choosing-k/k-values.js';
import type { ClusterNext, ClusterReduce, ClusterRound, ClusterTask } from '../context.js';
import { keepForDescribing } from '../finishing/describe.js';
import { startIterating } from '../lloyd/iterate.js';
import { type Space, widthOf } from '../points/space.js';
import { type PointSample, searchSample, thin } from '../seeding/sample.js';
import type { ClusterSetup } from '../setup.js';
import { breathe, explore, roomFor } from './breathing.js';
import { coarsen } from './coarsen.js';
import {
  breathingRows,
  type Effort,
  isWorthPooling,
  type PooledEffort,
  pooledEffort,
  REFINING_FACTOR,
  refiningRows,
  sharedEffort,
} from './effort.js';
import { refine, type Start, start } from './pooling.js';
import { type Solution, Solver } from './solver.js';

interface SearchPlan {
  readonly setup: ClusterSetup;
  /** Each task's values of k, in rising order. */
  readonly shares: readonly (readonly number[])[];
  readonly effort: Effort;
}

interface PoolingPlan {
  readonly setup: ClusterSetup;
  readonly effort: PooledEffort;
  /** Whether a smaller sample stands in for the whole one. */
  readonly hasPart: boolean;
}

const pooledPart = new Slot<PointSample>('pooled-part');

const EXPLORING_SHARE = 0.3;
const ACTIVITY = 'Seeking centroids';

/** `radius` is the root mean square distance from a row to the nearest of k seeds. */
export async function startSearch(
  context: ClusterReduce,
  setup: ClusterSetup,
  sample: PointSample,
  radius: number,
): Promise<ClusterNext> {
  await Promise.all([searchSample.save(context, sample), keepForDescribing(context, sample, setup.space)]);
  const [rows, width, ks] = [sample.draws.length, widthOf(setup.space), withNeighbours(setup.ks)];
  if (ks.length === 1 && isWorthPooling(rows, width, ks[0])) {
    const part = coarsen(sample, width, radius) ?? thin(sample, refiningRows(rows, width, ks[0]), width);
    const hasPart = part !== sample;
    if (hasPart) await pooledPart.save(context, part);
    const effort = pooledEffort(part.draws.length, width, ks[0]);
    return fanOut(starting, { setup, effort, hasPart }, effort.starts, ACTIVITY);
  }
  const plan = { setup, ...sharedEffort(rows, width, ks, context.settings.k === 'auto') };
  return fanOut(search, plan, plan.shares.length, ACTIVITY);
}

export const starting: ClusterRound<PoolingPlan, Start> = {
  name: 'start',
  async task(context, { setup: { space, ks }, effort, hasPart }, index) {
    const part = await (hasPart ? pooledPart : searchSample).load(context);
    return start(part, space, ks[0], effort, index, randomOf(context, `start ${index}`));
  },
  reduce: async (_context, plan, parts) =>
    fanOut(refining, { ...plan, starts: await collect(parts) }, plan.effort.refiners, ACTIVITY),
};

export const refining: ClusterRound<PoolingPlan & { readonly starts: readonly Start[] }, Solution> = {
  name: 'refine',
  async task(context, { setup: { space, ks }, effort, hasPart, starts }, index) {
    const own = starts.filter((_, place) => place % effort.refiners === index);
    const part = await (hasPart ? pooledPart : searchSample).load(context);
    return refine(part, space, ks[0], effort, own, randomOf(context, `refine ${index}`));
  },
  async reduce(context, { setup }, parts) {
    const { space, ks, isWhole } = setup;
    const { centroids } = (await collect(parts)).reduce((best, found) => (found.sse < best.sse ? found : best));
    if (!isWhole && centroids.length === ks[0] * widthOf(space)) return startIterating(setup, [centroids]);
    const polisher = new Solver(await searchSample.load(context), space, ks[0], randomOf(context, 'polish'));
    const polished = polisher.polish(centroids, ks[0], isWhole);
    polisher.release();
    return startIterating(setup, [polished.centroids]);
  },
};

export const search: ClusterRound<SearchPlan, Solution[]> = {
  name: 'search',
  task: async (context, { setup, shares, effort }, index) =>
    solve(await searchSample.load(context), setup.space, shares[index], effort, randomOf(context, `search ${index}`)),
  async reduce(_context, { setup }, parts) {
    const found = (await collect(parts))
      .flat()
      .sort((a, b) => a.centroids.length - b.centroids.length || a.sse - b.sse);
    const bestOfEachK = found.filter(({ centroids }, index) => centroids.length !== found[index - 1]?.centroids.length);
    return startIterating(
      setup,
      bestOfEachK.map(({ centroids }) => centroids),
    );
  },
};

function randomOf({ settings }: ClusterTask, purpose: string): () => number {
  return randomStream(randomKey(settings.seed, `cluster ${purpose}`));
}

/**
 * Explores a small part of the sample, breathes again on a larger part, and lets the centroids settle on all of it.
 * A small part is quick, but its chance lumps make the splitting of a large cluster look better than it is.
 */
function solve(sample: PointSample, space: Space, ks: readonly number[], effort: Effort, random: () => number) {
  const width = widthOf(space);
  const most = Math.max(...ks);
  const solverOn = (rows: number) => new Solver(thin(sample, rows, width), space, roomFor(most), random);
  const rows = breathingRows(width, most);
  const isLarge = sample.draws.length > 2 * rows;
  const explorer = solverOn(isLarge ? rows : sample.size);
  const refiner = isLarge && effort.refines ? solverOn(REFINING_FACTOR * rows) : undefined;
  const polisher = isLarge ? solverOn(sample.size) : explorer;
  const work = refiner ? EXPLORING_SHARE * effort.work : effort.work;
  const found = ks.map((k) => {
    let { centroids } = explore(explorer, k, { ...effort, work });
    if (refiner) {
      const mostWork = refiner.work + effort.work - work;
      refiner.moveTo(centroids);
      centroids = breathe(refiner, 2, mostWork).centroids;
    }
    return polisher.polish(centroids, k, sample.size === Number.POSITIVE_INFINITY);
  });
  for (const solver of new Set([explorer, refiner, polisher])) solver?.release();
  return found;
}
