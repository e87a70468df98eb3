// A statement holds the states of all its aggregates and windows at once, and takes their square to plan. So many of
// them run a batch at a time, each giving the same rows in the same order, and the results are put side by side.

import { randomUUID } from 'node:crypto';
import type { Column } from '../columns/columns.js';
import { DataFrame } from '../partitions/frame.js';
import type { FrameSpace } from '../partitions/frame-source.js';
import { type HeldColumn, isHeld } from '../partitions/held-column.js';
import { identifier } from '../sql/quote.js';
import { countRows } from '../sql/vectors.js';

export const CALLS_AT_ONCE = 64;

/** The results of the queries, of which there is at least one. Those that give their `columns` may be held in memory. */
export async function sideBySide(
  space: FrameSpace,
  queries: readonly { readonly query: string; readonly columns?: readonly Column[] }[],
  known: ReadonlyMap<string, HeldColumn> = new Map(),
): Promise<DataFrame> {
  const held = new Map(known);
  const tables: string[] = [];
  let rows: number | undefined;
  for (const { query, columns } of queries) {
    // A table is slow to make for each of its columns, but the first must tell the number of rows.
    if (rows !== undefined && columns?.every(isHeld)) {
      const { source } = await (await DataFrame.over(space, `(${query})`, rows)).hold(columns);
      for (const [name, column] of source.held) held.set(name, column);
      continue;
    }
    tables.push(identifier(randomUUID()));
    await space.database.run(`create table ${tables.at(-1)} as ${query}`);
    rows ??= await countRows(space.database, tables[0]);
  }
  return new DataFrame(space, rows ?? 0, { held, others: { relation: `(from ${tables.join(' positional join ')})` } });
}
