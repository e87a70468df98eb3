// Lloyd's algorithm over all rows. Each round is one iteration of every k that has not finished. After the first,
// and after a second that moved far, a round on the sample carries each k further.
import { collect, fanOut, merging } from '../../engine/phase.js';
import type { Sums } from '../../kernels/kmeans.js';
import { inBatches } from '../../math/batches.js';
import { randomStream } from '../../math/random.js';
import type { ClusterNext, ClusterRound } from '../context.js';
import { startScoring } from '../finishing/silhouette.js';
import { withPoints } from '../points/partitions.js';
import { widthOf } from '../points/space.js';
import { KS_PER_TASK } from '../search/effort.js';
import { Solver } from '../search/solver.js';
import { searchSample } from '../seeding/sample.js';
import type { ClusterSetup } from '../setup.js';
import { advance, isFinal, isWorthExtrapolating, type KMeansFit, restartIfWorse } from './fit.js';
import { addAssigned, emptyTotals, mergeTotals, type Totals } from './totals.js';

interface IterationPlan {
  readonly setup: ClusterSetup;
  /** In rising order of k. */
  readonly fits: readonly KMeansFit[];
}

interface ExtrapolationPlan extends IterationPlan {
  /** For each task, some of the fits by position, with their last centroids and the sums of all rows for those. */
  readonly shares: readonly (readonly { readonly fit: number; readonly from: Float64Array; readonly sums: Sums }[])[];
}

type Moved = [fit: number, centroids: Float64Array];

export function startIterating(setup: ClusterSetup, starts: readonly Float64Array[]): ClusterNext {
  return nextIteration({ setup, fits: starts.map((centroids) => ({ centroids, iterations: 0, converged: false })) });
}

export const iteration: ClusterRound<IterationPlan, Totals[]> = merging({
  name: 'assign',
  byPartition: true,

  async task(context, plan, index) {
    const { setup } = plan;
    const totals = emptyTotalsFor(plan);
    const centroidSets = openFits(plan).map(({ centroids }) => centroids);
    await withPoints(context, setup, index, (points) =>
      points.assign(centroidSets, (kernel, _, set) => addAssigned(totals[set], kernel, setup.space)),
    );
    return totals;
  },

  async merge(_context, plan, parts) {
    const totals = emptyTotalsFor(plan);
    for await (const part of parts) for (const [set, other] of part.entries()) mergeTotals(totals[set], other);
    return totals;
  },

  async reduce(context, plan, totals) {
    const { setup } = plan;
    const open = openFits(plan);
    let fits = plan.fits.map((fit) =>
      isFinal(fit) ? fit : advance(fit, totals[open.indexOf(fit)], setup, context.settings),
    );
    const steps = open.flatMap((before, set) => {
      const fit = plan.fits.indexOf(before);
      const isWorthIt = isWorthExtrapolating(fits[fit], totals[set], setup, context.settings);
      return isWorthIt ? { fit, from: before.centroids, sums: totals[set].coordinates } : [];
    });
    const shares = inBatches(steps, KS_PER_TASK);
    if (shares.length > 0) return fanOut(extrapolation, { setup, fits, shares }, shares.length, 'Moving the centroids');
    if (fits.every(isFinal))
      fits = fits.map((fit, index, all) => (index > 0 ? restartIfWorse(fit, all[index - 1], setup.space) : fit));
    return fits.every(isFinal) ? startScoring(setup, fits) : nextIteration({ setup, fits });
  },
});

export const extrapolation: ClusterRound<ExtrapolationPlan, Moved[]> = {
  name: 'extrapolate',

  async task(context, { setup: { space }, shares }, index) {
    const k = Math.max(...shares[index].map(({ from }) => from.length)) / widthOf(space);
    const solver = new Solver(await searchSample.load(context), space, k, randomStream(0));
    const moved = shares[index].map(({ fit, from, sums }): Moved => [fit, solver.extrapolate(from, sums)]);
    solver.release();
    return moved;
  },

  async reduce(_context, { setup, fits }, parts) {
    const moved = new Map((await collect(parts)).flat());
    const carried = fits.map((fit, index) => {
      const centroids = moved.get(index);
      return centroids ? { ...fit, centroids, isExtrapolated: true } : fit;
    });
    return nextIteration({ setup, fits: carried });
  },
};

function nextIteration(plan: IterationPlan): ClusterNext {
  const done = Math.max(...openFits(plan).map(({ iterations }) => iterations));
  return fanOut(iteration, plan, plan.setup.partitions, `Assigning rows, pass ${done + 1}`);
}

function openFits({ fits }: IterationPlan): KMeansFit[] {
  return fits.filter((fit) => !isFinal(fit));
}

function emptyTotalsFor(plan: IterationPlan): Totals[] {
  const width = widthOf(plan.setup.space);
  return openFits(plan).map(({ centroids }) => emptyTotals(centroids.length / width, width));
}
