import { type Arena, KernelPool } from './arena.js';
import base64 from './compiled/bins.js';
import type { EncodedRows } from './encoded-rows.js';

/** Squares of larger values would overflow. */
export const LARGEST_NUMBER = 1e100;
/** Rows are filled in runs that stay in the processor's cache while each column has its turn. */
const RUN = { bytes: 2 ** 16, leastRows: 256 };

/** lib/kernels/assembly/bins documents each function. */
type BinKernel = Record<'buildIndex' | 'findBins' | 'copyNumbers', (...values: number[]) => void> & {
  indexBytes(): number;
};

const lend = new KernelPool<BinKernel>(base64).lend;

export interface NumberColumn {
  readonly values: Float64Array;
  readonly edges: readonly number[];
  /** Where its bin goes within a record. */
  readonly offset: number;
}

/** Fills the rows' records with the columns' bins, and their numbers if they have room. Other bytes become 0. */
export function writeNumberColumns(
  columns: readonly NumberColumn[],
  { count, records, numbers }: Pick<EncodedRows, 'count' | 'records' | 'numbers'>,
): Promise<void> {
  return lend((arena) => {
    const [stride, width] = [records.length / count, numbers.length / count];
    const runRows = Math.max(RUN.leastRows, Math.floor(RUN.bytes / (stride + width * 8)));
    const indexes = columns.map(({ edges }) => indexOf(arena, edges));
    const [valuesAt, numbersAt] = [arena.reserve(runRows * 8), arena.reserve(runRows * width * 8)];
    const recordsAt = arena.zeroed(runRows * stride);
    const run = arena.view(Float64Array, valuesAt, runRows);
    for (let first = 0; first < count; first += runRows) {
      const rows = Math.min(runRows, count - first);
      for (const [index, { values, offset }] of columns.entries()) {
        run.set(values.subarray(first, first + rows));
        arena.kernel.findBins(valuesAt, rows, indexes[index], recordsAt + offset, stride);
        if (width > 0) arena.kernel.copyNumbers(valuesAt, rows, LARGEST_NUMBER, numbersAt + index * 8, width * 8);
      }
      records.set(arena.view(Uint8Array, recordsAt, rows * stride), first * stride);
      numbers.set(arena.view(Float64Array, numbersAt, rows * width), first * width);
    }
  });
}

/** How many edges lie below each value. A value that is not finite gets the missing bin. */
export async function binsOf(values: Float64Array, edges: readonly number[]): Promise<Uint8Array> {
  const rows = { count: values.length, records: new Uint8Array(values.length), numbers: new Float64Array() };
  if (rows.count > 0) await writeNumberColumns([{ values, edges, offset: 0 }], rows);
  return rows.records;
}

function indexOf(arena: Arena<BinKernel>, edges: readonly number[]): number {
  const index = arena.reserve(arena.kernel.indexBytes());
  arena.kernel.buildIndex(arena.copyOf(Float64Array.from(edges)), edges.length, index);
  return index;
}
