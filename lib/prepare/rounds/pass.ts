import { isDeepStrictEqual } from 'node:util';
import type { TaskContext } from '../../engine/context.js';
import type { FanOut } from '../../engine/phase.js';
import { collect } from '../../engine/phase.js';
import { DataFrame } from '../../partitions/frame.js';
import type { FrameSpace } from '../../partitions/frame-source.js';
import { withFrames } from '../../partitions/frame-source.js';
import { inOrder } from '../../partitions/one-worker.js';
import { type LikelyColumns, withSpill } from '../../partitions/spill.js';
import { type StoredRows, scanOf } from '../../partitions/table.js';
import { withDatabase } from '../../sql/database.js';
import { mentionedIn } from '../../sql/mentions.js';
import { emptyRelation } from '../../sql/row-expression.js';
import { checkOutline, columnsOf, compileScript } from '../check.js';
import type { PrepareReduce, PrepareTask } from '../context.js';
import { finishPreparing } from '../finish.js';
import { finishMeasure } from '../measure/measure.js';
import type { Passed } from '../pass.js';
import { runPass, sendsAll } from '../pass.js';
import { settleValues } from '../pivot-values.js';
import type { Spread } from '../program.js';
import { scanBlocks } from '../shuffle/blocks.js';
import type { ShuffleBucket } from '../shuffle/buckets.js';
import { openFrameBlocks } from '../shuffle/frame-blocks.js';
import { nextStop, type OperationCounts, type PrepareState, tableFor } from '../state.js';
import { carriedAt } from '../window/carry.js';
import { sentColumns } from '../window/run.js';
import type { PrepareRound } from './plans.js';
import { goTo } from './plans.js';
import { passOver, startShuffle } from './shuffle.js';
import { startQuery } from './sql.js';
import { finishTable } from './tables.js';

export const pass: PrepareRound<'pass', Passed> = {
  name: 'pass',
  async task(context, { state, source }, partition) {
    const key = `${state.prefix}/pass-${state.barrier}/${partition}`;
    const run = (open: (space: FrameSpace) => Promise<DataFrame>, stored?: StoredRows) =>
      withDatabase(stored ? context : inOrder(context), (database) =>
        withFrames(database, async (space) =>
          runPass(context, state, await open(space), { partition, source: stored, key }),
        ),
      );
    if ('stored' in source) {
      const likely = likelyColumns(context, state);
      return withSpill(context, source.stored, partition, likely, (open) => run(open, source.stored[partition]));
    }
    return run(async (space) =>
      'groups' in source
        ? openGroups(context, space, state, source.groups.at(partition))
        : DataFrame.over(space, await scanOf(context, source.files[partition]), source.files[partition].rows),
    );
  },
  reduce: async (context, { state, source }, parts) =>
    afterPass(context, state, 'stored' in source ? source.stored : [], await collect(parts)),
};

/** A pass that stores no rows reads only the columns that its operations name. */
function likelyColumns(context: TaskContext, state: PrepareState): LikelyColumns | undefined {
  const stop = nextStop(context, state);
  const { operations } = state.program;
  const [before, barrier] = [operations.slice(state.applied, stop), operations.at(stop)];
  const storesRows = !barrier || barrier.kind === 'sql' || [...before, barrier].some(({ kind }) => kind === 'window');
  if (storesRows || before.some(({ kind }) => kind === 'join')) return undefined;
  const reading = before.flatMap((operation): unknown[] => {
    if (operation.kind === 'project') return operation.columns.filter(([name, from]) => name !== from);
    // These have their answers by now.
    return ['dedupe', 'measure'].includes(operation.kind) ? [] : [operation];
  });
  return (names) => mentionedIn([reading, barrier], names);
}

/** Merges what the partitions made at the stop of a pass over `source`, and plans how the rows go on from there. */
export async function afterPass(
  context: PrepareReduce,
  before: PrepareState,
  source: readonly StoredRows[],
  parts: readonly Passed[],
): Promise<FanOut> {
  const stop = nextStop(context, before);
  const written = parts.flatMap((part) => part.stored ?? []);
  const applied = written.length > 0 || sendsAll(context, before, stop) ? stop : before.applied;
  const state: PrepareState = {
    ...before,
    applied,
    barrier: stop,
    answers: new Map([...before.answers].filter(([index]) => index >= applied)),
    counts: addTallies(before, parts),
  };
  const stored = written.length > 0 ? written : source;
  const barrier = state.program.operations.at(stop);
  const blocks = parts.flatMap((part) => part.blocks ?? []);
  switch (barrier?.kind) {
    case undefined: {
      const filled = written.filter(({ rows }) => rows > 0);
      const kept = filled.length > 0 ? filled : written.slice(0, 1);
      return state.resume ? finishTable(context, state, state.resume, kept) : finishPreparing(context, state, kept);
    }
    case 'sql':
      return startQuery(context, { state, stored });
    case 'aggregate': {
      const { pivot, setting, step } = barrier;
      if (!pivot) return startShuffle(context, { state, stored }, blocks);
      const spread = state.program.operations.at(stop + 1) as Spread | undefined;
      const counts = parts.flatMap((part) => part.values ?? []);
      const values = await settleValues(context, pivot, setting, counts, spread?.values);
      return startShuffle(
        context,
        { state: spread ? state : await withPivot(context, state, step, values), stored },
        blocks,
      );
    }
    case 'measure': {
      const measured = parts.flatMap((part) => part.measured ?? []);
      return passOver(
        { ...state, constants: await finishMeasure(context, barrier, measured, state.constants) },
        stored,
      );
    }
    case 'sample': {
      const firstRows = [0];
      for (const [partition, { rows = 0 }] of parts.entries()) firstRows.push(firstRows[partition] + rows);
      return passOver({ ...state, answers: new Map(state.answers).set(stop, { firstRows }) }, stored);
    }
    case 'join':
      return goTo('send', { state, stored, blocks }, tableFor(state, barrier).partitions.length);
    default:
      return startShuffle(context, { state, stored }, blocks);
  }
}

/** Compiles the steps that follow a pivot, now that its columns are known. */
async function withPivot(context: PrepareReduce, state: PrepareState, step: number, values: readonly string[]) {
  const script = { ...state.script, pivots: new Map(state.script.pivots).set(step, values) };
  const tables = columnsOf(state.tables);
  const program = await compileScript(context, script, tables);
  const { operations } = state.program;
  // What has been measured and sent is known by the placeholders that it had then.
  if (!isDeepStrictEqual(program.operations.slice(0, operations.length), operations))
    throw new Error('The steps before a pivot compiled in another way the second time');
  if (!state.resume) await checkOutline(context, program, tables);
  return { ...state, script, program };
}

async function openGroups(
  context: PrepareTask,
  space: FrameSpace,
  state: PrepareState,
  bucket: ShuffleBucket | undefined,
): Promise<DataFrame> {
  const barrier = state.program.operations[state.applied];
  const { setting } = barrier;
  if (bucket && (barrier.kind !== 'aggregate' || barrier.sendsFrames))
    return openFrameBlocks(context, space, bucket.blocks, setting);
  const columns =
    barrier.kind === 'aggregate' ? barrier.sentColumns : sentColumns(carriedAt(context, state, state.applied) ?? []);
  return DataFrame.over(space, (await scanBlocks(context, bucket?.blocks ?? [], setting)) ?? emptyRelation(columns));
}

function addTallies(state: PrepareState, parts: readonly Passed[]): PrepareState['counts'] {
  const counts = new Map(state.counts);
  for (const index of parts[0].operationCounts.keys())
    counts.set(index, parts.flatMap(({ operationCounts }) => operationCounts.get(index) ?? []).reduce(addTally));
  return counts;
}

function addTally(one: OperationCounts, other: OperationCounts): OperationCounts {
  const total = (figure: 'rows' | 'matched' | 'multiplied') => (one[figure] ?? 0) + (other[figure] ?? 0);
  const fenced = one.fenced?.map((own, column) => {
    const [outside, least, greatest] = other.fenced?.[column] ?? own;
    return [own[0] + outside, Math.min(own[1], least), Math.max(own[2], greatest)] as const;
  });
  return { rows: total('rows'), matched: total('matched'), multiplied: total('multiplied'), fenced };
}
