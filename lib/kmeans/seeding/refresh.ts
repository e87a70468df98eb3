// A run whose `init` is a kmeans.json refreshes that model: its clusters keep their numbers and names.

import * as z from 'zod';
import { checkVersion, parseJson } from '../../analysis/model-file.js';
import type { Preparation } from '../../columns/preparation.js';
import type { ReduceContext } from '../../engine/context.js';
import type { ClusterSettings } from '../../job/schema/cluster.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import { fileName, readSmallFile } from '../../store/sources.js';
import type { KMeansModel } from '../model/model.js';
import { kmeansModelFrom } from '../model/model-file.js';
import { featuresIn, type PointFeature, type PointSource } from '../points/features.js';
import { originOf } from '../points/origins.js';
import { isGlobe, toFeatureColumns } from '../points/space.js';

export interface EarlierModel extends KMeansModel {
  readonly stages: Preparation['stages'];
}

const MOST_BYTES = 400 * 2 ** 20;

/** The model at this path, or nothing if it is a table. */
export async function readEarlierModel({ sources }: ReduceContext, path: string): Promise<EarlierModel | undefined> {
  if (!/\.json$/i.test(path) || !(await sources.stat(path))) return undefined;
  const content = parseJson(await readSmallFile(sources, path, 'cluster.init', MOST_BYTES));
  const formula = z.object({
    column: z.string(),
    sql: z.string(),
    uses: z.array(z.string()),
    step: z.string().optional(),
  });
  const heading = z.object({
    version: z.int(),
    kind: z.string(),
    preparation: z.object({ stages: z.array(z.array(formula)) }).catch({ stages: [] }),
  });
  const { data: file } = heading.safeParse(content);
  if (!file) return undefined;
  if (file.kind !== 'kmeans') {
    throw new UserError(
      `cluster.init: ${fileName(path)} is a ${quoted(file.kind)} model, which has no centroids.\nGive a kmeans.json, or a table of centroids.`,
    );
  }
  checkVersion(fileName(path), file.version);
  return { ...kmeansModelFrom(content), stages: file.preparation.stages };
}

/** The model's own features, distance and scale stand in for those that the job leaves at their defaults. */
export function inheriting<Settings extends ClusterSettings>(settings: Settings, model?: EarlierModel): Settings {
  if (!model) return settings;
  const distance = settings.distance === 'euclidean' ? model.space.distance : settings.distance;
  const scale = settings.scale === 'none' ? scaleOf(model) : settings.scale;
  return { ...settings, features: settings.features ?? [...model.source.features], distance, scale };
}

/** The model's centroids as one array for each of this run's features, in this run's units. */
export function earlierColumns(model: EarlierModel, source: PointSource, { stages }: Preparation): Float64Array[] {
  const keyOf = ({ name, column, category }: PointFeature) =>
    category === undefined ? JSON.stringify(name.toLowerCase()) : JSON.stringify([column.toLowerCase(), category]);
  const earlier = featuresIn(model.source);
  const columns = toFeatureColumns(model.space, model.centroids);
  const byKey = new Map(earlier.map((feature, axis) => [keyOf(feature), columns[axis]]));
  const texts = new Set(
    earlier.flatMap(({ column, category }) => (category === undefined ? [] : column.toLowerCase())),
  );
  const features = featuresIn(source);
  const missing = features.filter((feature) =>
    feature.category === undefined ? !byKey.has(keyOf(feature)) : !texts.has(feature.column.toLowerCase()),
  );
  if (missing.length > 0) {
    throw new UserError(
      `cluster.init: the model has no feature like ${listOf([...new Set(missing.map(({ column }) => quoted(column)))])}, by name and type.\nLeave features out to use the model's own, which are ${listOf(model.source.features.map(quoted))}.`,
    );
  }
  return features.map((feature) => {
    const values = byKey.get(keyOf(feature)) ?? new Float64Array(model.clusters.length);
    // A scale step measures the new rows afresh, so the same number no longer means the same amount.
    const [then, now] = [originOf(model.stages, feature.name), originOf(stages, feature.name)];
    // A logarithm that was taken before an aggregate or in another tool leaves no formula.
    if (Boolean(then?.isCurved) !== Boolean(now?.isCurved)) return values;
    const amounts = then ? values.map(then.undo) : values;
    return now ? amounts.map(now.redo) : amounts;
  });
}

/** Earlier releases did not note it. Of their two ways to scale, only standard gives a coordinate below 0. */
function scaleOf({ source, space, centroids }: KMeansModel): ClusterSettings['scale'] {
  if (source.scale) return source.scale;
  if (isGlobe(space) || space.offsets.every((offset, axis) => offset === 0 && space.divisors[axis] === 1))
    return 'none';
  return centroids.some((coordinate) => coordinate < 0) ? 'standard' : 'min-max';
}
