// Rows and values are compared by keys of 52 bits, which a double holds and which add up exactly.
import { RUN_ROWS, withRowsKernel } from '../../kernels/rows.js';
import { identifier } from '../../sql/quote.js';

/** A number that equal values share. Two values that collide only stay together needlessly, so a weak hash will do. */
export function hashSql(column: string): string {
  const name = identifier(column);
  return `case when ${name} is not null then (hash(${name}) >> 12)::bigint end`;
}

/** Adds the column at a position to the rows' keys, or with a `sign` of -1 takes it out. Infinities count as missing. */
export function addToKeys(keys: Float64Array, values: Float64Array, position: number, sign = 1): void {
  withRowsKernel((arena) => {
    const [keysAt, valuesAt] = [arena.reserve(RUN_ROWS * 8), arena.reserve(RUN_ROWS * 8)];
    for (let first = 0; first < keys.length; first += RUN_ROWS) {
      const run = keys.subarray(first, first + RUN_ROWS);
      arena.write(keysAt, run);
      arena.write(valuesAt, values.subarray(first, first + run.length));
      arena.kernel.addToKeys(keysAt, valuesAt, run.length, position, sign);
      run.set(arena.view(Float64Array, keysAt, run.length));
    }
  });
}

export function keysOf(columns: readonly Float64Array[]): Float64Array {
  const keys = new Float64Array(columns[0].length);
  for (const [position, values] of columns.entries()) addToKeys(keys, values, position);
  return keys;
}

/** The sets of rows that share a key. */
export interface EqualKeys {
  /** For each row, the first row with its key. */
  readonly firsts: Int32Array;
  /** For a first row, the rows with its key; 0 for the others. */
  readonly sizes: Int32Array;
  readonly distinct: number;
}

export function matchKeys(keys: Float64Array): EqualKeys {
  const rows = keys.length;
  const slots = 2 ** Math.ceil(Math.log2(2 * rows + 1));
  return withRowsKernel((arena) => {
    const [table, firsts, sizes] = [slots, rows, rows].map((length) => arena.reserve(length * 4));
    const distinct = arena.kernel.matchKeys(arena.copyOf(keys), rows, table, slots - 1, firsts, sizes);
    const read = (address: number) => arena.view(Int32Array, address, rows).slice();
    return { firsts: read(firsts), sizes: read(sizes), distinct };
  });
}
