// The two halves of an aggregate: what a partition sends, and the groups of a bucket.

import type { Column } from '../columns/columns.js';
import { bitmapBytes } from '../kernels/columns.js';
import { inBatches } from '../math/batches.js';
import { DataFrame } from '../partitions/frame.js';
import { LIMB_ROWS, mostRowsFor } from '../sql/exact-sum.js';
import { mentionedIn } from '../sql/mentions.js';
import { nameOfIdentifier } from '../sql/quote.js';
import type { Aggregate } from './program.js';
import { ROUTE_COLUMN } from './shuffle/frame-blocks.js';
import { CALLS_AT_ONCE, sideBySide } from './side-by-side.js';
import { groupBy } from './steps/aggregate.js';
import { bind, type Constants } from './values.js';

const MOST_HELD_CELLS = 2 ** 24;

/** What a partition sends, with the ROUTE of each row. */
export async function rowsToSend(frame: DataFrame, aggregate: Aggregate, constants: Constants): Promise<DataFrame> {
  const rows = aggregate.combines ? await combine(frame, aggregate, constants) : frame;
  const uses = aggregate.keys.flatMap((key) => nameOfIdentifier(key) ?? []);
  return rows.compute([{ column: ROUTE_COLUMN.name, sql: aggregate.route, uses, added: true }]);
}

/** The groups, from all that was sent of them. */
export async function groupsOf(sent: DataFrame, aggregate: Aggregate, constants: Constants): Promise<DataFrame> {
  const { list, columns, sentColumns, keys, order } = aggregate;
  const names = sentColumns.map(({ name }) => name);
  const frame = await quickToRead(sent, sentColumns);
  const queries = batchesOf(list, columns, aggregate).map(({ items, columns }) => {
    const relation = frame.numbered(mentionedIn([keys, items], names));
    const query = `select ${bind(items.join(', '), constants)} from ${relation} ${groupBy(keys)}`;
    return { query: order ? `${query} order by ${order}` : query, columns };
  });
  return sideBySide(frame.space, queries);
}

async function combine(rows: DataFrame, aggregate: Aggregate, constants: Constants): Promise<DataFrame> {
  const { sent, sentColumns, keys, order, terms, uses } = aggregate;
  const [frame, names] = [await quickToRead(rows, uses), uses.map(({ name }) => name)];
  const batches = batchesOf(sent, sentColumns, aggregate);
  const queryOf = (rows: DataFrame, items: readonly string[]) => {
    const own = terms.filter((term) => items.some((item) => item.includes(term.slice(term.lastIndexOf(' as ') + 4))));
    const relation = rows.numbered(batches.length > 1 ? mentionedIn([keys, items, own], names) : names);
    const query = `select ${items.join(', ')} from (select ${['*', ...own].join(', ')} from ${relation})`;
    return bind(`${query} ${groupBy(keys)} ${batches.length > 1 ? `order by ${order}` : ''}`, constants);
  };
  const step = Math.min(
    ...batches.map(({ items }) => mostRowsFor(items)),
    terms.length > 0 ? LIMB_ROWS : Number.POSITIVE_INFINITY,
  );
  if (frame.rows <= step)
    return sideBySide(
      frame.space,
      batches.map(({ items, columns }) => ({ query: queryOf(frame, items), columns })),
    );
  for (let first = 0; first < frame.rows; first += step) {
    const slice = frame.keep(new Uint8Array(bitmapBytes(frame.rows)).fill(255, first / 8, (first + step) / 8));
    for (const [index, { items }] of batches.entries())
      await frame.database.run(
        `${first === 0 ? `create table combined_${index} as` : `insert into combined_${index}`} ${queryOf(slice, items)}`,
      );
  }
  return DataFrame.over(
    frame.space,
    `(from ${batches.map((_, index) => `combined_${index}`).join(' positional join ')})`,
  );
}

/** A select list and its columns. Each batch groups the rows anew, which takes longer the more keys there are. */
function batchesOf(list: readonly string[], columns: readonly Column[], { keys, order }: Aggregate) {
  const size = order ? CALLS_AT_ONCE * Math.max(1, keys.length) : list.length;
  return inBatches(list, size).map((items, at) => ({ items, columns: columns.slice(at * size, (at + 1) * size) }));
}

/** Each batch would pay for every column of a wide file or table, but pays only for those that it reads of held ones. */
function quickToRead(frame: DataFrame, columns: readonly Column[]): DataFrame | Promise<DataFrame> {
  const isWide = frame.source.others && columns.length > CALLS_AT_ONCE;
  return isWide && frame.rows * columns.length <= MOST_HELD_CELLS ? frame.hold(columns) : frame;
}
