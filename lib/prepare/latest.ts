// An as-of join to a whole table, by a binary search among the rows of each key. DuckDB's own sorts both sides, and takes
// three times as long.

import { columnOf, isNumeric, SQL_TYPES, ZONED_TIMESTAMP } from '../columns/columns.js';
import { type Database, describeQuery } from '../sql/database.js';
import { readNumbers } from '../sql/numbers.js';
import { helperColumn, ROW, TABLE_ROW } from './program.js';

/** The time of an as-of join, on either side. */
export const MOMENT = helperColumn('moment');

/** The ROW of each row that has a match, and the TABLE_ROW of that. There is no answer unless doubles hold the times. */
export async function searchLatest(
  database: Database,
  own: string,
  table: string,
  keys: readonly string[],
): Promise<[rows: Float64Array, partners: Float64Array] | undefined> {
  const [{ sqlType }] = await describeQuery(database, `select ${MOMENT} from ${table}`);
  const number = numberOf(sqlType);
  if (!number) return undefined;
  const groups = `(select ${[...keys, `min(${TABLE_ROW}) as leader`].join(', ')} from ${table} group by all)`;
  const grouped = (side: string) =>
    `${side} ${keys.length > 0 ? `join ${groups} using (${keys.join(', ')})` : `cross join ${groups}`} where ${MOMENT} is not null`;
  const [offered, leaders, times] = await readNumbers(
    database,
    [TABLE_ROW, 'leader', number],
    `${grouped(table)} order by 2, 3, 1`,
  );
  const isRounded = (time: number) => Math.abs(time) > Number.MAX_SAFE_INTEGER && Number.isFinite(time);
  if (sqlType !== SQL_TYPES.number && times.some(isRounded)) return undefined;
  const [starts, ends] = [0, 1].map(() => new Uint32Array((leaders.at(-1) ?? 0) + 1));
  for (let at = 0; at < leaders.length; at++) {
    if (leaders[at] !== leaders[at - 1]) starts[leaders[at]] = at;
    ends[leaders[at]] = at + 1;
  }
  const [rows, partners, moments] = await readNumbers(database, [ROW, 'leader', number], grouped(own));
  let count = 0;
  for (let at = 0; at < rows.length; at++) {
    const leader = partners[at];
    if (!(leader < starts.length)) continue;
    let low = starts[leader];
    for (let high = ends[leader]; low < high; ) {
      const middle = (low + high) >>> 1;
      if (times[middle] <= moments[at]) low = middle + 1;
      else high = middle;
    }
    if (low === starts[leader]) continue;
    rows[count] = rows[at];
    partners[count++] = offered[low - 1];
  }
  return [rows.subarray(0, count), partners.subarray(0, count)];
}

function numberOf(sqlType: string): string | undefined {
  if (sqlType === SQL_TYPES.date) return `${MOMENT} - date '1970-01-01'`;
  if (sqlType === SQL_TYPES.timestamp || sqlType === ZONED_TIMESTAMP)
    return `coalesce(epoch_us(${MOMENT})::double, if(${MOMENT} > 'epoch', 'inf', '-inf')::double)`;
  return isNumeric(columnOf('', sqlType)) && !sqlType.startsWith('DECIMAL') ? MOMENT : undefined;
}
