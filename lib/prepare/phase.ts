import type { ReduceContext } from '../engine/context.js';
import { collect, type Next, type Phase, type Round } from '../engine/phase.js';
import type { InputPlan } from '../read/index.js';
import type { EarlyCheck } from '../table/early-check.js';
import { bytesOf } from '../table/one-worker.js';
import { pass } from './rounds/pass.js';
import type { Plans, PrepareRound, Upcoming } from './rounds/plans.js';
import { firstRound, read, tables } from './rounds/read.js';
import { match, recut, send } from './rounds/shuffle.js';

const ROUNDS: Record<keyof Plans, PrepareRound<keyof Plans, unknown>> = { tables, read, pass, send, recut, match };
/** Up to this size, a lone task takes less time than handing it to a worker. */
const SMALL_BYTES = 16 * 2 ** 20;

/** Reads the inputs, takes the rows through the job's steps, and stores and profiles what is left. */
export function preprocessPhase(
  checks: readonly EarlyCheck[],
  planMainInput: (context: ReduceContext) => Promise<InputPlan>,
): Phase {
  const launch = async (context: ReduceContext, upcoming: Upcoming | undefined): Promise<Next> => {
    if (!upcoming) return undefined;
    const round = ROUNDS[upcoming.round];
    if (!needsNoFanOut(upcoming)) return { ...upcoming, activity: round.activity };
    const parts = upcoming.tasks === 0 ? [] : [await round.task(context, upcoming.plan, 0)];
    return launch(context, await round.reduce(context, upcoming.plan, parts, checks));
  };
  const rounds = Object.entries(ROUNDS).map(
    ([name, round]): Round<Plans[keyof Plans]> => ({
      name,
      task: round.task,
      reduce: async (context, plan, parts) =>
        launch(context, await round.reduce(context, plan, await collect(parts), checks)),
    }),
  );
  return {
    name: 'Preprocess',
    rounds,
    applies: () => true,
    start: async (context) => launch(context, await firstRound(context, await planMainInput(context), checks)),
  };
}

function needsNoFanOut({ round, plan, tasks }: Upcoming): boolean {
  if (round === 'tables' || round === 'read' || tasks > 1) return false;
  const tableBytes = bytesOf([...plan.flow.tables.values()].flatMap(({ partitions }) => partitions));
  return tasks === 0 || plan.flow.inputBytes + tableBytes <= SMALL_BYTES;
}
