// What the phases give the report to draw, besides their figures in the result.
import type { ModelName } from '../job/schema/models.js';
import type { ClassifierName, ClassValue } from './classify.js';

/** How one column's values are spread, over all rows. */
export interface Distribution {
  /** Numeric columns: bin i counts the values from start + i × width up to the next bin. */
  readonly histogram?: { readonly start: number; readonly width: number; readonly counts: readonly number[] };
  /** Other columns: the commonest values, commonest first. */
  readonly top?: readonly { readonly value: string; readonly count: number }[];
}

/** An even sample of the clustered rows. */
export interface ClusterSample {
  /** One array for each feature, in the input's units. */
  readonly features: readonly Float64Array[];
  /** The same in the units of the result's `original`, if it has that and they are few enough to be the plot's axes. */
  readonly original?: readonly Float64Array[];
  readonly labels: Int32Array;
}

/** Points along one class's curves on the test rows, against all other classes. */
export interface ClassCurves {
  readonly classIndex: number;
  /** [false positive rate, true positive rate] */
  readonly roc: readonly (readonly [number, number])[];
  /** [recall, precision] */
  readonly precisionRecall: readonly (readonly [number, number])[];
}

export type ModelCurves = Partial<Record<ClassifierName, readonly ClassCurves[]>>;

/** The mean prediction, were a feature to have each of some values in every row. Times are seconds since 1970. */
export interface FeatureEffect {
  readonly feature: string;
  readonly type: 'number' | 'time' | 'category';
  readonly points: readonly { readonly value: number | string; readonly means: readonly number[] }[];
}

/** The first few of `count` categories. */
export interface SomeCategories {
  readonly named: readonly string[];
  readonly count: number;
}

/** A node near the top of a tree. */
export interface DrawnNode {
  /** Of the training rows. */
  readonly share: number;
  readonly prediction: readonly number[];
  readonly split?: DrawnSplit;
  /** Whether it has a split that is not drawn. */
  readonly goesOn: boolean;
}

export interface DrawnSplit {
  readonly feature: string;
  readonly type: FeatureEffect['type'];
  /** The first side takes the values up to a threshold, or some categories. With neither, it takes every value. */
  readonly threshold?: number;
  readonly categories?: SomeCategories;
  /** The side that takes missing values, if training saw any. */
  readonly missing?: number;
  readonly sides: readonly [DrawnNode, DrawnNode];
}

/** A linear model in its columns' own units. With two classes, each list has only the second's number. */
export interface Coefficients {
  readonly intercepts: readonly number[];
  /** The features come in order of importance. */
  readonly terms: readonly LinearTerm[];
  /** How many more terms the model has. */
  readonly omitted: number;
}

export interface LinearTerm {
  readonly feature: string;
  /** What adds `values`: one unit or one day more, a missing value, or any of some categories. */
  readonly per: 'unit' | 'day' | 'missing' | SomeCategories;
  /** The value that a missing number is taken to have, besides adding this term. */
  readonly standIn?: number;
  readonly values: readonly number[];
}

/** What the report draws of one model, besides its curves. */
export interface ModelView {
  /** The classes that the model knows. Each list of numbers below has one for each, or just one if there are none. */
  readonly classes?: readonly ClassValue[];
  /** Of two classes, the position of the one to find. */
  readonly positive?: number;
  /** Only the best model has them. */
  readonly effects?: readonly FeatureEffect[];
  readonly tree?: DrawnNode;
  readonly coefficients?: Coefficients;
  /** An even sample of the test rows, where the label is a number. */
  readonly predictions?: readonly (readonly [actual: number, predicted: number])[];
}

export type ModelViews = Partial<Record<ModelName, ModelView>>;

export function someCategories(categories: readonly string[]): SomeCategories {
  return { named: categories.slice(0, 3), count: categories.length };
}
