// Too many rows for one worker: before each stage, tasks score all the rows with the trees so far and draw a sample.
// A row's chance rises with its error and its weight falls to match, so sums of gradients stay unbiased, and vary
// less than in an even sample (minimal variance sampling, arXiv 1910.13204).
import type { TaskContext } from '../../engine/context.js';
import { Slot } from '../../engine/slot.js';
import { NO_FOLD } from '../../kernels/encoded-rows.js';
import { randomKey, rowRandom } from '../../math/random.js';
import type { Dataset } from '../dataset.js';
import { type RowRange, rangesOf } from '../rows/row-set.js';
import { SLICES } from '../rows/units.js';
import { type BoostedModel, scoreBoosted } from './model.js';
import { type BoostingBatch, batchOf, type DividedShard, divideShards, labelReader, stoppingShare } from './rows.js';
import { type BoostedLearner, type BoostingCounts, grownModel } from './state.js';
import { manyValued } from './statistics.js';

/** The part of a row's chance that does not depend on its error. It bounds the weights. */
const EVEN_PART = 0.25;
const HELD_OUT = { rows: 100_000, share: 0.2 };
/** The first sample gives the target statistics, so its rows can be in no later one. It takes at most this share. */
const STATISTICS_SHARE = 1 / 3;

/** The ranges of rows that the next sample is drawn from, each with its estimated time. */
export function planSample({ sets, loss }: Dataset, { set, state, points }: BoostedLearner) {
  const rowSeconds = 1e-7 + state.grown * loss.outputs * treeSeconds(points[0].numLeaves);
  return rangesOf(sets[set], 1, rowSeconds).map((rowRange) => ({
    rowRange,
    seconds: (rowRange.end - rowRange.start) * rowSeconds,
  }));
}

/** To put one row through one tree. */
export function treeSeconds(leaves: number): number {
  return (1 + leaves / 16) * 1e-9;
}

export async function drawSample(
  context: TaskContext,
  dataset: Dataset,
  learner: BoostedLearner,
  rowRange: RowRange,
): Promise<BoostingCounts> {
  const { seed, state } = learner;
  const rates = ratesOf(dataset, learner);
  const [key, firstKey, heldOutKey] = [state.stages, 0, 'held-out'].map((use) =>
    randomKey(seed, `boosted/sample/${use}`),
  );
  const model = await grownModel(context, dataset, learner);
  const givesStatistics = rates.statistics > 0 && state.stages === 0;
  const rate = givesStatistics ? rates.statistics : Math.min(1, rates.train / (1 - rates.statistics));
  const batches: BoostingBatch[] = [];
  const counts = { trainRows: 0, heldOutRows: 0 };
  for await (const divided of divideShards(context, dataset, learner, rowRange)) {
    const { shard } = divided;
    const luck = (use: number, row: number) => rowRandom(use, shard.firstRow + row);
    const isSpent = (row: number) => luck(firstKey, row) < rates.statistics;
    const open =
      state.stages > 0 && rates.statistics > 0 ? divided.train.filter((row) => !isSpent(row)) : divided.train;
    const sizes = givesStatistics ? undefined : await relativeErrors(dataset, model, { ...divided, train: open });
    const [train, weights] = [new Uint32Array(open.length), new Float32Array(open.length)];
    let drawn = 0;
    for (let index = 0; index < open.length; index++) {
      const chance = sizes ? Math.min(1, rate * (EVEN_PART + (1 - EVEN_PART) * sizes[index])) : rate;
      if (luck(key, open[index]) >= chance) continue;
      train[drawn] = open[index];
      weights[drawn++] = rate / chance;
    }
    const heldOut = divided.heldOut.filter((row) => luck(heldOutKey, row) < rates.heldOut);
    batches.push(batchOf({ shard, train: train.subarray(0, drawn), heldOut }, weights.slice(0, drawn)));
    counts.trainRows += drawn;
    counts.heldOutRows += heldOut.length;
  }
  await sampleSlot(learner, rowRange).save(context, batches);
  return counts;
}

export async function* readSample(
  context: TaskContext,
  dataset: Dataset,
  learner: BoostedLearner,
): AsyncGenerator<BoostingBatch> {
  const ranges = planSample(dataset, learner).map(({ rowRange }) => rowRange);
  for (let first = 0; first < ranges.length; first += 4) {
    const reads = ranges.slice(first, first + 4).map((rowRange) => sampleSlot(learner, rowRange).read(context));
    yield* (await Promise.all(reads)).flat();
  }
}

/** The chances that fill `mostRows`. */
function ratesOf(dataset: Dataset, { set, heldOutFold, state }: BoostedLearner) {
  const { rows } = dataset.sets[set];
  const foldShare = 1 / Math.max(2, dataset.split.folds);
  const share = heldOutFold === NO_FOLD ? Math.max(1 / SLICES, stoppingShare(rows)) : foldShare;
  const available = state.pace.stopsEarly ? share * rows : 0;
  const heldOutRows = Math.min(available, HELD_OUT.rows, HELD_OUT.share * state.mostRows);
  const train = Math.min(1, (state.mostRows - heldOutRows) / (rows - available));
  const statistics = manyValued(dataset.features).length > 0 ? Math.min(train, STATISTICS_SHARE) : 0;
  return { train, statistics, heldOut: heldOutRows / (available || 1) };
}

/** The size of each training row's weighted gradient, over their mean in the shard. */
async function relativeErrors(dataset: Dataset, model: BoostedModel, { shard, train }: DividedShard) {
  const { classWeights } = dataset.design;
  const classes = classWeights.length;
  const labelOf = labelReader(dataset, shard);
  const errors = new Float64Array(shard.count);
  await scoreBoosted(model, shard, (firstRow, predictions) => {
    for (let at = 0, row = firstRow; at < predictions.length; at += classes, row++) {
      const label = labelOf(row);
      errors[row] =
        classes === 1 ? Math.abs(predictions[at] - label) : (1 - predictions[at + label]) * classWeights[label];
    }
  });
  const sizes = new Float64Array(train.length);
  let total = 0;
  for (let index = 0; index < train.length; index++) {
    sizes[index] = errors[train[index]];
    total += sizes[index];
  }
  return total > 0 ? sizes.map((size) => (size * train.length) / total) : sizes.fill(1);
}

function sampleSlot({ id, state }: BoostedLearner, { start }: RowRange): Slot<BoostingBatch[]> {
  return new Slot(`boosted/${id}/${state.stages}/sample/${start}`);
}
