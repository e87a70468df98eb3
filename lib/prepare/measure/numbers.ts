import { isNumberType } from '../../parquet/encode.js';
import type { DataFrame } from '../../partitions/frame.js';
import type { HeldColumn } from '../../partitions/held-column.js';
import { readNumbers } from '../../sql/numbers.js';
import type { AggregateCall, MeasuredNumbers } from '../program.js';
import { bind, type Constants } from '../values.js';

/** Arguments are read, and their summaries stored, this many at a time. */
export const ARGUMENTS_AT_ONCE = 64;

/** Each argument's values. A null is NaN, or is left out. Held columns are read with no SQL. */
export async function numbersOf(
  frame: DataFrame,
  list: readonly (MeasuredNumbers & Pick<AggregateCall, 'column'>)[],
  constants: Constants,
): Promise<Float64Array[]> {
  const held = list.map(({ column }) => (column === undefined ? undefined : frame.held(column)));
  if (held.every((column) => column && isNumberType(column.sqlType)))
    return held.map((column) => (column as HeldColumn).presentNumbers());
  const expressions = list.map(({ argument }) => bind(argument, constants));
  return readNumbers(frame.database, expressions, frame.numbered(list.flatMap(({ uses }) => uses)));
}
