// Gives a partition's rows columns that were found elsewhere, without moving its own.

import { randomUUID } from 'node:crypto';
import { type Column, SQL_TYPES } from '../columns/columns.js';
import type { ColumnsArena } from '../kernels/columns.js';
import { fullBitmap } from '../partitions/array-builder.js';
import { POSITION } from '../partitions/formulas.js';
import { DataFrame } from '../partitions/frame.js';
import { HeldColumn } from '../partitions/held-column.js';
import { describeQuery } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import { ROW, ROW_NUMBER } from './program.js';

/** The position of no row, for which every column is null. */
export const NO_ROW = 2 ** 32 - 1;

/** A frame of these columns, whose rows are those at `positions`, in any order and any number of times. */
export async function gather(from: DataFrame, columns: readonly Column[], positions: Uint32Array): Promise<DataFrame> {
  const { space, database } = from;
  const source = (await from.hold(columns)).source;
  const held = new Map(Array.from(source.held, ([name, column]) => [name, gatherColumn(column, positions)]));
  if (!source.others) return new DataFrame(space, positions.length, { held });
  const order = new DataFrame(space, positions.length, {
    held: new Map([['wanted', holdNumbers(space.memory, positions)]]),
  });
  const relation = identifier(randomUUID());
  await database.run(
    `create table ${relation} as select found.* exclude (${ROW}) from ${order.numbered()} own
     left join (select *, ${ROW_NUMBER} as ${ROW} from ${source.others.relation}) found on own.wanted = found.${ROW}
     order by own.${POSITION}`,
  );
  return new DataFrame(space, positions.length, { held, others: { relation, isTable: true } });
}

/** The same for one column, which has no selection. */
export function gatherColumn(column: HeldColumn, positions: Uint32Array): HeldColumn {
  if (column.selection) throw new Error('Only whole columns are gathered from');
  const [{ memory }, array, rows] = [column, column.load(), positions.length];
  const { width } = array;
  const [values, validity] = [memory.reserve(rows * width), fullBitmap(memory, rows)];
  memory.temporarily(() => {
    const picked = memory.copyOf(positions);
    const safe = memory.view(Uint32Array, picked, rows);
    for (let row = 0; row < rows; row++) if (safe[row] === NO_ROW) safe[row] = 0;
    memory.kernel.takeValues(array.values, width, picked, rows, values);
    if (array.validity) memory.kernel.takeBits(array.validity, picked, 0, rows, validity);
  });
  const { bytes } = memory;
  for (let row = 0; row < rows; row++) {
    if (positions[row] !== NO_ROW) continue;
    bytes[validity + (row >> 3)] &= ~(1 << (row & 7));
    // A null text has the code 0.
    for (let at = values + row * width; at < values + (row + 1) * width; at++) bytes[at] = 0;
  }
  const taken = { ...array, rows, values, validity: memory.kernel.countBits(validity, rows) < rows ? validity : 0 };
  return new HeldColumn(memory, column.sqlType, () => taken);
}

/** A column of integers, or one of doubles in which NaN is null. */
export function holdNumbers(memory: ColumnsArena, numbers: Uint32Array | Float64Array): HeldColumn {
  const rows = numbers.length;
  const isDouble = numbers instanceof Float64Array;
  const array = { rows, width: 8, values: isDouble ? memory.copyOf(numbers) : memory.zeroed(rows * 8), validity: 0 };
  if (isDouble) return new HeldColumn(memory, SQL_TYPES.number, () => array).withoutNaNs();
  const words = memory.view(Uint32Array, array.values, 2 * rows);
  for (let row = 0; row < rows; row++) words[2 * row] = numbers[row];
  return new HeldColumn(memory, SQL_TYPES.integer, () => array);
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

/** The lower 32 bits of each value of some columns of integers, or else the upper. */
export async function wholeNumbersOf(
  frame: DataFrame,
  columns: readonly Column[],
  half: 0 | 1 = 0,
): Promise<Uint32Array[]> {
  const { held } = (await frame.hold(columns)).source;
  return Array.from(held.values(), (column) =>
    column.slice(0, frame.rows, ({ values, rows }) => {
      const [words, numbers] = [column.memory.view(Uint32Array, values, 2 * rows), new Uint32Array(rows)];
      for (let row = 0; row < rows; row++) numbers[row] = words[2 * row + half];
      return numbers;
    }),
  );
}
