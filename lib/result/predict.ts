import type { ClassifierResult, ClassValue, Interval } from './classify.js';
import type { RegressorResult } from './regress.js';

type Figures<Model> = Omit<Model, 'params' | 'threshold' | 'importances' | 'permutationImportances' | 'grid'>;

/** A model's figures on the new rows that have a label. */
export type PredictScores = {
  label: string;
  /** The rows that were scored. */
  rows: number;
  /** The rows with a prediction but no label. */
  rowsUnlabelled: number;
} & (ClassifierScores | RegressorScores);

export interface ClassifierScores extends Figures<ClassifierResult> {
  /** The model's, and then UNSEEN_CLASS if some rows have a label that it does not know. */
  classes: ClassValue[];
  positive?: ClassValue;
  rowsUnseen: number;
  /** Of always guessing the commonest training class, if the model says which that is. */
  baselineAccuracy?: number;
}

export interface RegressorScores extends Figures<RegressorResult> {
  /** Of always guessing the training rows' mean, if the model has that. */
  baselineRmse?: number;
}

export const UNSEEN_CLASS = '(unseen)';

export const SCORE_NAMES = [
  'accuracy',
  'weightedPrecision',
  'weightedRecall',
  'weightedF1',
  'macroF1',
  'precision',
  'recall',
  'aucRoc',
  'aucPr',
  'logLoss',
  'rmse',
  'mae',
  'r2',
] as const;

export type ScoreName = (typeof SCORE_NAMES)[number];

export interface ScoreFigures extends Partial<Record<ScoreName, number>> {
  rows: number;
  intervals?: Record<string, Interval>;
}

/** What the training run measured on held-out rows. */
export interface TrainingScores extends ScoreFigures {
  scoredOn: 'test' | 'folds';
}

export interface ColumnChange {
  kind: 'unit' | 'shift' | 'spread' | 'shares' | 'categories' | 'missing';
  /** Words to follow the column's name. */
  text: string;
}

export interface DriftedColumn {
  column: string;
  changes: ColumnChange[];
}

export interface PredictResult {
  model: string;
  rowsUsed: number;
  rowsSkipped: number;
  /** Rows for each cluster or class, with a cluster's name if it has one. A model of a number has none. */
  counts: { value: string | number | boolean; name?: string; rows: number }[];
  /** Of the predicted numbers, if there are any. */
  predictions?: { min: number; mean: number; max: number };
  scores?: PredictScores;
  /** Beside `scores`, if the model has them. */
  trainingScores?: TrainingScores;
  /** By feature, from 0 to 1: the most that the share of its rows in some range or category differs from training's. */
  drift?: Record<string, number>;
  /** The features that have moved by more than chance, the farthest first. */
  drifted?: DriftedColumn[];
}
