import { type Arena, KernelPool } from './arena.js';
import base64 from './compiled/rows.js';

/** lib/kernels/assembly/rows documents each function. */
type RowsKernel = Record<
  'addToKeys' | 'chooseClasses' | 'findSteps' | 'sortDoubles' | 'assignRows' | 'drawSlices',
  (...values: number[]) => void
> &
  Record<'matchKeys' | 'findLosses' | 'partScores' | 'keepShare' | 'listRows', (...values: number[]) => number>;
export type RowsArena = Arena<RowsKernel>;

/** Long arrays pass through the kernel in runs, which stay in the processor's cache and touch no fresh memory. */
export const RUN_ROWS = 2 ** 13;
/** A radix sort has a fixed cost. */
const LEAST_RADIX_SORTED = 2000;

export const withRowsKernel = new KernelPool<RowsKernel>(base64).lendNow;

/** As `toSorted`, and several times as quick. */
export function sortedDoubles(values: Float64Array): Float64Array {
  if (values.length < LEAST_RADIX_SORTED) return values.toSorted();
  return withRowsKernel((arena) => {
    const address = arena.copyOf(values);
    arena.kernel.sortDoubles(address, values.length, arena.reserve(values.byteLength));
    return arena.view(Float64Array, address, values.length).slice();
  });
}

/** The numbers of the rows whose byte, at `offset` within each `stride`, lies from `low` up to but not at `high`. */
export function rowsWith(bytes: Uint8Array, low: number, high: number, stride = 1, offset = 0): Uint32Array {
  return withRowsKernel((arena) => {
    const [size, runRows] = [Math.floor(bytes.length / stride), Math.ceil((8 * RUN_ROWS) / stride)];
    const [run, list] = [arena.reserve(runRows * stride), arena.reserve(4 * size + 4)];
    let end = list;
    for (let first = 0; first < size; first += runRows) {
      const rows = Math.min(runRows, size - first);
      arena.write(run, bytes.subarray(first * stride, (first + rows) * stride));
      end = arena.kernel.listRows(run + offset, stride, low, high, first, rows, end);
    }
    return arena.view(Uint32Array, list, (end - list) / 4).slice();
  });
}
