// A run whose `init` is a kmeans.json refreshes that model: its clusters keep their numbers and names.

import * as z from 'zod';
import { checkVersion, parseJson } from '../../analysis/model-file.js';
import { lookUpColumn } from '../../columns/columns.js';
import type { Preparation } from '../../columns/preparation.js';
import type { ReduceContext } from '../../engine/context.js';
import type { ClusterSettings } from '../../job/schema/cluster.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import { fileName, readSmallFile } from '../../store/sources.js';
import type { ClusterReduce } from '../context.js';
import type { KMeansModel } from '../model/model.js';
import { kmeansModelFrom } from '../model/model-file.js';
import { featuresIn, type PointFeature, type PointSource } from '../points/features.js';
import { originOf } from '../points/origins.js';
import { isGlobe, toFeatureColumns } from '../points/space.js';

export interface EarlierModel extends KMeansModel {
  readonly stages: Preparation['stages'];
  /** The values that its job's pivots, and those of its tables, made columns of. */
  readonly pivotValues: readonly string[];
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
  const pivots = z.array(z.object({ values: z.array(z.string()) })).default([]);
  const training = z.object({ pivots, tables: z.record(z.string(), z.object({ pivots })).default({}) }).optional();
  const heading = z.object({
    version: z.int(),
    kind: z.string(),
    preparation: z.object({ stages: z.array(z.array(formula)), training }).catch({ stages: [] }),
  });
  const { data: file } = heading.safeParse(content);
  if (!file) return undefined;
  if (file.kind !== 'kmeans') {
    throw new UserError(
      `cluster.init: ${fileName(path)} is a ${quoted(file.kind)} model, which has no centroids.\nGive a kmeans.json, or a table of centroids.`,
    );
  }
  checkVersion(fileName(path), file.version);
  const { stages, training: steps } = file.preparation;
  const scripts = steps ? [steps, ...Object.values(steps.tables)] : [];
  const pivotValues = scripts.flatMap((script) => script.pivots.flatMap(({ values }) => values));
  return { ...kmeansModelFrom(content), stages, pivotValues };
}

/** The model's own features, distance and scale stand in for those that the job leaves at their defaults. */
export function inheriting<Settings extends ClusterSettings>(
  settings: Settings,
  columns: readonly { readonly name: string }[],
  model?: EarlierModel,
): Settings {
  if (!model) return settings;
  const distance = settings.distance === 'euclidean' ? model.space.distance : settings.distance;
  const scale = settings.scale === 'none' ? scaleOf(model) : settings.scale;
  // A pivot makes no column for a value that the new rows lack.
  const isPivoted = (name: string) => model.pivotValues.some((value) => `_${name}_`.includes(`_${value}_`));
  const kept = model.source.features.filter((name) => lookUpColumn(columns, name) || !isPivoted(name));
  const features = settings.features ?? (kept.length > 0 ? kept : [...model.source.features]);
  return { ...settings, features, distance, scale };
}

/** Refuses the features that the model lacks, unless a pattern has found them: a pivot's columns come and go. */
export function checkFeatures(context: ClusterReduce, model: EarlierModel, source: PointSource): void {
  const [earlier, own] = [model.source, source].map(({ features }) => features.map((name) => ({ name })));
  const written = (context.settings.features ?? []).map((name) => ({ name }));
  const added = source.features.filter((name) => !lookUpColumn(earlier, name));
  const mayAdd = (name: string) => added.includes(name) && added.length < own.length && !lookUpColumn(written, name);
  const keys = new Set(featuresIn(model.source).map(kindOf));
  const missing = featuresIn(source).filter((feature) => !keys.has(kindOf(feature)) && !mayAdd(feature.column));
  if (missing.length > 0) {
    throw new UserError(
      `cluster.init: the model has no feature like ${listOf([...new Set(missing.map(({ column }) => quoted(column)))])}, by name and type.\nLeave features out to use the model's own, which are ${listOf(model.source.features.map(quoted))}.`,
    );
  }
  const gone = model.source.features.filter((name) => !lookUpColumn(context.inputs.profile.columns, name));
  const changes = [
    ...(added.length > 0 ? [`gain ${listOf(added.map(quoted))}, in which all centroids start alike`] : []),
    ...(gone.length > 0 ? [`lose ${listOf(gone.map(quoted))}, which the rows lack`] : []),
  ];
  if (changes.length > 0)
    context.warn(
      'features-changed',
      `The features of init ${changes.join(', and ')}. Check that the clusters' names still fit.`,
    );
}

/** The categories of one column are of one kind. */
function kindOf({ name, column, category }: PointFeature): string {
  return (category === undefined ? `number ${name}` : `text ${column}`).toLowerCase();
}

/** The model's centroids as one array for each of this run's features, in this run's units. */
export function earlierColumns(model: EarlierModel, source: PointSource, { stages }: Preparation): Float64Array[] {
  const keyOf = ({ name, column, category }: PointFeature) =>
    category === undefined ? JSON.stringify(name.toLowerCase()) : JSON.stringify([column.toLowerCase(), category]);
  const earlier = featuresIn(model.source);
  const columns = toFeatureColumns(model.space, model.centroids);
  const byKey = new Map(earlier.map((feature, axis) => [keyOf(feature), columns[axis]]));
  return featuresIn(source).map((feature) => {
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
