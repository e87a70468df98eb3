import type { Column } from '../../columns/columns.js';
import { identifier, literal } from '../../sql/quote.js';
import { type ChartField, MISSING } from './tally.js';

export function fieldOf({ name, type }: Column, clusterColumns: readonly string[] = []): ChartField {
  const isTime = type === 'date' || type === 'timestamp';
  const kind = type === 'integer' || type === 'number' ? type : isTime ? 'time' : 'text';
  return { name, kind, isCluster: clusterColumns.includes(name) && type === 'integer' };
}

/** The columns that several in `y` are folded into. */
export const FOLDED = { series: 'shoal:series', value: 'shoal:value' };

/** Each row once for each of the columns, with that column's name and value. */
export function foldedScan(scan: string, columns: readonly string[]): string {
  const values = columns.map((name) => `${identifier(name)}::double`);
  return `(select *, unnest([${columns.map((name) => literal(name))}]) as ${identifier(FOLDED.series)}, unnest([${values}]) as ${identifier(FOLDED.value)} from ${scan})`;
}

/** A field's value in SQL: text that is never null, or a number. */
export function sqlOf({ name, alias = name, kind }: ChartField): string {
  const column = identifier(alias);
  if (kind === 'text') return `coalesce(${column}::varchar, ${literal(MISSING)})`;
  return kind === 'time' ? `(case when isfinite(${column}) then epoch_ms(${column}::timestamp) end)` : column;
}
