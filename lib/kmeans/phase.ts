// Solve small, finish exactly: survey the rows, sample them, search the sample for good centroids, iterate over all
// rows from there, and measure the outcome. Each of those rounds plans the next.
import type { ReduceContext } from '../engine/context.js';
import type { Next, Phase, Round } from '../engine/phase.js';
import type { Labeller } from '../table/labeller.js';
import { crosstab } from './crosstab.js';
import { NothingToCluster } from './features.js';
import { iteration } from './iterate.js';
import { requestedKs } from './k-values.js';
import { addedColumns, fittedModel } from './model.js';
import { forgetPoints, pointsOf } from './partitions.js';
import { sampling } from './sampling.js';
import { search } from './search.js';
import { settingsOf } from './setup.js';
import { scoring } from './silhouette.js';
import { total } from './sums.js';
import { startSurvey, survey } from './survey.js';

const ROUNDS: readonly Round[] = [survey, sampling, search, iteration, scoring, crosstab];
/** The multiplications, some seconds' worth, that one call may spend on rounds of its own. */
const MOST_WORK_IN_CALL = 5e10;

export const clusterPhase: Phase = {
  name: 'Cluster',
  applies: (job) => job.cluster !== undefined,
  start: (context) => proceed(context, () => startSurvey(context)),
  rounds: ROUNDS.map((round) => ({
    ...round,
    reduce: (context, plan, parts) => proceed(context, () => round.reduce(context, plan, parts)),
  })),
};

export const clusterLabeller: Labeller = {
  name: 'cluster',
  applies: ({ result }) => result.cluster !== undefined,
  async label(context, partition) {
    const model = await fittedModel.load(context);
    const points = await pointsOf(context, model.source, model.space, partition);
    forgetPoints(context, partition);
    return addedColumns(model, points, partition.rows);
  },
};

/** Takes a step, and then does on the spot any rounds of a single task, for which a fan-out would be all cost. */
async function proceed(context: ReduceContext, step: () => Promise<Next>): Promise<Next> {
  try {
    let next = await step();
    for (let left = roundsInCall(context); next?.tasks === 1 && left > 0; left--) {
      const { round: name, plan } = next;
      const [round] = ROUNDS.filter((known) => known.name === name);
      next = await round.reduce(context, plan, only(await round.task(context, plan, 0)));
    }
    return next;
  } catch (error) {
    if (!(error instanceof NothingToCluster && settingsOf(context).optional)) throw error;
    context.warn('nothing-to-cluster', error.message.replace(/^\S+: /, 'Nothing was clustered: ').replace('\n', ' '));
    return undefined;
  }
}

/** It is not measured by the clock, because a call that runs twice must plan the same next round both times. */
function roundsInCall(context: ReduceContext): number {
  const { rows, columns } = context.result;
  const centroids = total(requestedKs(settingsOf(context)));
  return Math.floor(MOST_WORK_IN_CALL / (rows.prepared * (columns.length + 8) * centroids));
}

async function* only(part: unknown): AsyncIterable<unknown> {
  yield part;
}
