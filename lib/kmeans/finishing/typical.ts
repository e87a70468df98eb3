// A cluster's most typical rows are those nearest to its centroid.

import type { ClusterResult, TypicalRow } from '../../result/cluster.js';
import { queryRows } from '../../sql/database.js';
import { identifier } from '../../sql/quote.js';
import type { KMeansModel } from '../model/model.js';
import type { FeatureOrigin } from '../points/origins.js';
import type { Points } from '../points/points.js';
import { pointAt, toFeatures } from '../points/space.js';
import type { ClusteredRows } from './crosstab.js';
import { withoutDust } from './described-columns.js';
import { RowRanking } from './ranking.js';

const ROWS = 5;
/** With more features than this, a row's values are left out. */
const MOST_FEATURES = 12;
const LONGEST_NAME = 200;

/** A partition's, by cluster. Rows are numbered within it, from 0. */
export function nearestRows(
  { space, clusters }: KMeansModel,
  points: Points,
  labels: Int32Array,
  distances: Float64Array,
): TypicalRow[][] {
  const ranking = new RowRanking(clusters.length, ROWS);
  const [{ bars }, { positions, count, width, values }] = [ranking, points];
  for (let point = 0; point < count; point++) {
    const row = positions ? positions[point] : point;
    if (-distances[row] > bars[labels[row]]) ranking.offer(labels[row], -distances[row], point);
  }
  // A unit vector no longer shows its row's values.
  const hasValues = space.distance !== 'cosine' && width <= MOST_FEATURES;
  const nearest = Array.from(clusters, (): TypicalRow[] => []);
  for (const point of ranking.ranked.rows) {
    const row = positions ? positions[point] : point;
    const own = hasValues && { values: toFeatures(space, pointAt(values, point, width)) };
    nearest[labels[row]].push({ row, distance: distances[row], ...own });
  }
  return nearest;
}

export async function addNames(
  { database, scan }: ClusteredRows,
  column: string,
  rows: readonly TypicalRow[],
): Promise<void> {
  if (rows.length === 0) return;
  const numbered = `select ${identifier(column)} as name, row_number() over () - 1 as place from ${scan}`;
  const query = `select place::double, left(name::varchar, ${LONGEST_NAME}) from (${numbered}) where place in (${rows.map(({ row }) => row)})`;
  const names = new Map(await queryRows<[number, string | null]>(database, query));
  for (const typical of rows) typical.name = names.get(typical.row) ?? null;
}

/** The earlier row wins a tie. */
export function mergeNearest(first: readonly TypicalRow[][], second: readonly TypicalRow[][]): TypicalRow[][] {
  return first.map((own, cluster) =>
    [...own, ...second[cluster]].sort((a, b) => a.distance - b.distance).slice(0, ROWS),
  );
}

/** With their values in the units of `original`. */
export function inOriginalUnits(
  nearest: readonly TypicalRow[][],
  result: ClusterResult,
  origins: readonly (FeatureOrigin | undefined)[],
): TypicalRow[][] {
  const { features, centroids } = result.original ?? result;
  const scales = features.map((_, axis) => Math.max(...centroids.map((each) => Math.abs(each[axis]))));
  const told = (value: number, axis: number) => {
    const amount = origins[axis]?.undo(value) ?? value;
    return Math.abs(amount) < 1e-14 * scales[axis] ? 0 : withoutDust(amount);
  };
  return nearest.map((rows) => rows.map((row) => (row.values ? { ...row, values: row.values.map(told) } : row)));
}
