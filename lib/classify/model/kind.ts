// What a kind of model must say for itself. Features, splits, grids, metrics, files and written rows are shared.

import type { ReduceContext, Resources, TaskContext } from '../../engine/context.js';
import type { ModelName } from '../../job/schema/models.js';
import type { EncodedRows, FoldRange, RowPart, RowShape, TakePredictions } from '../../kernels/encoded-rows.js';
import type { ModelParams } from '../../result/classify.js';
import type { ModelView } from '../../result/drawing.js';
import type { Dataset } from '../dataset.js';
import type { FeatureEncoding } from '../features/encoding.js';
import type { Timed } from '../packing.js';
import type { RowSetName } from '../rows/row-set.js';
import type { Loss } from './loss.js';

/** A value, or a list of values to try, for each of some parameters. */
export type GridOf<Params> = { readonly [Name in keyof Params]?: Params[Name] | Params[Name][] };

/** What a model's defaults may depend on. */
export interface TrainingSize {
  readonly trainRows: number;
  /** 1 if the label is a number. */
  readonly classes: number;
  /** The terms of a linear model: one for each number and each category's code. */
  readonly terms: number;
  /** The standard deviation, in the sample, of a label that is a number. */
  readonly deviation: number;
  /** The share of the training rows that the folds have. */
  readonly share: number;
  /** False beside a job's own grid for the model, which lists among the defaults would swell. */
  readonly isTuned: boolean;
}

/** Grid points of one family, and the rows to train them on. */
export interface Lesson<Params = ModelParams> {
  /** Unique in the phase, and fit for a key in the store. */
  readonly id: string;
  readonly points: readonly Params[];
  readonly set: RowSetName;
  /** The fold that will score them, or NO_FOLD if they are final. */
  readonly heldOutFold: number;
  /** The folds whose rows training must not see. */
  readonly leftOut: FoldRange;
  readonly seed: number;
}

/** A lesson under way. Every task's plan holds it, so whatever is large belongs in a Slot. */
export interface Learner<Params = ModelParams, State = unknown> extends Lesson<Params> {
  readonly model: ModelName;
  /** The positions of `points` in the grid. */
  readonly gridPoints: readonly number[];
  readonly state: State;
}

/** What a model file says before the model's own fields. */
export interface ModelShape {
  readonly loss: Loss;
  /** Its class weights are all 1. */
  readonly shape: RowShape;
  readonly encoding: readonly FeatureEncoding[];
}

export interface ModelDescription {
  /** By feature, adding up to 1. */
  readonly importances: readonly number[];
  /** Any parameters that training settled. */
  readonly params?: ModelParams;
  /** What the report can show of its insides. */
  readonly view?: ModelView;
}

export interface ModelKind<
  Params = ModelParams,
  State = unknown,
  Work extends Timed = Timed,
  Outcome = unknown,
  Model = unknown,
> {
  /** The parts of the encoded rows that it needs, besides the records and the labels. */
  readonly reads: readonly RowPart[];

  /** Cross-validation tries any lists among them. */
  defaults(given: GridOf<Params>, size: TrainingSize): GridOf<Params>;
  /** What stands in for a grid point in folds that have only a share of the rows. */
  onSample?(params: Params, given: GridOf<Params>, size: TrainingSize): Params;
  /** The grid points of one family share a learner. */
  familyOf(params: Params, dataset: Dataset): string;
  /** Throws a UserError, before any model is trained, if this grid point cannot be. */
  check?(context: ReduceContext, dataset: Dataset, params: Params): void;

  /** `folds` are the finished learners that validated a final lesson's grid point. */
  start(dataset: Dataset, lesson: Lesson<Params>, folds: readonly Learner<Params, State>[]): State;
  /** The next round's work. There is none once the learner has finished. */
  plan(dataset: Dataset, learner: Learner<Params, State>, resources: Resources): Work[];
  work(context: TaskContext, dataset: Dataset, learner: Learner<Params, State>, work: Work): Promise<Outcome>;
  /** What takes a round's outcomes, in the order of its work, into the learner's state. */
  reducer(
    context: ReduceContext,
    dataset: Dataset,
    learner: Learner<Params, State>,
  ): { take(work: Work, outcome: Outcome): Promise<void> };
  /** May change the states of one family's finished folds, before they are scored. */
  compareFolds?(folds: readonly Learner<Params, State>[]): void;

  /** A finished learner's models, one for each of its points. */
  modelsOf(context: TaskContext, dataset: Dataset, learner: Learner<Params, State>): Promise<Model[]>;
  /** A final model's figures. It may warn. */
  describe(context: ReduceContext, dataset: Dataset, learner: Learner<Params, State>, model: Model): ModelDescription;

  /** The models are one learner's, so they may share work. */
  score(models: readonly Model[], rows: EncodedRows, take: TakePredictions): Promise<void>;
  /** The features that can change its predictions, if that may be far from all. */
  featuresRead?(model: Model): ReadonlySet<number>;
  /** Roughly what `score` costs for a row. It only sizes the tasks. */
  secondsToScore(learner: Learner<Params, State>): number;
  /**
   * For each row, each feature's contribution and then the base. They add up to the raw output for the row's item of
   * `classes`, or to the number.
   */
  explain(model: Model, rows: EncodedRows, classes: Uint8Array): Promise<Float64Array>;

  /** Its own fields of the model file. `version` among them is the earliest format that has them all. */
  save(model: Model): object & { readonly version?: number };
  /** Throws `damaged` if those are wrong. */
  load(file: unknown, shape: ModelShape): Model;
}
