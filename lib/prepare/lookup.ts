// The joins that give a row one match at most: as-of, semi and anti. The rows stay where they are.

import { bitmapBytes } from '../kernels/columns.js';
import { POSITION } from '../partitions/formulas.js';
import { DataFrame } from '../partitions/frame.js';
import { readNumbers } from '../sql/numbers.js';
import { identifier } from '../sql/quote.js';
import { beside, gather, NO_ROW } from './gather.js';
import { MOMENT, searchLatest } from './latest.js';
import { withoutNaN } from './nan.js';
import { helperColumn, type Join, ROW, ROW_NUMBER, TABLE_ROW } from './program.js';

/** Where a partition finds its matches. */
export type MatchSource =
  /** A relation over the whole table. */
  | { readonly table: string }
  /** One over those that a shuffle found, each with the ROW that it matches. */
  | { readonly found: string };

export function isLookup({ how, asOf }: Join): boolean {
  return asOf !== undefined || how === 'semi' || how === 'anti';
}

export function keyColumn(position: number): string {
  return helperColumn(`key ${position}`);
}

/** A FROM clause that pairs each row of `own` with its match among `others`. Of several, the last in the table counts. */
export function pairing({ asOf }: Join, own: string, others: string, keys: readonly string[]): string {
  const equalities = keys.map((key) => `own.${key} = others.${key}`);
  const group = [...keys, ...(asOf ? [MOMENT] : [])].join(', ');
  const lasts = `(from ${others} where ${TABLE_ROW} in (select max(${TABLE_ROW}) from ${others} group by ${group}))`;
  if (!asOf) return `${own} own join ${lasts} others on ${equalities.join(' and ')}`;
  // DuckDB would take a null of a nested type for the latest time.
  return `(from ${own} where ${MOMENT} is not null) own asof join ${lasts} others on ${[...equalities, `own.${MOMENT} >= others.${MOMENT}`].join(' and ')}`;
}

/** The rows after the join, and how many found a match. */
export async function lookUp(frame: DataFrame, join: Join, matches: MatchSource, table: string) {
  const { database, space } = frame;
  const { how, added, asOf } = join;
  const keyed = (keys: readonly string[], moment?: string) => [
    ...keys.map((key, position) => `${key} as ${keyColumn(position)}`),
    ...(moment ? [`${moment} as ${MOMENT}`] : []),
  ];
  const list = [
    ...added.map((column) => `${withoutNaN(identifier(column.from), column)} as ${identifier(column.name)}`),
    ...('table' in matches ? keyed(join.tableKeys, asOf?.tableMoment) : [ROW]),
    `${ROW_NUMBER} as ${TABLE_ROW}`,
  ];
  const source = 'table' in matches ? matches.table : matches.found;
  await database.run(`create table ${table} as select ${list.join(', ')} from ${source}`);
  const own = `(select ${[`${POSITION} as ${ROW}`, ...keyed(join.keys, asOf?.moment)].join(', ')} from ${frame.numbered(join.uses)})`;
  const keys = join.keys.map((_, position) => keyColumn(position));
  const pairs = 'table' in matches ? pairing(join, own, table, keys) : table;
  const searched = asOf && 'table' in matches ? await searchLatest(database, own, table, keys) : undefined;
  const [rows, partners] = searched ?? (await readNumbers(database, [ROW, TABLE_ROW], pairs));

  const bitmap = new Uint8Array(bitmapBytes(frame.rows)).fill(how === 'anti' ? 255 : 0);
  for (let at = 0; at < rows.length; at++) bitmap[rows[at] >> 3] ^= 1 << (rows[at] & 7);
  const kept = how === 'left' ? frame : frame.keep(bitmap);
  if (added.length === 0) return { frame: kept, matched: rows.length };
  const offered = await DataFrame.over(space, table);
  const positions = new Uint32Array(frame.rows).fill(NO_ROW);
  for (let at = 0; at < rows.length; at++) positions[rows[at]] = partners[at];
  const gathered = await gather(offered, added, how === 'left' ? positions : positions.filter((at) => at !== NO_ROW));
  return { frame: await beside(kept, gathered), matched: rows.length };
}
