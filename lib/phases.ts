import { checkClassify } from './classify/check.js';
import { classifyLabeller, classifyPhase } from './classify/phase.js';
import type { Phase } from './engine/phase.js';
import { checkCluster } from './kmeans/check.js';
import { clusterLabeller, clusterPhase } from './kmeans/phase.js';
import { publishPhase } from './output/publish.js';
import { writePhase } from './output/write.js';
import { checkExport, exportPhase } from './postgres/phase.js';
import { planJobInput } from './predict/input.js';
import { checkPredict, predictPhase } from './predict/phase.js';
import { preprocessPhase } from './prepare/phase.js';
import { checkQueries } from './query/check.js';
import { queryPhase } from './query/phase.js';
import { checkCharts } from './report/check.js';
import { reportPhase } from './report/phase.js';

/** A run, in order. The laptop's loop and the state machine are both made from this list. */
export const phases: readonly Phase[] = [
  preprocessPhase([checkCluster, checkClassify, checkPredict, checkQueries, checkCharts, checkExport], planJobInput),
  clusterPhase,
  classifyPhase,
  predictPhase,
  writePhase([clusterLabeller, classifyLabeller]),
  queryPhase,
  reportPhase,
  exportPhase,
  publishPhase,
];
