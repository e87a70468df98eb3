import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pMapIterable } from 'p-map';
import { UserError } from '../job/user-error.js';
import { formatCount } from '../job/wording.js';
import { emptyResult, type Result } from '../result/result.js';
import type { Draft, Host, ReduceContext, TaskContext } from './context.js';
import type { Next, Phase, Round } from './phase.js';
import {
  type Cursor,
  draftBefore,
  FINISHED,
  type PlannedRound,
  plannedRound,
  type RunDefinition,
  runDefinition,
  type TaskOutcome,
  taskOutcome,
} from './run-state.js';

/** The ceiling that stops a run from looping, and billing, without end. */
export const MOST_ROUNDS = 2000;
const PARTS_READ_AHEAD = 8;

/** The steps of a run. A runner calls `start`, then each round's tasks and its `reduce`, until the run has finished. */
export class Engine {
  constructor(
    private readonly phases: readonly Phase[],
    private readonly host: Host,
  ) {}

  async start(run: RunDefinition): Promise<Cursor> {
    await runDefinition.save(this.host, run);
    const draft = { result: emptyResult(run.job), files: new Map() };
    return this.withContext(0, (context) => this.advance(reduceContext(context, draft), 0, -1, undefined));
  }

  /** Resolves to false if the user's input or job is at fault. The round's reduce then reports it. */
  runTask(round: number, index: number): Promise<boolean> {
    return this.withContext(round, async (context) => {
      const planned = await plannedRound(round).load(context);
      let outcome: TaskOutcome;
      try {
        outcome = { part: await this.roundOf(planned).task(context, planned.plan, index) };
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        outcome = { userError: error.message };
      }
      await taskOutcome(round, index).save(context, outcome);
      return 'part' in outcome;
    });
  }

  reduce(round: number): Promise<Cursor> {
    return this.withContext(round, async (taskContext) => {
      const [planned, draft] = await Promise.all([
        plannedRound(round).read(this.host),
        draftBefore(round).read(this.host),
      ]);
      const context = reduceContext(taskContext, draft);
      draft.result.timing.rounds += 1;
      draft.result.timing.tasks += planned.tasks;
      const parts = this.partsOf(round, planned.tasks);
      const next = await this.roundOf(planned).reduce(context, planned.plan, keptOpen(parts));
      // A task that failed or never ran must stop the run even if this reduce had no use for its part.
      for await (const _ of parts);
      return this.advance(
        context,
        round,
        this.phases.findIndex(({ name }) => name === planned.phase),
        next,
      );
    });
  }

  /** The result of a run whose cursor says that it has finished. */
  async result(cursor: Cursor): Promise<Result> {
    return (await draftBefore(cursor.round).read(this.host)).result;
  }

  /** Saves the next round, starting later phases until one of them plans a round. */
  private async advance(context: ReduceContext, lastRound: number, phaseIndex: number, planned: Next): Promise<Cursor> {
    const { startedAt } = await runDefinition.load(context);
    let phase: Phase | undefined = this.phases[phaseIndex];
    let next = planned;
    if (phase) chargeTime(context.result, phase, startedAt);
    for (const later of this.phases.slice(phaseIndex + 1)) {
      if (next) break;
      if (!later.applies(context.job)) continue;
      phase = later;
      next = await later.start(context);
      chargeTime(context.result, later, startedAt);
    }
    const round = lastRound + 1;
    await draftBefore(round).save(context, { result: context.result, files: context.files });
    if (!next || !phase) return { round, phase: FINISHED, tasks: 0, activity: FINISHED };
    if (round > MOST_ROUNDS) {
      throw new UserError(
        `The run was stopped at its ceiling of ${formatCount(MOST_ROUNDS)} rounds.\nLower maxIterations, maxIter or the size of the grid.`,
      );
    }
    await plannedRound(round).save(context, { ...next, phase: phase.name });
    return { round, phase: phase.name, tasks: next.tasks, activity: next.activity };
  }

  private async *partsOf(round: number, tasks: number): AsyncGenerator<unknown> {
    const indexes = Array.from({ length: tasks }, (_, index) => index);
    const read = (index: number) => taskOutcome(round, index).read(this.host);
    for await (const outcome of pMapIterable(indexes, read, { concurrency: PARTS_READ_AHEAD })) {
      if ('userError' in outcome) throw new UserError(outcome.userError);
      yield outcome.part;
    }
  }

  private roundOf(planned: PlannedRound): Round {
    const round = this.phases
      .find(({ name }) => name === planned.phase)
      ?.rounds.find(({ name }) => name === planned.round);
    if (!round) throw new Error(`The phase ${planned.phase} has no round called ${planned.round}`);
    return round;
  }

  private async withContext<Value>(round: number, call: (context: TaskContext) => Promise<Value>): Promise<Value> {
    this.host.cache.enterRound(round);
    const { runId, job } = await runDefinition.load(this.host);
    await mkdir(this.host.tempRoot, { recursive: true });
    const tempFolder = await mkdtemp(join(this.host.tempRoot, 'call-'));
    try {
      return await call({ ...this.host, runId, job, tempFolder });
    } finally {
      await rm(tempFolder, { recursive: true, force: true });
    }
  }
}

function reduceContext(context: TaskContext, draft: Draft): ReduceContext {
  const { warnings } = draft.result;
  return {
    ...context,
    ...draft,
    warn(code, message) {
      if (!warnings.some((known) => known.code === code && known.message === message)) warnings.push({ code, message });
    },
  };
}

/** Puts the time since the last charge on a phase's account. */
function chargeTime({ timing }: Result, phase: Phase, startedAt: number): void {
  const seconds = (Date.now() - startedAt) / 1000;
  timing.phases[phase.name] = Number(((timing.phases[phase.name] ?? 0) + seconds - timing.seconds).toFixed(3));
  timing.seconds = seconds;
}

/** Hides `return`, so that leaving a loop early does not close the iterator. */
function keptOpen<Item>(iterator: AsyncIterator<Item>): AsyncIterable<Item> {
  return { [Symbol.asyncIterator]: () => ({ next: () => iterator.next() }) };
}
