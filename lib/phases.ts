import { checkClassify } from './classify/check.js';
import { classifyLabeller, classifyPhase } from './classify/phase.js';
import type { Phase } from './engine/phase.js';
import { checkCluster } from './kmeans/check.js';
import { clusterLabeller, clusterPhase } from './kmeans/phase.js';
import { publishPhase } from './output/publish.js';
import { writePhase } from './output/write.js';
import { checkExport, exportPhase } from './postgres/phase.js';
import { preprocessPhase } from './prepare/phase.js';
import { checkQueries } from './query/check.js';
import { queryPhase } from './query/phase.js';
import { planInput } from './read/index.js';
import { checkCharts } from './report/check.js';
import { reportPhase } from './report/phase.js';

/** A run, in order. The laptop's loop and the state machine are both made from this list. */
export const phases: readonly Phase[] = [
  preprocessPhase([checkCluster, checkClassify, checkQueries, checkCharts, checkExport], (context) =>
    planInput(context, context.job.input, 'input'),
  ),
  clusterPhase,
  classifyPhase,
  writePhase([clusterLabeller, classifyLabeller]),
  queryPhase,
  reportPhase,
  exportPhase,
  publishPhase,
];
