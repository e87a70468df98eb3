// What every file in models/ has in common.

import { type LabelPreparation, type Preparation, preparationFor } from '../columns/preparation.js';
import type { ModelName } from '../job/schema/models.js';
import { UserError } from '../job/user-error.js';
import type { ClassValue } from '../result/classify.js';
import type { TrainingScores } from '../result/predict.js';
import type { TrainingSummary } from './summary.js';

/** The latest version of the files in models/. */
const MODEL_VERSION = 4;

/** The earliest version that says all there is to say, so that an older Shoal applies whatever it can apply rightly. */
export function versionFor({ timeZone = 'UTC', stages }: Preparation): number {
  return timeZone !== 'UTC' || stages.flat().some(({ sql }) => sql.includes('shoal_read_')) ? 2 : 1;
}

/** The fields of a file in models/, besides those of its kind. */
export interface ModelFile {
  readonly version: number;
  readonly kind: 'kmeans' | ModelName;
  /** The prepared columns that the model reads. */
  readonly features: readonly string[];
  readonly preparation: Preparation;
  /** Absent from the models of the first two releases, as `scores`, `classRows` and `labelMean` are. */
  readonly summary?: TrainingSummary;
  /** The rest are those of a classifier or a regressor. */
  readonly label?: string;
  readonly classes?: readonly ClassValue[];
  readonly positive?: ClassValue;
  readonly threshold?: number;
  /** For each feature. One of categories lists them. */
  readonly encoding?: readonly { readonly type: string; readonly groups?: readonly (readonly string[])[] }[];
  readonly scores?: TrainingScores;
  /** The training rows of each class, or the mean of their numbers. */
  readonly classRows?: readonly number[];
  readonly labelMean?: number;
}

export function checkVersion(name: string, version: number): void {
  if (version <= MODEL_VERSION) return;
  throw new UserError(
    `${name} is a model of format version ${version}, from a newer Shoal; this one reads up to version ${MODEL_VERSION}.\nUpgrade Shoal.`,
  );
}

/** Nothing if the bytes are not JSON. */
export function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

export function labelPreparationFor(preparation: Preparation, name: string): LabelPreparation {
  const { habits, inputs, stages } = preparationFor(preparation, [name]);
  return { name, habits, inputs, stages };
}
