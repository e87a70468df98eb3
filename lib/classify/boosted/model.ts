import { type BoostedTree, Booster, SPLIT_WORDS } from '../../kernels/boosting.js';
import { type EncodedRows, sliceRows, type TakePredictions } from '../../kernels/encoded-rows.js';
import type { Loss } from '../model/loss.js';
import { normalised } from '../vectors.js';
import { type TargetStatistic, writeRecords } from './statistics.js';

/** Past this, a probability would round to 1. */
export const LARGEST_LOG_ODDS = 35;

/** A row's raw outputs are the base plus a leaf of each tree. The trees take the outputs in turn. */
export interface BoostedModel {
  readonly loss: Loss;
  /** For each feature, 1 if it is categorical. */
  readonly isCategory: Uint8Array;
  /** The trees' columns are the features, and then these. */
  readonly statistics: readonly TargetStatistic[];
  readonly base: readonly number[];
  readonly trees: readonly BoostedTree[];
}

/** Gives each row every class's probability, or the number. */
export function scoreBoosted(
  model: BoostedModel,
  rows: EncodedRows,
  take: (firstRow: number, predictions: Float64Array) => void,
): Promise<void> {
  return Booster.scoreRuns(
    { ...model, columns: featureOfColumn(model).length },
    rows.count,
    (booster, first, count) => writeRecords(model, sliceRows(rows, first, first + count), booster.records),
    (booster, first, count) => take(first, predictionsOf(model.loss, booster, count)),
  );
}

export async function scoreEach(models: readonly BoostedModel[], rows: EncodedRows, take: TakePredictions) {
  for (const [index, model] of models.entries())
    await scoreBoosted(model, rows, (firstRow, predictions) => take(index, firstRow, predictions));
}

export function featureOfColumn({ isCategory, statistics }: Pick<BoostedModel, 'isCategory' | 'statistics'>): number[] {
  return [...isCategory.keys(), ...statistics.map(({ feature }) => feature)];
}

/** Each feature's share of the splits' gains. */
export function gainsByFeature(model: BoostedModel): number[] {
  const features = featureOfColumn(model);
  const gains = Array.from(model.isCategory, () => 0);
  for (const { splits } of model.trees) {
    const floats = new DataView(splits.buffer, splits.byteOffset);
    for (let at = 0; at < splits.length; at += SPLIT_WORDS)
      gains[features[splits[at + 1]]] += floats.getFloat32((at + 3) * 4, true);
  }
  return normalised(gains);
}

function predictionsOf({ name, outputs }: Loss, booster: Booster, rows: number): Float64Array {
  const first = booster.scores(0);
  if (name === 'squaredError') return first.slice(0, rows);
  if (name === 'logLoss') {
    const chances = new Float64Array(rows * 2);
    for (let row = 0; row < rows; row++) {
      const odds = Math.exp(Math.max(-LARGEST_LOG_ODDS, Math.min(first[row], LARGEST_LOG_ODDS)));
      chances[2 * row] = 1 / (1 + odds);
      chances[2 * row + 1] = odds / (1 + odds);
    }
    return chances;
  }
  const chances = new Float64Array(rows * outputs);
  for (let output = 0; output < outputs; output++) {
    const scores = booster.scores(output);
    for (let row = 0; row < rows; row++) chances[row * outputs + output] = scores[row];
  }
  for (let start = 0, end = outputs; start < chances.length; start = end, end += outputs) {
    let [largest, total] = [chances[start], 0];
    for (let at = start; at < end; at++) largest = Math.max(largest, chances[at]);
    for (let at = start; at < end; at++) {
      chances[at] = Math.exp(Math.max(chances[at] - largest, -LARGEST_LOG_ODDS));
      total += chances[at];
    }
    for (let at = start; at < end; at++) chances[at] /= total;
  }
  return chances;
}
