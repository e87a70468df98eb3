// The clusters' rows by the values of a column, for `compareWith` and `describe`.

import { isNumeric } from '../../columns/columns.js';
import { totalsByKey } from '../../math/totals.js';
import type { ClusterResult } from '../../result/cluster.js';
import type { ColumnProfile, ColumnType } from '../../result/profile.js';
import type { Database } from '../../sql/database.js';
import { dictionaryOf } from '../../sql/dictionary.js';
import { readNumbers } from '../../sql/numbers.js';
import { identifier } from '../../sql/quote.js';

/** One partition's rows, with the cluster of each: -1 for none. */
export interface ClusteredRows {
  readonly database: Database;
  readonly scan: string;
  readonly labels: Int32Array;
  readonly k: number;
}

/** The rows in each cluster, by the column's value as text. `undefined` stands for too many values. */
export type CrosstabCounts = Map<string | null, number[]> | undefined;

export const MOST_COMPARED = 1000;

export async function countValues(
  { database, scan, labels, k }: ClusteredRows,
  { name, type }: ColumnProfile,
  most: number,
): Promise<CrosstabCounts> {
  const column = identifier(name);
  // -0 is 0, but is spelled otherwise.
  const value = type === 'number' ? `if(${column} = 0, abs(${column}), ${column})` : column;
  const { values, code } = await dictionaryOf(database, `${value}::varchar`, scan, most);
  if (values.length > most) return undefined;
  const [codes] = await readNumbers(database, [`coalesce(${code}::integer + 1, 0)`], scan);
  const counts = [null, ...values].map(() => Array<number>(k).fill(0));
  for (let row = 0; row < labels.length; row++) codes[row] = labels[row] < 0 ? -1 : codes[row] * k + labels[row];
  for (const [key, { count }] of totalsByKey(codes)) counts[Math.floor(key / k)][key % k] = count;
  return new Map([null, ...values].map((value, code) => [value, counts[code]]));
}

/** It may change the first. */
export function mergeCounts(first: CrosstabCounts, second: CrosstabCounts, most: number): CrosstabCounts {
  if (!first || !second) return undefined;
  for (const [value, counts] of second)
    first.set(value, first.get(value)?.map((count, cluster) => count + counts[cluster]) ?? counts);
  // Every part lists null, which does not count as a value.
  return first.size > most + 1 ? undefined : first;
}

export function crosstabOf(
  column: ColumnProfile,
  merged: NonNullable<CrosstabCounts>,
  k: number,
): NonNullable<ClusterResult['crosstab']> {
  const entries = [...merged]
    .filter(([, counts]) => counts.some((count) => count > 0))
    .map(([text, counts]) => ({ value: typed(text, column.type), counts }))
    .sort((a, b) => compare(a.value, b.value, column));
  return {
    column: column.name,
    values: entries.map(({ value }) => value),
    counts: Array.from({ length: k }, (_, label) => entries.map(({ counts }) => counts[label])),
  };
}

/** A number that JSON cannot hold exactly stays text. */
function typed(text: string | null, type: ColumnType): string | number | boolean | null {
  if (text === null) return null;
  if (type === 'boolean') return text === 'true';
  const fits =
    type === 'integer' ? Number.isSafeInteger(Number(text)) : type === 'number' && Number.isFinite(Number(text));
  return fits ? Number(text) : text;
}

/** Rising, with null last. */
function compare(a: ReturnType<typeof typed>, b: ReturnType<typeof typed>, column: ColumnProfile): number {
  if (a === null || b === null) return a === null ? 1 : -1;
  return (isNumeric(column) && Number(a) - Number(b)) || (String(a) < String(b) ? -1 : 1);
}
