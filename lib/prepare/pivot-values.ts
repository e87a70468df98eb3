// Finds the values that become a pivot's columns. Each partition lists its own as it sends its groups.

import type { ReduceContext } from '../engine/context.js';
import { UserError } from '../job/user-error.js';
import { countOf, formatCount, listOf, quoted } from '../job/wording.js';
import type { DataFrame } from '../partitions/frame.js';
import { queryRows, withDatabase } from '../sql/database.js';
import { identifier, literal } from '../sql/quote.js';
import type { PivotKey } from './program.js';

const MOST_PIVOT_COLUMNS = 1000;

/** The rows of each value, by its text. It stops soon after there are too many. */
export type ValueCounts = ReadonlyMap<string | null, number>;

export async function countValues(frame: DataFrame, { on, label }: PivotKey): Promise<ValueCounts> {
  const name = identifier(on.name);
  const query = `select ${label}, count(*)::double from ${frame.numbered([on.name])} group by ${name}
    order by ${name} nulls first limit ${MOST_PIVOT_COLUMNS + 2}`;
  // A text that starts with a byte-order mark would lose it on the way.
  const rows = await queryRows<[Uint8Array | null, number]>(frame.database, `select encode(#1), #2 from (${query})`);
  return new Map(rows.map(([bytes, count]) => [bytes && Buffer.from(bytes).toString(), count]));
}

/** The pivot's values, in their order. `trained` are those that it must have, whatever the rows hold. */
export async function settleValues(
  context: ReduceContext,
  { on, columnsEach }: PivotKey,
  setting: string,
  parts: readonly ValueCounts[],
  trained?: readonly string[],
): Promise<readonly string[]> {
  const counts = new Map<string | null, number>();
  for (const part of parts) for (const [value, rows] of part) counts.set(value, (counts.get(value) ?? 0) + rows);
  const nulls = counts.get(null);
  if (nulls)
    context.warn(
      'pivot-null-values',
      `${setting}: ${quoted(on.name)} is null in ${countOf(nulls, 'row')}, which no column counts. To give them one, fill the nulls first.`,
    );
  const found = [...counts.keys()].filter((value) => value !== null);
  if (trained) {
    const known = new Set(trained);
    const unseen = found.filter((value) => !known.has(value)).sort();
    const rows = unseen.reduce((sum, value) => sum + (counts.get(value) ?? 0), 0);
    const extent = found.length > MOST_PIVOT_COLUMNS ? 'some rows' : countOf(rows, 'row');
    if (unseen.length > 0)
      context.warn(
        'pivot-new-values',
        `${setting}: ${quoted(on.name)} is ${listOf(unseen.map(quoted))} in ${extent}, which training never saw. The columns are those of training, so none counts those rows; train again if they matter.`,
      );
    return trained;
  }
  if (found.length * columnsEach > MOST_PIVOT_COLUMNS)
    throw new UserError(
      `${setting}: ${quoted(on.name)} has over ${formatCount(Math.floor(MOST_PIVOT_COLUMNS / columnsEach))} different values, and a pivot makes at most ${formatCount(MOST_PIVOT_COLUMNS)} columns.\nFilter the rare values out first, or group them in a derive step.`,
    );
  const texts = `unnest([${found.map((value) => literal(value)).join(', ')}]::varchar[]) with ordinality texts(text, place)`;
  const query = `select place::double from ${texts} order by try_cast(text as ${on.sqlType}), text`;
  const places = await withDatabase(context, (database) => queryRows<[number]>(database, query));
  return places.map(([place]) => found[place - 1]);
}
