// The sample from which the clusters are described and drawn.

import type { Preparation } from '../../columns/preparation.js';
import type { TaskContext } from '../../engine/context.js';
import { Slot } from '../../engine/slot.js';
import { sortedDoubles } from '../../kernels/rows.js';
import type { ClusterSample } from '../../result/drawing.js';
import type { LabelledSample } from '../choosing-k/gaps.js';
import type { FinalFit } from '../lloyd/fit.js';
import { type KMeansModel, labelRows } from '../model/model.js';
import { originsOf } from '../points/origins.js';
import { Points } from '../points/points.js';
import { type Space, toFeatureColumns, widthOf } from '../points/space.js';
import { type PointSample, standInWeights, thin } from '../seeding/sample.js';

const MOST_VALUES = 1_000_000;
const MOST_ROWS = 40_000;
/** As many as the report has dots for. */
const DRAWN_ROWS = 10_000;
const LEAST_DRAWN_PER_CLUSTER = 30;

/** Small, so that the reduce which ends the phase is quick. Half of a sample is drawn evenly, so this is enough. */
export const describingSample = new Slot<PointSample>('describing-sample');

export function keepForDescribing(context: TaskContext, sample: PointSample, space: Space): Promise<void> {
  const width = widthOf(space);
  return describingSample.save(context, thin(sample, Math.min(MOST_ROWS, MOST_VALUES / width), width));
}

/** The sample under each of some fits. */
export function labelSample(sample: PointSample, fits: readonly FinalFit[], width: number): LabelledSample[] {
  const members = fits.map(({ totals }) => Array.from(totals.sizes, (): number[] => []));
  const centroidSets = fits.map(({ centroids }) => centroids);
  const held = Points.of(sample.points, width);
  held.assign(centroidSets, ({ labels }, start, set) => {
    for (let row = 0; row < labels.length; row++) members[set][labels[row]].push(start + row);
  });
  held.release();
  const [{ points }, weights] = [sample, standInWeights(sample)];
  return fits.map(({ centroids, totals: { sizes } }, set) => ({
    points,
    width,
    weights,
    centroids,
    sizes,
    members: members[set],
  }));
}

/** Rows to draw: those with the lowest draws, which are an even sample, and a few more of each small cluster. */
export function rowsToDraw(sample: PointSample, model: KMeansModel, preparation: Preparation): ClusterSample {
  const { points, draws } = sample;
  const width = widthOf(model.space);
  const held = Points.of(points, width);
  const { labels } = labelRows(model, held, draws.length);
  const even = Math.min(DRAWN_ROWS, Math.floor(sample.size / 2));
  const cutOff = draws.length > even ? sortedDoubles(draws)[even] : 1;
  const least = Math.min(LEAST_DRAWN_PER_CLUSTER, Math.ceil(DRAWN_ROWS / 5 / model.clusters.length));
  const counts = new Int32Array(model.clusters.length);
  for (let row = 0; row < draws.length; row++) if (draws[row] < cutOff) counts[labels[row]]++;
  const drawn: number[] = [];
  for (let row = 0; row < draws.length; row++)
    if (draws[row] < cutOff || counts[labels[row]]++ < least) drawn.push(row);
  const features = toFeatureColumns(model.space, held.pick(new Int32Array(drawn)));
  held.release();
  const origins = features.length <= 2 ? originsOf(model.source, preparation) : [];
  const undone = (values: Float64Array, axis: number) => values.map((value) => origins[axis]?.undo(value) ?? value);
  return {
    features,
    original: origins.some(Boolean) ? features.map(undone) : undefined,
    labels: Int32Array.from(drawn, (row) => labels[row]),
  };
}
