import { isNumeric, lookUpColumn } from '../../columns/columns.js';
import { isNumberList, itemNames } from '../../columns/lists.js';
import type { Preparation } from '../../columns/preparation.js';
import type { ReduceContext } from '../../engine/context.js';
import type { ClusterSettings } from '../../job/schema/cluster.js';
import { inputSettings } from '../../job/schema/input.js';
import { UserError } from '../../job/user-error.js';
import { countOf, formatCount, listOf, quoted } from '../../job/wording.js';
import { readSmallInput } from '../../read/index.js';
import { firstList } from '../../sql/lists.js';
import { readNumbers } from '../../sql/numbers.js';
import { identifier } from '../../sql/quote.js';
import { MOST_K, requestedKs } from '../choosing-k/k-values.js';
import { featureNames, featuresIn, type PointSource } from '../points/features.js';
import { RowCollector } from '../points/rows.js';
import { intoPoints, type Space } from '../points/space.js';
import { type EarlierModel, earlierColumns, readEarlierModel } from './refresh.js';

/** The numeric columns of the `init` table, and the items of its lists. */
interface InitTable {
  readonly names: readonly string[];
  readonly columns: readonly Float64Array[];
  /** Whether it is a run's centroids.parquet, whose rows are in the order of that run's numbers. */
  readonly isNumbered: boolean;
}

/** What `init` names. */
export type Init =
  | { readonly table: InitTable; readonly model?: undefined }
  | { readonly table?: undefined; readonly model: EarlierModel };

/** Reads the starting centroids, if the job has any. */
export async function readInit(context: ReduceContext, settings: ClusterSettings): Promise<Init | undefined> {
  if (settings.init === undefined) return undefined;
  const model = await readEarlierModel(context, settings.init);
  const init: Init = model ? { model } : { table: await readTable(context, settings.init) };
  const k = centroidsIn(init);
  if (settings.k !== 'auto' && requestedKs(settings).some((asked) => asked !== k)) {
    throw new UserError(
      `cluster.init: the ${model ? 'model' : 'table'} has ${countOf(k, 'centroid')}, but k is ${settings.k}.\nLeave k out, or make them agree.`,
    );
  }
  return init;
}

export function centroidsIn({ table, model }: Init): number {
  return model ? model.clusters.length : table.columns[0].length;
}

async function readTable(context: ReduceContext, path: string): Promise<InitTable> {
  const input = inputSettings.parse({ path });
  const table = await readSmallInput(context, input, 'cluster.init', async (database, relation, columns) => {
    const all = columns.filter(isNumeric).map(({ name }) => name);
    // A run's own centroids.parquet starts with these two, which take a suffix if a feature has their name.
    const isNumbered = /^cluster(_\d+)?$/.test(all[0]) && /^size(_\d+)?$/.test(all[1]) && all.length > 2;
    const names = isNumbered ? all.slice(2) : all;
    const rows = `(from ${relation} limit ${MOST_K + 1})`;
    const expressions = names.map(identifier);
    for (const { name } of columns.filter(isNumberList)) {
      const items = itemNames(name, (await firstList(database, name, rows))?.length ?? 0);
      const list = `if(len(${identifier(name)}) = ${items.length}, ${identifier(name)}, null)`;
      names.push(...items);
      expressions.push(...items.map((_, index) => `${list}[${index + 1}]`));
    }
    return { names, isNumbered, columns: names.length > 0 ? await readNumbers(database, expressions, rows) : [] };
  });
  const k = table.columns[0]?.length ?? 0;
  if (k === 0 || k > MOST_K) {
    throw new UserError(
      `cluster.init: the table has ${k === 0 ? 'no' : 'too many'} rows of numbers.\nGive one row for each centroid, up to ${formatCount(MOST_K)}, and one column for each feature.`,
    );
  }
  return table;
}

/** The centroids in the input's units, row-major. */
export function initValues(init: Init, source: PointSource, preparation: Preparation): Float64Array {
  const collector = new RowCollector({ features: featureNames(source), distance: source.distance }, centroidsIn(init));
  collector.add(init.model ? earlierColumns(init.model, source, preparation) : matchColumns(init.table, source));
  const rows = collector.finish();
  if (rows.positions) {
    throw new UserError(
      'cluster.init: a centroid has a missing or infinite value.\nGive every centroid a number for each feature.',
    );
  }
  return Float64Array.from(rows.values);
}

/** Columns match by name, or by position if no name does. A category that the table lacks has no share in its centroids. */
function matchColumns({ names, columns }: InitTable, source: PointSource): readonly Float64Array[] {
  const features = featuresIn(source);
  const named = names.map((name, index) => ({ name, values: columns[index] }));
  const matched = features.map(({ name }) => lookUpColumn(named, name)?.values);
  const found = new Set(features.filter((_, axis) => matched[axis]).map(({ column }) => column));
  if (found.size === 0 && names.length === features.length) return columns;
  const missing = features.filter(({ column, category }, axis) =>
    category === undefined ? !matched[axis] : !found.has(column),
  );
  if (missing.length === 0) return matched.map((values) => values ?? new Float64Array(columns[0].length));
  throw new UserError(
    `cluster.init: the table has no numeric column for ${listOf(missing.map(({ name }) => quoted(name)))}.\nGive it one for each feature, or name the features (--features).`,
  );
}

export function initPoints(values: Float64Array, space: Space): Float64Array {
  const points = values.slice();
  const [zero] = intoPoints(space, points);
  if (zero === undefined) return points;
  throw new UserError(
    `cluster.init: the centroid in row ${formatCount(zero + 1)} is a zero vector, and cosine distance needs a direction.\nLeave it out, or use euclidean distance.`,
  );
}
