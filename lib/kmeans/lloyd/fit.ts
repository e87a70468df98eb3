import type { ClusterSettings } from '../../job/schema/cluster.js';
import { distanceOf, pointAt, type Space, squaredDistance, widthOf } from '../points/space.js';
import { gainOfMove } from '../search/solver.js';
import { joinArrays } from '../seeding/sample.js';
import type { ClusterSetup } from '../setup.js';
import { centroidsOf, farRowsOf, reportedSse, straightSse, type Totals, weightsOf } from './totals.js';

/** One k on its way through the iterations over all rows. */
export interface KMeansFit {
  readonly centroids: Float64Array;
  readonly iterations: number;
  readonly converged: boolean;
  /** Whether the sample carried the centroids on past their last means. */
  readonly isExtrapolated?: boolean;
  /** Present once the centroids are final: the totals of the rows nearest to each. */
  readonly totals?: Totals;
}

export type FinalFit = Required<KMeansFit>;

/**
 * Without `convergeDist`, an iteration that gains no more than this share of the SSE is the last. Centroids from the
 * search only have the sample's noise to shed, while given ones may cross a plateau. Small data can afford the end.
 */
const TOLERANCES = { searched: 2e-4, given: 1e-5, small: 1e-9 };
/** Later steps are small enough for the sample's noise to keep them from ending. */
const MOST_EXTRAPOLATIONS = 2;

export function isFinal(fit: KMeansFit): fit is FinalFit {
  return fit.totals !== undefined;
}

/** Takes one step of Lloyd's algorithm from the totals of a fit's centroids, or ends the fit with them. */
export function advance(
  fit: KMeansFit,
  totals: Totals,
  { space, isWhole, earlier }: ClusterSetup,
  settings: ClusterSettings,
): KMeansFit {
  if (fit.iterations >= settings.maxIterations) return { ...fit, totals };
  const width = widthOf(space);
  const weights = weightsOf(totals.coordinates, width);
  const centroids = centroidsOf(totals.coordinates, fit.centroids, space);
  // A centroid that leapt to a far row would take its name to rows that have nothing to do with it.
  const refilled = !earlier?.keepNumbers && refill(centroids, totals, width);
  if (fit.converged && !refilled) return { ...fit, totals };

  const iterations = fit.iterations + 1;
  const moved = distanceMoved(fit.centroids, centroids, space);
  if (moved === 0) return { centroids: fit.centroids, iterations, converged: true, totals };
  const tolerance = isWhole ? TOLERANCES.small : TOLERANCES[settings.init === undefined ? 'searched' : 'given'];
  const isSmall =
    settings.convergeDist === undefined
      ? gainOfMove(fit.centroids, centroids, weights, width) <= tolerance * straightSse(totals.sse)
      : moved <= settings.convergeDist;
  // Such centroids are as good as those of a last iteration, and have just been measured.
  if (fit.isExtrapolated && isSmall && !refilled && settings.convergeDist === undefined)
    return { ...fit, converged: true, totals };
  return { centroids, iterations, converged: isSmall && !refilled };
}

/** Whether the step that a fit has just taken from these totals is worth carrying further on the sample. */
export function isWorthExtrapolating(
  fit: KMeansFit,
  { sizes }: Totals,
  setup: ClusterSetup,
  settings: ClusterSettings,
) {
  const hasSample = !setup.isWhole && settings.init === undefined;
  // A small first step may be one of very many in the same direction.
  const isOpen = !fit.converged || (fit.iterations === 1 && settings.convergeDist === undefined);
  return hasSample && isOpen && !isFinal(fit) && fit.iterations <= MOST_EXTRAPOLATIONS && !sizes.includes(0);
}

/**
 * A local optimum can be worse than that of a smaller k. Such a fit starts again from the smaller one's centroids
 * and its farthest rows, which cannot be worse.
 */
export function restartIfWorse(fit: FinalFit, smaller: FinalFit, space: Space): KMeansFit {
  if (reportedSse(fit.totals, space) <= reportedSse(smaller.totals, space)) return fit;
  const extra = farRowsOf(smaller.totals, widthOf(space));
  const centroids = joinArrays([smaller.centroids, extra, fit.centroids]).slice(0, fit.centroids.length);
  return { centroids, iterations: fit.iterations, converged: false };
}

/** Moves the centroids of empty clusters to far rows, and says whether it moved any. */
function refill(centroids: Float64Array, totals: Totals, width: number): boolean {
  const empty = [...totals.sizes.keys()].filter((label) => totals.sizes[label] === 0);
  if (empty.length === 0) return false;
  const farRows = farRowsOf(totals, width);
  const movable = empty.slice(0, farRows.length / width);
  for (const [place, label] of movable.entries()) centroids.set(pointAt(farRows, place, width), label * width);
  return movable.length > 0;
}

function distanceMoved(from: Float64Array, to: Float64Array, space: Space): number {
  const width = widthOf(space);
  let sum = 0;
  for (let label = 0; label < from.length / width; label++)
    sum += distanceOf(space, squaredDistance(from, label, to, label, width));
  return sum;
}
