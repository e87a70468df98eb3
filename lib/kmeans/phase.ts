// Solve small, finish exactly: survey the rows, sample them, search the sample for good centroids, iterate over all
// rows from there, and measure the outcome. Each of those rounds plans the next.
import type { ReduceContext } from '../engine/context.js';
import type { Next, Phase, Round } from '../engine/phase.js';
import type { Labeller } from '../table/labeller.js';
import { NothingToCluster } from './features.js';
import { iteration } from './iterate.js';
import { addedColumns, fittedModel } from './model.js';
import { forgetPoints, pointsOf } from './partitions.js';
import { sampling } from './sampling.js';
import { search } from './search.js';
import { settingsOf } from './setup.js';
import { scoring } from './silhouette.js';
import { startSurvey, survey } from './survey.js';

const ROUNDS: readonly Round[] = [survey, sampling, search, iteration, scoring];
/** A call that has run this long leaves the rest to a round of its own, well within a Lambda's time. */
const MOST_MILLISECONDS_IN_CALL = 20_000;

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
  const deadline = Date.now() + MOST_MILLISECONDS_IN_CALL;
  try {
    let next = await step();
    while (next?.tasks === 1 && Date.now() < deadline) {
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

async function* only(part: unknown): AsyncIterable<unknown> {
  yield part;
}
