import type { ColumnSummary } from '../analysis/summary.js';
import { Slot } from '../engine/slot.js';
import type { Design } from '../kernels/logistic.js';
import type { LeftOutColumn } from '../result/classify.js';
import type { CrossFitting, FeatureEncoding } from './features/encoding.js';
import type { Goal } from './goal.js';
import type { ParamGrid } from './grid.js';
import type { TrainingLoss } from './model/loss.js';
import type { LabelSpread } from './rows/label-spread.js';
import type { RowSet, RowSetName } from './rows/row-set.js';
import type { TrainTestSplit } from './rows/split.js';

/** What is settled before any model is trained. */
export interface ClassifySetup {
  readonly split: TrainTestSplit;
  readonly goal: Goal;
  readonly features: readonly FeatureEncoding[];
  readonly codesByFold: CrossFitting['codesByFold'];
  /** The features that a warning says to leave out. */
  readonly leaking: readonly string[];
  readonly leftOut: LeftOutColumn[];
  readonly design: Design;
  /** For each feature, the sampled rows in each of its bins. */
  readonly rowsByBin: readonly (readonly number[])[];
  /** For each feature, the values at which to show its effect. */
  readonly typical: readonly (readonly (number | string)[])[];
  /** For each feature, what the model files keep of its values. */
  readonly summaries: readonly ColumnSummary[];
  readonly grid: ParamGrid;
  readonly sampleIsAll: boolean;
  /** Whether the encoded rows hold their numbers in 32 bits. */
  readonly hasShortNumbers: boolean;
  /** Near the mean of a label that is a number. */
  readonly labelCenter: number;
}

export interface Dataset extends ClassifySetup {
  readonly loss: TrainingLoss;
  /** Over the training rows, if the label is a number. */
  readonly labelSpread?: LabelSpread;
  /** The memory that a task is sure of. It lays the work out, and must never change a model. */
  readonly taskBytes: number;
  /** Where the sample is all the training rows, the two are one set. So are the test rows and their sample, if few. */
  readonly sets: Readonly<Record<RowSetName, RowSet>>;
}

export const savedDataset = new Slot<Dataset>('dataset');
