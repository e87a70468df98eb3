import * as z from 'zod';
import type { ModelFile } from '../../analysis/model-file.js';
import { versionFor } from '../../analysis/model-file.js';
import { type Preparation, preparationFor } from '../../columns/preparation.js';
import { SCALES } from '../../job/schema/cluster.js';
import { UserError } from '../../job/user-error.js';
import { MOST_K } from '../choosing-k/k-values.js';
import { featureNames, MOST_LIST_FEATURES, type PointSource } from '../points/features.js';
import { isGlobe, pointAt, type Space, toFeatures, widthOf } from '../points/space.js';
import type { KMeansModel } from './model.js';

/** What models/kmeans.json holds. */
export interface KMeansFile extends ModelFile {
  readonly kind: 'kmeans';
  /** For each of `features`, the length of its lists, or null. Absent if none holds lists. */
  readonly lengths?: readonly (number | null)[];
  /** For each of `features`, its categories, or null. Absent if none holds text. */
  readonly categories?: PointSource['categories'];
  /** How `space` was measured, for a run that starts from this model. */
  readonly scale?: PointSource['scale'];
  readonly space: Space;
  /** In the order that settles ties. `point` is what labels rows; `values` is the same place in the input's units. */
  readonly centroids: readonly {
    readonly cluster: number;
    readonly name?: string;
    readonly values: number[];
    readonly point: number[];
  }[];
}

/** The first version with lists and cosine distance. */
const VECTORS_VERSION = 3;
/** The first with categories, logarithms and names. */
const SEGMENTS_VERSION = 4;

const fileSchema = z.object({
  features: z.array(z.string()).min(1),
  lengths: z.array(z.int().min(1).max(MOST_LIST_FEATURES).nullable()).optional(),
  categories: z.array(z.array(z.string().nullable()).min(1).nullable()).optional(),
  scale: z.enum(SCALES).optional(),
  space: z.discriminatedUnion('distance', [
    z.object({
      distance: z.enum(['euclidean', 'cosine']),
      offsets: z.array(z.number()),
      divisors: z.array(z.number().positive()),
      logs: z.array(z.boolean()).optional(),
    }),
    z.object({ distance: z.literal('great-circle') }),
  ]),
  centroids: z
    .array(z.object({ cluster: z.int().min(0), name: z.string().optional(), point: z.array(z.number()) }))
    .min(1)
    .max(MOST_K),
});

export function modelFileOf(model: KMeansModel, preparation: Preparation, summary?: ModelFile['summary']): KMeansFile {
  const { source, space, centroids, clusters, names } = model;
  const needed = preparationFor(preparation, source.features);
  return {
    version: Math.max(versionFor(needed), versionOf(model)),
    kind: 'kmeans',
    features: source.features,
    lengths: source.lengths,
    categories: source.categories,
    preparation: needed,
    scale: source.scale,
    space,
    centroids: Array.from(clusters, (cluster, index) => {
      const point = pointAt(centroids, index, widthOf(space));
      return { cluster, name: names?.[cluster] ?? undefined, values: toFeatures(space, point), point: [...point] };
    }),
    summary,
  };
}

/** Checks all of a file. */
export function kmeansModelFrom(file: unknown): KMeansModel {
  const parsed = fileSchema.safeParse(file);
  if (!parsed.success)
    throw damaged(`${parsed.error.issues[0].path.join('.') || 'it'} is missing or of the wrong form`);
  const { features, lengths, categories, scale, space, centroids } = parsed.data;
  if (lengths && (lengths.length !== features.length || isGlobe(space)))
    throw damaged('lengths do not fit the features');
  const isAmiss = categories?.some(
    (each, index) => each && (lengths?.[index] || each[0] === null || each.slice(0, -1).includes(null)),
  );
  if (categories && (categories.length !== features.length || isGlobe(space) || isAmiss))
    throw damaged('categories do not fit the features');
  const source = { features, lengths, categories, distance: space.distance, scale };
  const counts = isGlobe(space)
    ? [2]
    : [space.offsets, space.divisors, space.logs ?? space.offsets].map(({ length }) => length);
  if (counts.some((count) => count !== featureNames(source).length)) throw damaged('space does not fit the features');
  if (centroids.some(({ point }) => point.length !== widthOf(space)))
    throw damaged('centroids do not fit the features');
  const clusters = Int32Array.from(centroids, ({ cluster }) => cluster);
  if (clusters.toSorted().some((cluster, index) => cluster !== index))
    throw damaged('centroids are not numbered from 0 up');
  const names = centroids.toSorted((a, b) => a.cluster - b.cluster).map(({ name }) => name ?? null);
  return {
    source,
    space,
    centroids: Float64Array.from(centroids.flatMap(({ point }) => point)),
    clusters,
    names: names.some((name) => name !== null) ? names : undefined,
  };
}

function versionOf({ source, space, names }: KMeansModel): number {
  if (source.categories || names || (!isGlobe(space) && space.logs)) return SEGMENTS_VERSION;
  return source.lengths || space.distance === 'cosine' ? VECTORS_VERSION : 1;
}

function damaged(fault: string): UserError {
  return new UserError(
    `The k-means model is damaged: ${fault}.\nUse the models/kmeans.json that a run wrote, unchanged.`,
  );
}
