// The stack's own state machine and the real steps, over an engine that only counts.
import { concurrencyFor } from '../../../lib/cloud/run/shares.js';
import { plan, reduce, runShare } from '../../../lib/cloud/run/steps.js';
import type { FinishInput } from '../../../lib/cloud/state.js';
import { FINISHED } from '../../../lib/engine/run-state.js';
import { MissingObjectError } from '../../../lib/store/store.js';
import { deployed, stackWith } from '../../infra/template.js';
import { named } from './interpreter.js';
import { runToEnd } from './machine.js';

const { definition } = deployed(stackWith());
const request = { run: '20260101-000000-0123456789', key: 'k'.repeat(900), name: 'k'.repeat(900), version: 'v' };

interface Scenario {
  /** How many tasks each round has. */
  rounds: number[];
  quota?: number;
  concurrency?: number;
  /** For all rounds, or for each. */
  taskSeconds?: number | number[];
  /** For each round. The default is Cluster. */
  phases?: string[];
  /** The name of an error for this call to end in, before it has begun. */
  refusal?(name: string, retries: number): string | undefined;
  /** May throw, as if the call's reply were lost. */
  afterCall?(name: string): void;
  /** May throw, as a crash would. Gives false for a user's fault. */
  onTask?(round: number, index: number): boolean | undefined;
}

export async function simulate({
  rounds,
  concurrency = 400,
  taskSeconds = 0,
  phases = [],
  refusal,
  afterCall,
  onTask,
  ...account
}: Scenario) {
  const notes = new Map();
  const store = {
    put: async (key, bytes) => notes.set(key, bytes),
    get: async (key) => notes.get(key) ?? Promise.reject(new MissingObjectError()),
  };
  const runs = rounds.map((tasks) => new Array(tasks).fill(0));
  const reduced: number[] = [];
  let seconds = 0;
  let longest = 0;
  let finished: FinishInput | undefined;
  const cursor = (round: number) =>
    round > rounds.length
      ? { round, phase: FINISHED, tasks: 0 }
      : { round, phase: phases[round - 1] ?? 'Cluster', tasks: rounds[round - 1] };
  const engine = {
    start: async () => cursor(1),
    openShare: (round) => ({ runTask: (index) => engine.runTask(round, index), async close() {} }),
    async runTask(round, index) {
      seconds += Array.isArray(taskSeconds) ? taskSeconds[round - 1] : taskSeconds;
      longest = Math.max(longest, seconds);
      const succeeded = onTask?.(round, index) ?? true;
      runs[round - 1][index]++;
      return succeeded;
    },
    async reduce(round) {
      if (runs[round - 1].includes(0)) throw named('UserError');
      reduced.push(round);
      return cursor(round + 1);
    },
  };
  const usage = () => ({ gbSeconds: 2643.125, invocations: 1, reads: 123_456, writes: 123_456 });
  const worker = { engine, store, usage, seconds: () => seconds };
  const handlers = {
    plan: ({ input, retries }) =>
      plan(worker, {
        input: { ...input, concurrency: concurrencyFor(concurrency, input.account), define() {} },
        retries,
      }),
    task: (step) => runShare(worker, step),
    reduce: (step) => reduce(worker, step),
    finish({ input }) {
      finished = input;
    },
  };
  const invoke = async (name, step) => {
    seconds = 0;
    const error = refusal?.(name, step.retries);
    if (error) throw named(error);
    const reply = await handlers[name](step);
    afterCall?.(name);
    return reply;
  };
  const run = await runToEnd(definition, { request }, { invoke, quota: 1000, ...account });
  const times = (state: string) => run.entered.filter((name) => name === state).length;
  return { ...run, finished, reduced, longest, times, runs, taskRuns: new Set(runs.flat()) };
}
