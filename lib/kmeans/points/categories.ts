// A column of text becomes one feature for each of its commonest values. They are counted over all rows, since the
// profile's counts depend on the partitions.

import { findColumn } from '../../columns/columns.js';
import { countOf, formatCount, quoted } from '../../job/wording.js';
import { scanColumns } from '../../partitions/table.js';
import type { ColumnProfile } from '../../result/profile.js';
import { queryRows, withDatabase } from '../../sql/database.js';
import { identifier } from '../../sql/quote.js';
import type { ClusterReduce, ClusterTask } from '../context.js';
import { total } from '../lloyd/sums.js';
import { type Categories, NothingToCluster, type PointSource } from './features.js';

/** For each column of text among the features, the rows that have each value. */
export type CategoryCounts = Map<string, Map<string, number>>;

const MOST_CATEGORIES = 50;
const MOST_COUNTED = 20_000;

/** Refuses text that tells the rows apart instead of grouping them. */
export function checkCategories({ inputs }: ClusterReduce, source: PointSource): void {
  for (const name of textsIn(source)) {
    const column = findColumn(inputs.profile.columns, name, 'cluster.features');
    const present = inputs.rows.rows - column.nulls;
    if (present === 0)
      throw new NothingToCluster(`cluster: ${quoted(name)} has no values.\nName other features (--features).`);
    if (!tellsRowsApart(column, inputs.rows.rows)) continue;
    throw new NothingToCluster(
      `cluster.features: ${quoted(name)} is text with about ${formatCount(column.distinct)} different values in ${countOf(present, 'row')}, too many to be categories.\nLeave it out, group its values in a derive step, or if it should hold numbers, set its type.`,
    );
  }
}

export function tellsRowsApart({ distinct, nulls }: ColumnProfile, rows: number): boolean {
  return distinct > Math.max(MOST_CATEGORIES, Math.min(MOST_COUNTED, (rows - nulls) / 2));
}

export async function countCategories(context: ClusterTask, source: PointSource, index: number) {
  const names = textsIn(source);
  const scan = await scanColumns(context, context.inputs.rows.partitions[index], names);
  return withDatabase(context, async (database) => {
    const counts: CategoryCounts = new Map();
    for (const name of names) {
      const text = identifier(name);
      const query = `select ${text}, count(*)::double from ${scan} where ${text} is not null group by 1`;
      counts.set(name, new Map(await queryRows<[string, number]>(database, query)));
    }
    return counts;
  });
}

export function addCounts(into: CategoryCounts, other: CategoryCounts): void {
  for (const [name, counts] of into)
    for (const [value, rows] of other.get(name) ?? []) counts.set(value, (counts.get(value) ?? 0) + rows);
}

/** The commonest first. */
export function withCategories(context: ClusterReduce, source: PointSource, counts: CategoryCounts): PointSource {
  const categories = source.features.map((name): Categories | null => {
    const found = counts.get(name);
    if (!found) return null;
    const ranked = [...found].sort(([a, rowsOfA], [b, rowsOfB]) => rowsOfB - rowsOfA || (a < b ? -1 : 1));
    const values = ranked.map(([value]) => value);
    if (values.length <= MOST_CATEGORIES) return values;
    const rare = ranked.slice(MOST_CATEGORIES - 1);
    context.warn(
      'categories-pooled',
      `${quoted(name)} has ${formatCount(values.length)} different values, so the ${formatCount(rare.length)} rarest, in ${countOf(total(rare.map(([, rows]) => rows)), 'row')}, count as one in the clustering. To group them otherwise, use a derive step.`,
    );
    return [...values.slice(0, MOST_CATEGORIES - 1), null];
  });
  return { ...source, categories };
}

function textsIn({ features, categories }: PointSource): string[] {
  return features.filter((_, index) => categories?.[index]);
}
