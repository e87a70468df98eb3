import { UserError } from '../job/user-error.js';
import { formatCount } from '../job/wording.js';
import { returnBytes } from '../kernels/spare-bytes.js';
import { emptyResult, type Result } from '../result/result.js';
import type { Host, ReduceContext } from './context.js';
import type { Instance, Planner } from './graph.js';
import { mergeLevel, partsToMerge, readParts, saveFault, throwFirstFault } from './parts.js';
import type { Next } from './phase.js';
import { TaskPipeline } from './pipeline.js';
import { Run, type Workspace } from './run.js';
import {
  type Cursor,
  FINISHED,
  finalResult,
  type InstanceState,
  type Ledger,
  ledgerBefore,
  type Notes,
  outputsOf,
  type PlannedFanOut,
  partKey,
  type RunDefinition,
  roundPlan,
  runDefinition,
} from './run-state.js';
import { storeKey } from './scope.js';
import { deserialize, serialize } from './stored-value.js';
import { countTasks, firstTasks, loneFanOut, workOf } from './tasks.js';

/** The ceiling that stops a run from looping, and billing, without end. */
export const MOST_ROUNDS = 2000;
/** After so many rounds in place, one goes by way of the runner, and so counts towards the ceiling. */
const MOST_ROUNDS_IN_PLACE = 200;

export interface OpenShare {
  /** Resolves as `Engine.runTask` does. */
  runTask(task: number): Promise<boolean>;
  close(): Promise<void>;
}

/** The steps of a run. A runner calls `start`, then each round's tasks and its `reduce`, until the run has finished. */
export class Engine {
  constructor(
    private readonly planner: Planner,
    private readonly host: Host,
  ) {}

  /** `reused` has the notes of each instance whose outputs an earlier run has left in the store. */
  async start(definition: RunDefinition, reused: ReadonlyMap<number, Notes> = new Map()): Promise<Cursor> {
    await runDefinition.save(this.host, definition);
    const run = await this.open(0);
    const instances = run.instances.map((_, index): InstanceState => {
      const notes = reused.get(index);
      return notes ? { ...notes, status: 'reused' } : { warnings: [], files: new Map(), status: 'waiting' };
    });
    const timing = { ...emptyResult(definition.job).timing, reused: namesOf(run.instances, reused) };
    const ledger = { instances, timing, counted: new Set<string>() };
    for (const index of reused.keys()) {
      const { phase } = run.instances[index];
      if (!phase.onReuse) continue;
      const outputs = await run.outputsOf(index);
      await run.inWorkspace(async (workspace) => phase.onReuse?.(run.checkContext(index, workspace), outputs));
      chargeTime(run, ledger, [index]);
    }
    return this.advance(run, ledger, []);
  }

  /** Resolves to false if the user's input or job is at fault. The round's reduce then reports it. */
  async runTask(round: number, task: number): Promise<boolean> {
    return this.tryTask(round, task, async (run, fanOuts) => {
      const parts = await run.inWorkspace((workspace) => this.doTask(run, fanOuts, task, workspace));
      for (const [instance, part] of parts) {
        await this.host.store.put(partKey(round, task, instance), part);
        returnBytes(part);
      }
    });
  }

  /** For running these tasks in order, or the first so many of them. They count as run once it has been closed. */
  openShare(round: number, [start, end]: readonly [start: number, end: number]): OpenShare {
    const { background } = this.host;
    if (!background || end - start === 1) return { runTask: (task) => this.runTask(round, task), async close() {} };
    const pipeline = new TaskPipeline(this.host, background, round, end);
    return {
      runTask: (task) =>
        this.tryTask(round, task, (run, fanOuts) =>
          pipeline.run(task, (workspace) => this.doTask(run, fanOuts, task, workspace)),
        ),
      close: () => pipeline.close(),
    };
  }

  async reduce(round: number): Promise<Cursor> {
    const [run, fanOuts, ledger] = await Promise.all([
      this.open(round),
      roundPlan(round).read(this.host),
      ledgerBefore(round).read(this.host),
      throwFirstFault(this.host.store, round),
    ]);
    chargeTime(run, ledger, instancesOf(fanOuts));
    const next: PlannedFanOut[] = [];
    for (const [position, first] of firstTasks(fanOuts).entries()) {
      const fanOut = fanOuts[position];
      const keys = Array.from({ length: fanOut.tasks }, (_, index) => partKey(round, first + index, fanOut.instance));
      next.push(...(await this.reduceStored(run, ledger, fanOut, fanOut.tasks > 0 ? keys : (fanOut.parts ?? []))));
    }
    return this.advance(run, ledger, next);
  }

  /** The result of a run that has finished, and the notes of each of its instances. */
  async outcome(cursor: Cursor): Promise<{ result: Result; notes: readonly Notes[] }> {
    const { instances } = await ledgerBefore(cursor.round).read(this.host);
    return { result: await finalResult.read(this.host), notes: instances };
  }

  /**
   * Starts the instances whose inputs are ready, and saves the next round. A fan-out of one task runs in place, while
   * there is time, so small data starts no thread and no Map.
   */
  private async advance(run: Run, ledger: Ledger, running: readonly PlannedFanOut[]): Promise<Cursor> {
    let fanOuts = await this.startReady(run, ledger, running);
    for (let inPlace = 0; fanOuts.length > 0; inPlace++) {
      const lone = loneFanOut(fanOuts);
      if (!lone || inPlace === MOST_ROUNDS_IN_PLACE || !this.hasTime()) {
        const cursor = countRound(run, ledger, fanOuts);
        await Promise.all([
          roundPlan(cursor.round).save(this.host, fanOuts),
          ledgerBefore(cursor.round).save(this.host, ledger),
        ]);
        return cursor;
      }
      const next = await this.runInPlace(run, ledger, lone);
      fanOuts = await this.startReady(run, ledger, [...fanOuts.filter((other) => other !== lone), ...next]);
    }
    const round = ledger.timing.rounds + 1;
    const { result } = await run.resultsBefore(run.instances.length, ledger);
    await Promise.all([finalResult.save(this.host, result), ledgerBefore(round).save(this.host, ledger)]);
    return { round, phase: FINISHED, tasks: 0, activity: FINISHED };
  }

  private async runInPlace(run: Run, ledger: Ledger, fanOut: PlannedFanOut): Promise<PlannedFanOut[]> {
    // Such a round needs no hand-off, so it counts only as the first of its phase.
    const counts = !ledger.counted.has(run.instances[fanOut.instance].phase.name);
    const cursor = (counts ? countRound : cursorAt)(run, ledger, [fanOut]);
    await this.host.onProgress?.({ ...cursor, done: 0 });
    const [[, part]] = await run.inWorkspace((workspace) => this.doTask(run, [fanOut], 0, workspace));
    await this.host.onProgress?.({ ...cursor, done: 1 });
    chargeTime(run, ledger, [fanOut.instance]);
    if (this.hasTime()) return this.reduceOne(run, ledger, fanOut, only(deserialize(part)));
    const key = partKey(ledger.timing.rounds + 1, -1, fanOut.instance);
    await this.host.store.put(key, part);
    return [{ ...fanOut, tasks: 0, parts: [key] }];
  }

  /** Gives the fan-outs of all running instances, in their order. */
  private async startReady(run: Run, ledger: Ledger, running: readonly PlannedFanOut[]): Promise<PlannedFanOut[]> {
    const fanOuts = [...running];
    const hasEnded = (index: number) => ['finished', 'reused'].includes(ledger.instances[index].status);
    for (const [index, state] of ledger.instances.entries()) {
      if (state.status !== 'waiting' || !run.awaitedBy(index).every(hasEnded)) continue;
      state.status = 'running';
      fanOuts.push(...(await this.step(run, ledger, index, (context) => run.instances[index].phase.start(context))));
    }
    return fanOuts.sort((a, b) => a.instance - b.instance);
  }

  private async tryTask(
    round: number,
    task: number,
    attempt: (run: Run, fanOuts: readonly PlannedFanOut[]) => Promise<void>,
  ): Promise<boolean> {
    const [run, fanOuts] = await Promise.all([this.open(round), roundPlan(round).load(this.host)]);
    try {
      await attempt(run, fanOuts);
      return true;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      await saveFault(this.host.store, round, task, error);
      return false;
    }
  }

  /** Gives the task's part for each instance that it works for. */
  private async doTask(run: Run, fanOuts: readonly PlannedFanOut[], task: number, given: Workspace) {
    const work = workOf(fanOuts, task);
    const workspace = { fetched: work.some(([{ byPartition }]) => byPartition) ? new Map() : undefined, ...given };
    const made = new Map<number, Uint8Array>();
    for (const [{ instance, round: name, plan, parts }, index] of work) {
      const [round, context] = [run.roundOf(instance, name), await run.taskContext(instance, workspace)];
      const part = await run.asInstance(instance, async () =>
        parts
          ? round.merge?.(context, plan, readParts(this.host, partsToMerge(parts, index)))
          : round.task(context, plan, index),
      );
      made.set(instance, serialize(part));
    }
    return made;
  }

  private async reduceStored(run: Run, ledger: Ledger, fanOut: PlannedFanOut, keys: readonly string[]) {
    const level = run.roundOf(fanOut.instance, fanOut.round).merge && mergeLevel(fanOut, keys);
    return level ? [level] : this.reduceOne(run, ledger, fanOut, readParts(this.host, keys));
  }

  private reduceOne(
    run: Run,
    ledger: Ledger,
    { instance, round, plan }: PlannedFanOut,
    stored: AsyncIterable<unknown>,
  ) {
    return this.step(run, ledger, instance, async (context) => {
      const parts = stored[Symbol.asyncIterator]();
      // With no `return`, leaving a loop early does not close the iterator.
      const keptOpen = { [Symbol.asyncIterator]: () => ({ next: () => parts.next() }) };
      const next = await run.roundOf(instance, round).reduce(context, plan, keptOpen);
      // A task that never ran must stop the run even if this reduce had no use for its part.
      for await (const _ of keptOpen);
      return next;
    });
  }

  /** Makes a call that plans an instance's next fan-out, or ends it. */
  private async step(
    run: Run,
    ledger: Ledger,
    instance: number,
    call: (context: ReduceContext) => Promise<Next<unknown>>,
  ): Promise<PlannedFanOut[]> {
    const next = await run.inWorkspace(async (workspace) => {
      const context = await run.reduceContext(instance, workspace, ledger);
      return run.asInstance(instance, () => call(context));
    });
    chargeTime(run, ledger, [instance]);
    if ('outputs' in next) {
      await outputsOf(run.keys[instance]).save(this.host, next.outputs as Record<string, unknown>);
      ledger.instances[instance].status = 'finished';
      return [];
    }
    // A copy, as if it had been through the store, so that a round in place is like any other.
    const plan: unknown = deserialize(serialize(next.plan));
    const { byPartition, isLong } = run.roundOf(instance, next.round);
    const fanOut = { ...next, plan, instance, byPartition, isLong };
    return next.tasks > 0 ? [fanOut] : this.reduceStored(run, ledger, fanOut, (next.parts ?? []).map(storeKey));
  }

  private async open(round: number): Promise<Run> {
    this.host.cache.enterRound(round);
    return new Run(await runDefinition.load(this.host), this.planner, this.host);
  }

  private hasTime(): boolean {
    return this.host.hasTime?.() ?? true;
  }
}

function countRound(run: Run, ledger: Ledger, fanOuts: readonly PlannedFanOut[]): Cursor {
  if (++ledger.timing.rounds > MOST_ROUNDS) {
    throw new UserError(
      `The run was stopped at its ceiling of ${formatCount(MOST_ROUNDS)} rounds.\nLower maxIterations, maxIter or the size of the grid.`,
    );
  }
  const cursor = cursorAt(run, ledger, fanOuts);
  ledger.timing.tasks += cursor.tasks;
  for (const { instance } of fanOuts) ledger.counted.add(run.instances[instance].phase.name);
  return cursor;
}

function cursorAt(run: Run, { timing }: Ledger, fanOuts: readonly PlannedFanOut[]): Cursor {
  const [{ instance, activity }] = fanOuts;
  return { round: timing.rounds, phase: run.instances[instance].phase.name, tasks: countTasks(fanOuts), activity };
}

function instancesOf(fanOuts: readonly PlannedFanOut[]): number[] {
  return fanOuts.map(({ instance }) => instance);
}

/** Shares the time since the last charge among the phases of these instances. */
function chargeTime({ definition, instances }: Run, { timing }: Ledger, charged: readonly number[]): void {
  const seconds = (Date.now() - definition.startedAt) / 1000;
  const share = (seconds - timing.seconds) / charged.length;
  for (const { name } of charged.map((index) => instances[index].phase))
    timing.phases[name] = Number(((timing.phases[name] ?? 0) + share).toFixed(3));
  timing.seconds = seconds;
}

/** A phase's name if all of its instances are among these, and otherwise such as "Cluster erangel" for each one. */
function namesOf(instances: readonly Instance[], chosen: ReadonlyMap<number, unknown>): string[] {
  const names = instances.flatMap(({ phase, name }, index) => {
    if (!chosen.has(index)) return [];
    const isWhole = instances.every((other, at) => other.phase !== phase || chosen.has(at));
    return isWhole ? phase.name : `${phase.name} ${name}`;
  });
  return [...new Set(names)];
}

async function* only(part: unknown): AsyncIterable<unknown> {
  yield part;
}
