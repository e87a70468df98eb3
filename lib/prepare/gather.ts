// Gives a partition's rows columns that were found elsewhere, without moving its own.

import { randomUUID } from 'node:crypto';
import type { Column } from '../columns/columns.js';
import { bitmapBytes } from '../kernels/columns.js';
import { POSITION } from '../partitions/formulas.js';
import { DataFrame } from '../partitions/frame.js';
import { HeldColumn } from '../partitions/held-column.js';
import { describeQuery } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import { ROW, ROW_NUMBER } from './program.js';

/** A frame of these columns, whose rows are those at `positions`, in any order and any number of times. */
export async function gather(from: DataFrame, columns: readonly Column[], positions: Uint32Array): Promise<DataFrame> {
  const { space, database } = from;
  const { memory } = space;
  const { held, others } = (await from.hold(columns)).source;
  const rows = positions.length;
  const picked = memory.copyOf(new Uint8Array(positions.buffer, positions.byteOffset, positions.byteLength));
  const gathered = new Map<string, HeldColumn>();
  for (const [name, column] of held) {
    if (column.selection) throw new Error('Only whole columns are gathered from');
    const array = column.load();
    const [values, validity] = [
      memory.reserve(rows * array.width),
      array.validity && memory.reserve(bitmapBytes(rows)),
    ];
    memory.kernel.takeValues(array.values, array.width, picked, rows, values);
    if (validity) memory.kernel.takeBits(array.validity, picked, 0, rows, validity);
    const taken = { ...array, rows, values, validity };
    gathered.set(name, new HeldColumn(memory, column.sqlType, () => taken));
  }
  if (!others) return new DataFrame(space, rows, { held: gathered });
  const wanted = new HeldColumn(memory, 'UINTEGER', () => ({ rows, width: 4, values: picked, validity: 0 }));
  const order = new DataFrame(space, rows, { held: new Map([['wanted', wanted]]) });
  const relation = identifier(randomUUID());
  await database.run(
    `create table ${relation} as select found.* exclude (${ROW})
     from ${order.numbered()} own join (select *, ${ROW_NUMBER} as ${ROW} from ${others.relation}) found on own.wanted = found.${ROW}
     order by own.${POSITION}`,
  );
  return new DataFrame(space, rows, { held: gathered, others: { relation, isTable: true } });
}

/** A frame with the columns of both. The second has as many rows, and no formulas. */
export async function beside(frame: DataFrame, { source: added }: DataFrame): Promise<DataFrame> {
  // A join can make more rows than fit in memory, so those that are all in DuckDB stay there.
  const own =
    frame.source.held.size === 0
      ? { held: [], others: { relation: frame.relation } }
      : (await frame.hold(await describeQuery(frame.database, `from ${frame.relation}`))).source;
  const relations = [own.others, added.others].flatMap((others) => others?.relation ?? []);
  const others = relations.length > 0 ? { relation: `(from ${relations.join(' positional join ')})` } : undefined;
  return new DataFrame(frame.space, frame.rows, { held: new Map([...own.held, ...added.held]), others });
}

/** The values of columns of integers, which all lie from 0 to below 2^32. */
export async function wholeNumbersOf(frame: DataFrame, columns: readonly Column[]): Promise<Uint32Array[]> {
  const { held } = (await frame.hold(columns)).source;
  return Array.from(held.values(), (column) =>
    column.slice(0, frame.rows, ({ values, rows }) => {
      const [words, numbers] = [column.memory.view(Uint32Array, values, 2 * rows), new Uint32Array(rows)];
      for (let row = 0; row < rows; row++) numbers[row] = words[2 * row];
      return numbers;
    }),
  );
}
