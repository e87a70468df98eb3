// What the Cluster phase takes and gives.

import type { AnalysisInputs, AnalysisSettings } from '../analysis/analysis.js';
import type { ReduceContext, TaskContext } from '../engine/context.js';
import type { Next, Round } from '../engine/phase.js';
import type { ClusterSettings } from '../job/schema/cluster.js';
import type { ClusterResult } from '../result/cluster.js';
import type { ClusterSample } from '../result/drawing.js';
import type { KMeansModel } from './model/model.js';

export type ClusterPhaseSettings = ClusterSettings & AnalysisSettings;

/** They are absent or empty if the analysis is `optional` and found nothing to cluster. */
export interface ClusterOutputs {
  readonly figures?: ClusterResult;
  readonly chosen?: Partial<ClusterSettings>;
  readonly sample?: ClusterSample;
  /** `scope` is where a warm worker may have the rows still. Without a model, `hasNames` says which columns to add. */
  readonly labelling?: { readonly model?: KMeansModel; readonly scope?: string; readonly hasNames?: boolean };
}

export type ClusterTask = TaskContext<ClusterPhaseSettings, AnalysisInputs>;
export type ClusterReduce = ReduceContext<ClusterPhaseSettings, AnalysisInputs>;
export type ClusterNext = Next<ClusterOutputs>;
export type ClusterRound<Plan = unknown, Part = unknown> = Round<
  ClusterPhaseSettings,
  AnalysisInputs,
  ClusterOutputs,
  Plan,
  Part
>;
