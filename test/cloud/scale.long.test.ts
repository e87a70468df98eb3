// The stack's own state machine and the real steps, over an engine that only counts.
import { describe, expect, test } from 'vitest';
import { concurrencyFor } from '../../lib/cloud/run/shares.js';
import { LAST_START_SECONDS, plan, reduce, runShare } from '../../lib/cloud/run/steps.js';
import { type FinishInput, MOST_SHARES, RETRIES } from '../../lib/cloud/state.js';
import { FINISHED } from '../../lib/engine/run-state.js';
import { MissingObjectError } from '../../lib/store/store.js';
import { deployed, stackWith } from '../infra/template.js';
import { named } from './support/interpreter.js';
import { runToEnd } from './support/machine.js';

const { definition } = deployed(stackWith());
const request = { run: '20260101-000000-0123456789', key: 'k'.repeat(900), name: 'k'.repeat(900), version: 'v' };

interface Scenario {
  /** How many tasks each round has. */
  rounds: number[];
  quota?: number;
  concurrency?: number;
  taskSeconds?: number;
  /** The name of an error for this call to end in, before it has begun. */
  refusal?(name: string, retries: number): string | undefined;
  /** May throw, as if the call's reply were lost. */
  afterCall?(name: string): void;
  /** May throw, as a crash would. Gives false for a user's fault. */
  onTask?(round: number, index: number): boolean | undefined;
}

async function simulate({
  rounds,
  concurrency = 400,
  taskSeconds = 0,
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
      : { round, phase: 'Cluster', tasks: rounds[round - 1] };
  const engine = {
    start: async () => cursor(1),
    openShare: (round) => ({ runTask: (index) => engine.runTask(round, index), async close() {} }),
    async runTask(round, index) {
      seconds += taskSeconds;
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

const repeated = (tasks: number, rounds: number) => new Array(rounds).fill(tasks);

describe('the history and the payloads', () => {
  test('200 partitions × 100 iterations run inline, in several executions, and every task runs once', async () => {
    const { error, executions, times, taskRuns, reduced } = await simulate({ rounds: repeated(200, 100) });
    expect(error).toBeUndefined();
    expect(executions.length).toBeGreaterThan(1);
    expect([times('Cluster'), times('Cluster, wide'), times('Finish')]).toEqual([100, 0, 1]);
    expect(taskRuns).toEqual(new Set([1]));
    expect(reduced).toHaveLength(100);
  });

  test('16,000 partitions go to the Distributed Map, and fit the payload at the highest concurrency', async () => {
    const scenario = { rounds: [16_000, 16_000], quota: 10_000, concurrency: MOST_SHARES, taskSeconds: 25 };
    const { error, times, taskRuns, executions } = await simulate(scenario);
    expect(error).toBeUndefined();
    expect([times('Cluster'), times('Cluster, wide')]).toEqual([0, 12]);
    expect(taskRuns).toEqual(new Set([1]));
    expect(executions[0].largestPayload).toBeLessThan(200 * 1024);
  });

  test('the history holds even when every step is refused as often as it may be', async () => {
    const errors = [
      ...new Array(RETRIES.throttled).fill('Lambda.TooManyRequestsException'),
      ...new Array(RETRIES.service).fill('Lambda.ServiceException'),
      ...new Array(RETRIES.other).fill('Runtime.ExitError'),
    ];
    // The storm begins at each round in turn near where a calm run would move to a new execution.
    for (const calmRounds of [0, 34, 35, 36]) {
      let calls = 0;
      const refusal = (_name, retries) => (calls++ > calmRounds * 41 ? errors[retries] : undefined);
      const { error, taskRuns } = await simulate({ rounds: repeated(40, calmRounds + 2), refusal });
      expect(error).toBeUndefined();
      expect(taskRuns).toEqual(new Set([1]));
    }
  });

  test('the metered events and transitions are those that happened', async () => {
    const refusal = (name, retries) => (name !== 'finish' && retries < 2 ? 'Lambda.ServiceException' : undefined);
    const { finished, executions } = await simulate({ rounds: [7, 1, 5000, ...repeated(200, 30)], refusal });
    const transitions = executions.reduce((sum, execution) => sum + execution.transitions, 0);
    expect(Math.abs(finished.usage.transitions - transitions)).toBeLessThanOrEqual(3 * executions.length);
    expect(finished.events - executions.at(-1).events).toBeGreaterThanOrEqual(0);
    expect(finished.events - executions.at(-1).events).toBeLessThan(100);
  });
});

describe('fanning out', () => {
  test.each([
    ['a new account', 10, 8],
    ['an account that allows one function', 1, 1],
    ['an account whose quota cannot be read', undefined, 8],
  ])('%s is asked for no more than it allows', async (_, quota, shares) => {
    const { times, error } = await simulate({ rounds: [5000], quota });
    expect(error).toBeUndefined();
    expect(times('Cluster tasks')).toBe(shares);
  });

  test.each([25, 700])('an invocation begins no task late, when each takes %i s', async (taskSeconds) => {
    const { longest, taskRuns, error } = await simulate({ rounds: [1, 90, 0], quota: 10, taskSeconds });
    expect(error).toBeUndefined();
    expect(taskRuns).toEqual(new Set([1]));
    expect(longest).toBeLessThan(LAST_START_SECONDS + taskSeconds);
  });
});

describe('faults', () => {
  test('a reduce that is tried again after it planned the next round does not plan it twice', async () => {
    let lostReplies = 1;
    const afterCall = (name) => {
      if (name === 'reduce' && lostReplies-- > 0) throw named('Runtime.ExitError');
    };
    const { reduced, taskRuns, error } = await simulate({ rounds: [3, 2], afterCall });
    expect([error, lostReplies, reduced]).toEqual([undefined, -2, [1, 2]]);
    expect(taskRuns).toEqual(new Set([1]));
  });

  test("after a user's fault the earlier tasks still run, the later ones do not, and nothing is retried", async () => {
    const onTask = (_round, index) => index !== 50;
    const { runs, finished, times } = await simulate({ rounds: [80], quota: 10, taskSeconds: 25, onTask });
    expect(runs[0].slice(0, 52)).toEqual([...repeated(1, 51), 0]);
    expect(runs[0].slice(63, 70)).toEqual(repeated(0, 7));
    expect(finished.error.Error).toBe('UserError');
    expect(times('Failed')).toBe(1);
  });

  test.each([8, 5000])('a task that fails on every try ends a round of %i in a failure of that name', async (tasks) => {
    const refusal = (called) => (called === 'task' ? 'Sandbox.Timedout' : undefined);
    const { finished, error, reduced } = await simulate({ rounds: [tasks], refusal });
    expect([finished.error.Error, error.name]).toEqual(['Sandbox.Timedout', 'Sandbox.Timedout']);
    expect(reduced).toEqual([]);
  });
});
