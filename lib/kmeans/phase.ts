// Cluster: k-means that solves small and finishes exactly. Each round plans the next.
//   seeding/    Tasks survey a partition and then sample it; the reduce joins the samples.
//   search/     Tasks make starts on the sample, then pool and refine them; the reduce keeps the best for each k.
//   lloyd/      Tasks total a partition's rows by nearest centroid; the reduce moves the centroids, until they settle.
//   finishing/  Tasks measure the fits; the reduce picks k (choosing-k/) and saves the model. Then tasks describe it.
// Speed is limited by the search where rows are wide, and otherwise by the passes over all rows.

import type { AnalysisInputs } from '../analysis/analysis.js';
import type { Labeller } from '../analysis/labeller.js';
import type { Phase } from '../engine/phase.js';
import { asList } from '../job/schema/common.js';
import { addAnalysis } from '../result/analyses.js';
import { addsNames, checkCluster } from './check.js';
import type { ClusterNext, ClusterOutputs, ClusterPhaseSettings, ClusterReduce, ClusterRound } from './context.js';
import { scoring } from './finishing/silhouette.js';
import { summaries } from './finishing/summaries.js';
import { extrapolation, iteration } from './lloyd/iterate.js';
import { addedColumns, nullColumns } from './model/model.js';
import { NothingToCluster } from './points/features.js';
import { forgetPoints, withPoints } from './points/partitions.js';
import { refining, search, starting } from './search/search.js';
import { readInit } from './seeding/init.js';
import { sampling } from './seeding/sampling.js';
import { categorising, startSurvey, survey } from './seeding/survey.js';

export const clusterPhase: Phase<ClusterPhaseSettings, AnalysisInputs, ClusterOutputs> = {
  name: 'Cluster',
  rounds: [
    optional(categorising),
    optional(survey),
    sampling,
    starting,
    refining,
    search,
    iteration,
    extrapolation,
    scoring,
    summaries,
  ],
  paths: ({ init }) => asList(init),
  preload: () => import('parquetjs-lite'),
  check: checkCluster,
  start: (context) => ifAnyRows(context, startSurvey(context)),
  addToResult(result, { figures, chosen = {} }, { name }) {
    if (figures) addAnalysis(result, 'cluster', name, figures, chosen);
  },
};

export const clusterLabeller: Labeller<NonNullable<ClusterOutputs['labelling']>> = async (
  context,
  { model, scope, hasNames = false },
  rows,
  index,
) => {
  if (!model || !scope) return nullColumns(rows.partitions[index].rows, hasNames);
  const warm = { ...context, cache: context.cache.of(scope), inputs: { rows } };
  return withPoints(warm, model, index, (points) => {
    forgetPoints(warm, index);
    return addedColumns(model, points, rows.partitions[index].rows);
  });
};

function optional<Plan, Part>(round: ClusterRound<Plan, Part>): ClusterRound<Plan, Part> {
  return { ...round, reduce: (context, plan, parts) => ifAnyRows(context, round.reduce(context, plan, parts)) };
}

/** With `optional`, having nothing to cluster is only a warning. */
async function ifAnyRows(context: ClusterReduce, next: Promise<ClusterNext>): Promise<ClusterNext> {
  try {
    return await next;
  } catch (error) {
    if (!(error instanceof NothingToCluster && context.settings.optional)) throw error;
    context.warn('nothing-to-cluster', error.message.replace(/^\S+: /, 'Nothing was clustered: ').replace('\n', ' '));
    // A named analysis has its columns whatever it finds, so that queries of them still run.
    if (context.settings.name === undefined) return { outputs: {} };
    return {
      outputs: { labelling: { hasNames: addsNames(context.settings, await readInit(context, context.settings)) } },
    };
  }
}
