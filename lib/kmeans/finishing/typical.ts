// A cluster's most typical rows are those nearest to its centroid.

import type { ClusterResult, TypicalRow } from '../../result/cluster.js';
import { type Database, queryRows } from '../../sql/database.js';
import { identifier } from '../../sql/quote.js';
import type { FeatureOrigin } from '../points/origins.js';
import type { Points } from '../points/points.js';
import { distanceOf, pickPoints, pointAt, type Space, toFeatures, widthOf } from '../points/space.js';
import { joinArrays } from '../seeding/sample.js';
import { withoutDust } from './described-columns.js';
import { RowRanking } from './ranking.js';

/** The rows nearest to each centroid of one fit, cluster by cluster. Those of successive partitions merge. */
export interface Nearest {
  readonly labels: Int32Array;
  /** Their squared distances, negated. */
  readonly scores: Float64Array;
  /** Their numbers in the table, from 1. */
  readonly rows: Float64Array;
  readonly points: Float64Array;
}

const ROWS = 5;
/** With more features than this, a row's values are left out. */
const MOST_FEATURES = 12;
const LONGEST_NAME = 200;

export function nearestRanking(k: number): RowRanking {
  return new RowRanking(k, ROWS);
}

export function nearestOf(ranking: RowRanking, points: Points, space: Space, firstRow: number): Nearest {
  const [{ labels, scores, rows }, { positions }] = [ranking.ranked, points];
  const numbers = Float64Array.from(rows, (point) => firstRow + 1 + (positions ? positions[point] : point));
  return { labels, scores, rows: numbers, points: shownWidth(space) > 0 ? points.pick(rows) : new Float64Array() };
}

/** The earlier row wins a tie. */
export function mergeNearest(first: Nearest, second: Nearest, k: number, space: Space): Nearest {
  const ranking = nearestRanking(k);
  ranking.offer(first.labels, first.scores, 0);
  ranking.offer(second.labels, second.scores, first.labels.length);
  const { labels, scores, rows: kept } = ranking.ranked;
  const rows = pickPoints(joinArrays([first.rows, second.rows]), kept, 1);
  return {
    labels,
    scores,
    rows,
    points: pickPoints(joinArrays([first.points, second.points]), kept, shownWidth(space)),
  };
}

/** By cluster, where `order` has each one's label in the fit. */
export function typicalRows({ labels, scores, rows, points }: Nearest, space: Space, order: number[]): TypicalRow[][] {
  const width = shownWidth(space);
  const byLabel = new Map(order.map((label): [number, TypicalRow[]] => [label, []]));
  for (const [at, label] of labels.entries()) {
    const own = width > 0 && { values: toFeatures(space, pointAt(points, at, width)) };
    byLabel.get(label)?.push({ row: rows[at], distance: distanceOf(space, -scores[at]), ...own });
  }
  return [...byLabel.values()];
}

/** The names of some rows of the partition that `scan` reads, by their numbers in the table. */
export function readNames(database: Database, scan: string, column: string, firstRow: number, rows: readonly number[]) {
  const numbered = `select ${identifier(column)} as name, row_number() over () + ${firstRow} as place from ${scan}`;
  const query = `select place::double, left(name::varchar, ${LONGEST_NAME}) from (${numbered}) where place in (${rows})`;
  return queryRows<[row: number, name: string | null]>(database, query);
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

/** How many of a row's coordinates are kept: all or none. A unit vector no longer shows its row's values. */
function shownWidth(space: Space): number {
  return space.distance !== 'cosine' && widthOf(space) <= MOST_FEATURES ? widthOf(space) : 0;
}
