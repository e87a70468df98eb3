// Each set's rows lie in slices that keep related rows together. Intervals come from how the figures vary between slices,
// and boosting stops on the last few.

import type { TaskContext } from '../../engine/context.js';
import { withRowsKernel } from '../../kernels/rows.js';
import { sum } from '../vectors.js';
import { type RowSet, readStoredSlices } from './row-set.js';
import type { TrainTestSplit } from './split.js';
import { SLICES } from './units.js';

/** The slice of each of a set's rows. With `time` they rise with time. */
export async function readSlices(
  context: TaskContext,
  split: TrainTestSplit,
  set: RowSet,
  { firstRow, count }: { readonly firstRow: number; readonly count: number },
): Promise<Uint8Array> {
  return split.dealt ? readStoredSlices(context, set, firstRow, count) : randomSlices(split, firstRow, count);
}

export function randomSlices({ key }: TrainTestSplit, firstRow: number, count: number): Uint8Array {
  return withRowsKernel((arena) => {
    const slices = arena.reserve(count);
    arena.kernel.drawSlices(count, firstRow, key, SLICES, slices);
    return arena.view(Uint8Array, slices, count).slice();
  });
}

/** The training rows from this slice up are about `share` of them all: some, and never all of them. */
export function firstStoppingSlice({ dealt }: TrainTestSplit, share: number): number {
  const rows = dealt?.trainRowsBySlice ?? new Float64Array(SLICES).fill(1);
  const total = sum(rows);
  let [first, taken] = [SLICES, 0];
  while (taken + rows[first - 1] < total && (taken === 0 || taken + rows[first - 1] / 2 <= share * total))
    taken += rows[--first];
  return first;
}
