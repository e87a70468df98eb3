// How much worse a model does on held-out rows when one feature's values are shuffled among them. A feature that the
// model has only memorised costs nothing to shuffle, however often the trees split on it.
import { type EncodedRows, ROW_PARTS, sliceRows } from '../../kernels/encoded-rows.js';
import { mix, shuffledRows } from '../../math/random.js';
import type { Dataset } from '../dataset.js';
import type { Learner } from '../model/kind.js';
import { MODELS } from '../models.js';
import { repeatRows } from '../rows/row-set.js';
import { range, sum } from '../vectors.js';
import { LEAST_PROBABILITY } from './summary.js';

/** Rows scored for one model, over all its features. A slow model gets fewer, and few rows are shuffled again. */
const SCORINGS = { most: 50_000, predictions: 500_000, seconds: 0.25, repeatedUpTo: 10_000 };
const LEAST_ROWS = 300;
const MOST_REPEATS = 5;
const BATCH_BYTES = 2 ** 25;

/** Those of disjoint rows add up: the rows' weight, their loss as they are, and their loss with each feature shuffled. */
export type ShuffledLosses = Float64Array;

/** How many rows to shuffle. The learners of the folds share them. */
export function rowsToShuffle({ features, design }: Dataset, learner: Learner): number {
  const scorings = Math.min(
    SCORINGS.most,
    SCORINGS.predictions / design.classWeights.length,
    SCORINGS.seconds / MODELS[learner.model].secondsToScore(learner),
  );
  return Math.ceil(Math.max(LEAST_ROWS, scorings / (features.length + 1)));
}

export async function shuffledLosses(
  dataset: Dataset,
  learner: Learner,
  model: unknown,
  rows: EncodedRows | undefined,
): Promise<ShuffledLosses> {
  const features = dataset.features.length;
  const losses = new Float64Array(features + 2);
  if (!rows) return losses;
  const { weights, lossOf } = lossesOn(dataset, rows);
  losses[0] = sum(weights);
  const repeats = Math.max(1, Math.min(MOST_REPEATS, Math.floor(SCORINGS.repeatedUpTo / rows.count / features)));
  const orders = range(repeats).map((repeat) => shuffledRows(rows.count, mix(dataset.split.key + repeat)));
  const read = MODELS[learner.model].featuresRead?.(model) ?? new Set(range(features));
  const trials = [
    { feature: -1, order: orders[0] },
    ...range(features).flatMap((feature) => (read.has(feature) ? orders.map((order) => ({ feature, order })) : [])),
  ];
  const all = Uint32Array.from(range(rows.count));
  const perBatch = Math.min(
    trials.length,
    Math.ceil(BATCH_BYTES / sum(ROW_PARTS.map((part) => rows[part].byteLength))),
  );
  const outputs = dataset.design.classWeights.length;
  const copies = repeatRows(rows, perBatch);
  while (trials.length > 0) {
    const batch = trials.splice(0, perBatch);
    const arrange = (isShuffled: boolean) => {
      for (const [index, { feature, order }] of batch.entries())
        if (feature >= 0) moveFeature(dataset, feature, rows, isShuffled ? order : all, copies, index * rows.count);
    };
    arrange(true);
    const totals = new Float64Array(batch.length);
    await MODELS[learner.model].score(
      [model],
      sliceRows(copies, 0, batch.length * rows.count),
      (_, firstRow, predictions) => {
        for (let offset = 0, at = firstRow; offset < predictions.length; offset += outputs, at++) {
          const row = at % rows.count;
          totals[(at - row) / rows.count] += weights[row] * lossOf(row, predictions, offset);
        }
      },
    );
    for (const [index, { feature }] of batch.entries())
      losses[feature + 2] += totals[index] / (feature < 0 ? 1 : repeats);
    arrange(false);
  }
  for (const feature of range(features)) if (!read.has(feature)) losses[feature + 2] = losses[1];
  return losses;
}

/** By feature, the rise in log loss, or for a number in RMSE. */
export function permutationImportances({ labelSpread }: Dataset, [weight, plain, ...shuffled]: ShuffledLosses) {
  const figureOf = (loss: number) => (labelSpread ? Math.sqrt(loss / weight) : loss / weight) || 0;
  // Rounding alone must not rank a feature that the model never reads.
  return shuffled.map((loss) => (Math.abs(loss - plain) > 1e-12 * plain ? figureOf(loss) - figureOf(plain) : 0));
}

/** Rows weigh as they did in training: a balanced model's unweighted loss may well fall when a feature is shuffled. */
function lossesOn({ split, design, features, labelSpread }: Dataset, rows: EncodedRows) {
  if (labelSpread) {
    const lossOf = (row: number, predictions: Float64Array, offset: number) =>
      (predictions[offset] - rows.labels[row]) ** 2;
    return { weights: new Float64Array(rows.count).fill(1), lossOf };
  }
  const stride = rows.records.length / rows.count;
  const trained = split.strata.filter(({ trainRows }) => trainRows > 0);
  const isTested = split.strata.some(({ testRows }) => testRows > 0);
  const columns = (isTested ? split.strata : trained).map((stratum) => trained.indexOf(stratum));
  const actual = Int32Array.from(range(rows.count), (row) => columns[rows.records[row * stride + features.length]]);
  const lossOf = (row: number, predictions: Float64Array, offset: number) =>
    -Math.log(Math.max(LEAST_PROBABILITY, predictions[offset + Math.max(0, actual[row])]));
  return { weights: Float64Array.from(actual, (column) => design.classWeights[column] ?? 0), lossOf };
}

/** Gives the copy that starts at `firstRow` the feature's values in another order. */
function moveFeature(
  { design: { isCategory } }: Dataset,
  feature: number,
  rows: EncodedRows,
  order: Uint32Array,
  copies: EncodedRows,
  firstRow: number,
): void {
  const categoriesBefore = sum(isCategory.subarray(0, feature));
  const alikeBefore = isCategory[feature] ? categoriesBefore : feature - categoriesBefore;
  const places = [
    ['records', feature],
    [isCategory[feature] ? 'categories' : 'numbers', alikeBefore],
  ] as const;
  for (const [part, column] of places) {
    const [from, to, width] = [rows[part], copies[part], rows[part].length / rows.count];
    if (width === 0) continue;
    for (let row = 0; row < rows.count; row++)
      to[(firstRow + row) * width + column] = from[order[row] * width + column];
  }
}
