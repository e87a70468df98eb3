import type { ReduceContext } from '../engine/context.js';
import { collect, fanOut, type Next, type Round } from '../engine/phase.js';
import { searchCentroids } from './breathing.js';
import { startIterating } from './iterate.js';
import { requestedKs, withNeighbours } from './k-values.js';
import { type Sample, storedSample } from './sample.js';
import { type Setup, settingsOf } from './setup.js';

interface SearchPlan {
  readonly setup: Setup;
  /** Each task takes one run of rising values of k, and starts each from the centroids of the one before. */
  readonly chains: readonly (readonly number[])[];
}

export async function startSearch(context: ReduceContext, setup: Setup, sample: Sample): Promise<Next> {
  await storedSample.save(context, sample);
  const ks = withNeighbours(requestedKs(settingsOf(context)));
  return fanOut(search, { setup, chains: [ks] }, 1, 'Seeking centroids');
}

export const search: Round<SearchPlan, Float64Array[]> = {
  name: 'search',

  async task(context, { setup, chains }, index) {
    const share = 1 / Math.sqrt(chains.flat().length);
    return searchCentroids(await storedSample.read(context), setup.space, chains[index], context.job.seed, share);
  },

  async reduce(_context, { setup }, parts) {
    const found = (await collect(parts)).flat();
    // With few distinct points, several values of k give the same centroids.
    const distinct = found.filter((centroids, index) => centroids.length > (found[index - 1]?.length ?? 0));
    return startIterating(setup, distinct);
  },
};
