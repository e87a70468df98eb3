// Gradient-boosted trees. One task holds the rows and grows the trees, on as many threads as it may use.
//   Folds   Each tree size is grown until the held-out fold stops improving.
//   Final   The best size is grown on all training rows, as far as the folds went or until a few held-out rows say stop.
// Where the rows are too many for one worker, a round that samples them comes before each stage of growth.
// Speed is limited by adding rows to histograms.
import type { ReduceContext } from '../../engine/context.js';
import { formatSize } from '../../job/size.js';
import { UserError } from '../../job/user-error.js';
import { formatCount } from '../../job/wording.js';
import { boostingBytes, boostingRowBytes, MOST_BOOSTING_BYTES, SPLIT_WORDS } from '../../kernels/boosting.js';
import { NO_FOLD } from '../../kernels/encoded-rows.js';
import type { Dataset } from '../dataset.js';
import { limits } from '../limits.js';
import type { Lesson, ModelKind } from '../model/kind.js';
import type { Timed } from '../packing.js';
import { analysisOf } from '../rows/class-counts.js';
import type { RowRange } from '../rows/row-set.js';
import { sum } from '../vectors.js';
import { explainBoosted } from './explain.js';
import { boostedFromFile, boostedToFile } from './file.js';
import { type BoostedModel, gainsByFeature, scoreEach } from './model.js';
import { type BoostedParams, boostedDefaults, finalPace, onSample, type Pace, trialPace } from './params.js';
import { drawSample, planSample, treeSeconds } from './resample.js';
import { growStage, iterationSeconds, type StageOutcome, shapeOf, usefulThreads } from './stage.js';
import { type BoostedLearner, type Boosting, type BoostingCounts, grownModel, resamples } from './state.js';
import { columnCount } from './statistics.js';

/** So many samples at most, unless that would make a stage too long, and each for at least so many iterations. */
const SAMPLES = { most: 20, iterations: 10 };
const LEAF_BYTES = SPLIT_WORDS * 4 + 16;

type BoostingWork = Timed & ({ readonly rowRange: RowRange } | { readonly iterations: number });

export const boosted: ModelKind<BoostedParams, Boosting, BoostingWork, BoostingCounts | StageOutcome, BoostedModel> = {
  reads: ['categories'],
  defaults: boostedDefaults,
  onSample,
  // Fewer iterations are the first of more.
  familyOf: (params) => JSON.stringify({ ...params, maxIter: undefined }),
  check,

  start: (dataset, lesson, folds) => ({
    pace: paceOf(dataset, lesson, folds),
    mostRows: mostRowsOf(dataset, lesson.points[0]),
    stages: 0,
    grown: 0,
    kept: 0,
    leastLoss: Number.POSITIVE_INFINITY,
    isFinished: false,
  }),
  plan,
  work: (context, dataset, learner, work) =>
    'rowRange' in work
      ? drawSample(context, dataset, learner, work.rowRange)
      : growStage(context, dataset, learner, work.iterations),
  reducer: (_, __, { state }) => ({
    async take(_work, outcome) {
      if ('grown' in outcome) Object.assign(state, outcome, { stages: state.stages + 1, sample: undefined });
      else {
        state.sample ??= { trainRows: 0, heldOutRows: 0 };
        state.sample.trainRows += outcome.trainRows;
        state.sample.heldOutRows += outcome.heldOutRows;
      }
    },
  }),
  compareFolds,

  async modelsOf(context, dataset, learner) {
    const model = await grownModel(context, dataset, learner);
    return learner.points.map(({ maxIter = learner.state.kept }) => ({
      ...model,
      trees: model.trees.slice(0, maxIter * dataset.loss.outputs),
    }));
  },
  describe: (_, __, { state }, model) => ({
    importances: gainsByFeature(model),
    params: { maxIter: state.kept, stepSize: state.pace.stepSize, maxRowsInMemory: state.mostRows },
  }),

  score: scoreEach,
  explain: explainBoosted,
  secondsToScore: ({ points, state }) => sum(points.map(({ numLeaves }) => state.kept * treeSeconds(numLeaves))),

  save: boostedToFile,
  load: boostedFromFile,
};

function paceOf(dataset: Dataset, lesson: Lesson<BoostedParams>, folds: readonly BoostedLearner[]): Pace {
  const [params] = lesson.points;
  const [{ rows }, { outputs }] = [dataset.sets[lesson.set], dataset.loss];
  if (params.maxIter !== undefined) {
    const iterations = Math.max(...lesson.points.map(({ maxIter = 0 }) => maxIter));
    return { stepSize: params.stepSize ?? 0, iterations, stopsEarly: false };
  }
  if (lesson.heldOutFold !== NO_FOLD || folds.length === 0) return trialPace(params, rows, outputs);
  // A fold that was still improving when its iterations ran out would have gone much further.
  const distances = folds.map(
    ({ state: { kept, pace } }) => kept * pace.stepSize * (kept > 0.95 * pace.iterations ? 1.5 : 1),
  );
  const share = dataset.sets[folds[0].set].rows / rows;
  return finalPace(params, { rows, outputs, share, distance: sum(distances) / folds.length });
}

function mostRowsOf(dataset: Dataset, { maxRowsInMemory }: BoostedParams): number {
  return maxRowsInMemory ?? rowsWithin(dataset, limits.boostedBytes);
}

function plan(dataset: Dataset, learner: BoostedLearner): BoostingWork[] {
  const { state } = learner;
  if (state.isFinished) return [];
  const set = dataset.sets[learner.set];
  const isResampled = resamples(dataset, learner);
  if (isResampled && !state.sample) return planSample(dataset, learner);
  const shape = shapeOf(dataset, learner, state.sample ?? { trainRows: set.rows, heldOutRows: 0 });
  const bySample = Math.max(SAMPLES.iterations, Math.ceil(state.pace.iterations / SAMPLES.most));
  const byTime = Math.ceil(limits.boostedSeconds / iterationSeconds(shape));
  const iterations = Math.min(state.pace.iterations - state.grown, byTime, isResampled ? bySample : byTime);
  const usesThreads = learner.heldOutFold === NO_FOLD && usefulThreads(shape, iterations) > 1;
  const seconds = iterations * iterationSeconds(shape) * (state.pace.stopsEarly ? 0.5 : 1);
  return [{ iterations, seconds, bytes: boostingBytes(shape), usesThreads }];
}

/** A fold that chose its own best iteration would flatter itself, so each is scored where the others stopped. */
function compareFolds(folds: readonly BoostedLearner[]): void {
  if (folds.length < 2 || !folds[0].state.pace.stopsEarly) return;
  const total = sum(folds.map(({ state }) => state.kept));
  for (const { state } of folds)
    state.kept = Math.min(state.grown, Math.round((total - state.kept) / (folds.length - 1)));
}

function check({ resources }: ReduceContext, dataset: Dataset, params: BoostedParams): void {
  const setting = `${analysisOf(dataset.split.label)}.models.boosted`;
  const trainRows = Math.min(dataset.sets.train.rows, mostRowsOf(dataset, params));
  const shape = shapeOf(dataset, { points: [params] }, { trainRows, heldOutRows: 0 });
  const [bytes, room] = [boostingBytes(shape), Math.min(resources.memoryBytes, MOST_BOOSTING_BYTES * 0.95)];
  if (bytes > room) {
    const fitting = rowsWithin(dataset, room - boostingBytes({ ...shape, trainRows: 0 }));
    const more =
      room < resources.memoryBytes ? '' : ', or give the run more memory: --memory, or memorySize in the cloud';
    throw new UserError(
      `${setting} needs ${formatSize(bytes)} to hold ${formatCount(trainRows)} rows, and a worker has ${formatSize(room)} for that.\n` +
        `Set ${setting}.maxRowsInMemory to ${fitting} or less, so that it trains on samples${more}.`,
    );
  }
  const modelBytes = (params.maxIter ?? 0) * shape.outputs * shape.numLeaves * LEAF_BYTES;
  if (modelBytes > limits.forestBytes) {
    throw new UserError(
      `${setting}: its trees could take ${formatSize(modelBytes)}, and the most is ${formatSize(limits.forestBytes)}.\nLower maxIter or numLeaves.`,
    );
  }
}

/** To two digits, rounded down. */
function rowsWithin(dataset: Dataset, bytes: number): number {
  const rows = Math.max(1000, bytes / boostingRowBytes(columnCount(dataset), dataset.loss.outputs));
  const unit = 10 ** (Math.floor(Math.log10(rows)) - 1);
  return Math.floor(rows / unit) * unit;
}
