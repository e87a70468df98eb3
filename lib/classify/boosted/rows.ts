// Which rows a learner trains on, and which it holds out to know when to stop.

import type { TaskContext } from '../../engine/context.js';
import { type EncodedRows, isWithin, NO_FOLD } from '../../kernels/encoded-rows.js';
import { rowsWith } from '../../kernels/rows.js';
import type { Dataset } from '../dataset.js';
import { copyRows, emptyRows, type RowRange, readShards } from '../rows/row-set.js';
import { firstStoppingSlice, readSlices } from '../rows/slices.js';
import type { BoostedLearner } from './state.js';
import { manyValued } from './statistics.js';

const [TRAINS, HELD_OUT, UNUSED] = [0, 1, 2];
/** What a final model holds out, where the folds had too few rows to say when to stop. */
const STOPPING = { share: 0.1, rows: 50_000 };

/** Some rows of a shard, by their numbers within it. */
export interface DividedShard {
  readonly shard: EncodedRows & { readonly firstRow: number };
  readonly train: Uint32Array;
  readonly heldOut: Uint32Array;
}

/** Rows as they go to the kernel. */
export interface BoostingBatch {
  readonly train: EncodedRows;
  /** What each training row weighs besides its class, if they were sampled. */
  readonly weights?: Float32Array;
  readonly heldOut: EncodedRows;
}

export async function* divideShards(
  context: TaskContext,
  dataset: Dataset,
  learner: BoostedLearner,
  rowRange?: RowRange,
): AsyncGenerator<DividedShard> {
  const { heldOutFold, leftOut, state } = learner;
  const set = dataset.sets[learner.set];
  const roleOfFold = Uint8Array.from({ length: 256 }, (_, fold) => {
    if (!isWithin(fold, leftOut)) return TRAINS;
    return fold === heldOutFold && state.pace.stopsEarly ? HELD_OUT : UNUSED;
  });
  const parts = manyValued(dataset.features).length > 0 ? (['categories'] as const) : [];
  for await (const shard of readShards(context, set, { parts, ...rowRange })) {
    const roles = new Uint8Array(shard.count);
    for (let row = 0, at = dataset.features.length + 1; row < shard.count; row++, at += set.rowBytes.records)
      roles[row] = roleOfFold[shard.records[at]];
    if (heldOutFold === NO_FOLD && state.pace.stopsEarly) {
      const first = firstStoppingSlice(dataset.split, stoppingShare(set.rows));
      const slices = await readSlices(context, dataset.split, set, shard);
      for (let row = 0; row < shard.count; row++) if (slices[row] >= first) roles[row] = HELD_OUT;
    }
    yield { shard, train: rowsWith(roles, TRAINS, HELD_OUT), heldOut: rowsWith(roles, HELD_OUT, UNUSED) };
  }
}

export function batchOf({ shard, train, heldOut }: DividedShard, weights?: Float32Array): BoostingBatch {
  return { train: pick(shard, train), weights, heldOut: pick(shard, heldOut) };
}

export function stoppingShare(rows: number): number {
  return Math.min(STOPPING.share, STOPPING.rows / rows);
}

/** A row's class, or its number. */
export function labelReader({ features }: Dataset, { count, records, labels }: EncodedRows): (row: number) => number {
  const stride = records.length / count;
  return labels.length > 0 ? (row) => labels[row] : (row) => records[row * stride + features.length];
}

function pick(rows: EncodedRows, chosen: Uint32Array): EncodedRows {
  if (chosen.length === rows.count) return rows;
  const picked = emptyRows(chosen.length, rows);
  copyRows(rows, chosen, picked, 0);
  return picked;
}
