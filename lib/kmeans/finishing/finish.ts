import { centroidsPath, modelPath } from '../../analysis/analysis.js';
import { addResultFile } from '../../engine/result-file.js';
import type { ClusterQuality, ClusterResult } from '../../result/cluster.js';
import { resultText } from '../../result/result.js';
import { chooseK } from '../choosing-k/choose-k.js';
import { repeatedPoints } from '../choosing-k/distinct.js';
import { standApart } from '../choosing-k/gaps.js';
import type { ClusterNext, ClusterReduce } from '../context.js';
import type { FinalFit } from '../lloyd/fit.js';
import { meanRadius, reportedSse } from '../lloyd/totals.js';
import { modelFileOf } from '../model/model-file.js';
import { savedSummary } from '../model/summary.js';
import { featureNames, namedColumns } from '../points/features.js';
import { originsOf } from '../points/origins.js';
import { widthOf } from '../points/space.js';
import type { ClusterSetup } from '../setup.js';
import { centroidsParquet } from './centroids-file.js';
import { describingSample, labelSample, rowsToDraw } from './describe.js';
import { meanDiameter, type Rims } from './diameter.js';
import { numberClusters, warnOfNumbers } from './numbering.js';
import { warnOfOutliers } from './outliers.js';
import { nearestPlaces } from './places.js';
import { hasTypicalRows, startSummaries } from './summaries.js';
import { summariseFeatures, traitsOf, unitsOf } from './traits.js';
import { inOriginalUnits, type Nearest, typicalRows } from './typical.js';
import { warnOfFeatures, warnOfOutcome } from './warnings.js';

export interface ScoredFit extends FinalFit {
  readonly silhouette: number | null;
  readonly rims: Rims;
  readonly nearest: Nearest;
}

/** Keeps one of the fits, and adds it to the run's results. */
export async function finishClustering(
  context: ClusterReduce,
  setup: ClusterSetup,
  fits: readonly ScoredFit[],
): Promise<ClusterNext> {
  const { source, space, rowsUsed, ks } = setup;
  const { settings } = context;
  const sample = await describingSample.read(context);
  const labelled = labelSample(sample, fits, widthOf(space));
  const curve = fits.map(
    ({ centroids, totals, silhouette, rims }, index): ClusterQuality => ({
      k: totals.sizes.length,
      sse: reportedSse(totals, space),
      silhouette,
      meanDiameter: meanDiameter(space, centroids, rims, sample.points, labelled[index].members, fits.length),
      meanRadius: meanRadius(totals, space),
    }),
  );
  const indexOf = (k: number) => curve.findIndex((quality) => quality.k === k);
  // With few distinct points, the last fit stands in for every k that cannot be had.
  const sweep = curve.filter(({ k }, index) => ks.includes(k) || (index === curve.length - 1 && k < Math.max(...ks)));
  const repeated = sweep.length > 1 ? repeatedPoints(sample, widthOf(space)) : undefined;
  const distinct = repeated && repeated.length / widthOf(space);
  const apartAt = (k: number) =>
    standApart(labelled[indexOf(k)]).flatMap((isApart, label) => (isApart ? fits[indexOf(k)].totals.sizes[label] : []));
  const { k, choice } = chooseK(curve, sweep, settings.chooseBy, rowsUsed, { distinct, apartAt });
  const kept = indexOf(k);
  const apart = standApart(labelled[kept]);
  const numbering = numberClusters(context, setup, fits[kept]);
  const { model, sizes, centroids } = numbering;
  const features = summariseFeatures(setup, sample, fits[kept], numbering);
  const result: ClusterResult = {
    ...curve[kept],
    k: sizes.length,
    distance: source.distance,
    features: featureNames(source),
    rowsUsed,
    rowsSkipped: context.inputs.rows.rows - rowsUsed,
    centroids,
    sizes,
    ...(model.names && { names: [...model.names] }),
    ...unitsOf(context, setup, fits[kept], numbering),
    iterations: fits[kept].iterations,
    converged: fits[kept].converged,
    sweep: sweep.map((quality) => ({
      ...quality,
      centroids: numberClusters(context, setup, fits[curve.indexOf(quality)]).centroids,
    })),
    choice,
    apart: numbering.labels.map((label) => apart[label]),
    traits: centroids.map((centroid, cluster) => traitsOf(features, centroid, cluster)),
  };
  const places = await nearestPlaces(result);
  if (places) result.places = places;
  const { compareWith } = namedColumns(settings, context.inputs.profile.columns);
  warnOfFeatures(context, source, features);
  warnOfOutliers(context, source, result, features);
  warnOfNumbers(context, setup, numbering);
  warnOfOutcome(context, result, ks[0], fits[kept].totals.sizes);

  const { name } = settings;
  await addResultFile(context, centroidsPath(name), await centroidsParquet(result, context.tempFolder));
  await addResultFile(
    context,
    modelPath(name, 'kmeans'),
    resultText(modelFileOf(model, context.inputs.preparation, await savedSummary.load(context))),
  );
  if (hasTypicalRows(context, setup)) {
    const rows = typicalRows(fits[kept].nearest, space, numbering.labels);
    result.typical = { rows: inOriginalUnits(rows, result, originsOf(source, context.inputs.preparation)) };
  }
  const outputs = {
    figures: result,
    chosen: {
      features: [...source.features],
      distance: source.distance,
      scale: source.scale,
      weight: source.weight,
      compareWith: compareWith?.name,
    },
    sample: rowsToDraw(sample, model, context.inputs.preparation),
    labelling: { model, scope: context.store.scope },
  };
  return startSummaries(context, setup, model, outputs);
}
