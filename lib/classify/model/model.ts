import type { ModelName } from '../../job/schema/models.js';
import type { Cutoff } from '../../kernels/scored-rows.js';
import type { ClassValue } from '../../result/classify.js';
import type { FeatureEncoding } from '../features/encoding.js';

/** All that it takes to label prepared rows. */
export interface TrainedModel {
  readonly kind: ModelName;
  /** Absent if it predicts a number. */
  readonly classes?: readonly ClassValue[];
  /** Of two classes, the position of the one to find. The first release's models do not say. */
  readonly positive?: number;
  readonly threshold?: number;
  readonly encoding: readonly FeatureEncoding[];
  /** Only its kind knows what it holds. */
  readonly model: unknown;
}

export function cutoffOf({ positive, threshold }: TrainedModel): Cutoff | undefined {
  return positive === undefined || threshold === undefined ? undefined : { positive, threshold };
}
