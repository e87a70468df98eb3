// A learner is scored on the rows that it did not see: its held-out fold, or the test rows.

import type { TaskContext } from '../../engine/context.js';
import { type EncodedRows, NO_FOLD } from '../../kernels/encoded-rows.js';
import { rowsWith } from '../../kernels/rows.js';
import type { Dataset } from '../dataset.js';
import { limits } from '../limits.js';
import type { Learner } from '../model/kind.js';
import { MODELS } from '../models.js';
import { SECONDS_PER_BYTE, type Timed } from '../packing.js';
import { copyRows, emptyRows, type RowRange, type RowSet, rangesOf, readShards } from '../rows/row-set.js';
import { pickBytes } from '../vectors.js';
import { addResiduals } from './residuals.js';
import { addRows, emptySummary, type ScoreSummary, type SummaryShape, sliceWidth } from './summary.js';

/** Steps of log-odds, where the scores are too many to keep. */
const AREA_STEPS = 2 ** 16;
/** A rough cost, which only sizes the tasks. */
const SECONDS_PER_PREDICTION = 6e-8;

export interface Scoring extends Timed {
  readonly rowRange: RowRange;
  readonly shape: SummaryShape;
}

/** The work of scoring so many of a learner's grid points. */
export function planScoring(dataset: Dataset, learner: Learner, points: number, shape: SummaryShape): Scoring[] {
  const share = learner.heldOutFold === NO_FOLD ? 1 : 1 / dataset.split.folds;
  const perRow = share * (points * SECONDS_PER_PREDICTION + MODELS[learner.model].secondsToScore(learner));
  const cells = shape.classes ** 2 + shape.ranked.length * (shape.steps ?? 0) + shape.slices * sliceWidth(shape);
  return rangesOf(unseenSet(dataset, learner), 1, perRow).map((rowRange) => ({
    rowRange,
    shape,
    seconds: (rowRange.end - rowRange.start) * perRow + points * 8 * cells * SECONDS_PER_BYTE,
  }));
}

/** A summary for each of some of the learner's models. */
export async function score(
  context: TaskContext,
  dataset: Dataset,
  { learner, models }: { readonly learner: Learner; readonly models: readonly unknown[] },
  { shape, rowRange }: Scoring,
  slicesOf?: (shard: { readonly firstRow: number; readonly count: number }) => Promise<Uint8Array>,
): Promise<ScoreSummary[]> {
  const set = unseenSet(dataset, learner);
  const [stride, classAt] = [set.rowBytes.records, dataset.features.length];
  const kind = MODELS[learner.model];
  const summaries = models.map(() => emptySummary(shape));
  for await (const shard of readShards(context, set, { parts: kind.reads, ...rowRange })) {
    const chosen = learner.heldOutFold === NO_FOLD ? undefined : rowsInFold(dataset, shard, learner.heldOutFold);
    const rows = chosen ? selectRows(shard, chosen) : shard;
    if (rows.count === 0) continue;
    const all = await slicesOf?.(shard);
    const slices = all && chosen ? pickBytes(all, chosen) : all;
    const actual = new Uint8Array(rows.count);
    for (let row = 0; row < rows.count; row++) actual[row] = rows.records[row * stride + classAt];
    await kind.score(models, rows, (point, firstRow, predictions) => {
      const end = firstRow + predictions.length / shape.positions.length;
      const [summary, own] = [summaries[point], slices?.subarray(firstRow, end)];
      if (shape.residuals)
        addResiduals(summary, shape.residuals, rows.labels.subarray(firstRow, end), predictions, own);
      else addRows(summary, shape, actual.subarray(firstRow, end), predictions, own);
    });
  }
  return summaries;
}

export function unseenSet({ sets }: Dataset, { set, heldOutFold }: Learner): RowSet {
  return heldOutFold === NO_FOLD ? sets.test : sets[set];
}

export function rowsInFold({ features }: Dataset, { records, count }: EncodedRows, fold: number): Uint32Array {
  return rowsWith(records, fold, fold + 1, records.length / count, features.length + 1);
}

export function selectRows(rows: EncodedRows, chosen: Uint32Array): EncodedRows {
  const selected = emptyRows(chosen.length, rows);
  copyRows(rows, chosen, selected, 0);
  return selected;
}

export function stepsFor(scores: number): number | undefined {
  return scores <= limits.exactScores ? undefined : AREA_STEPS;
}
