// The state machine's limits, by counting.
import { describe, expect, test } from 'vitest';
import { savedDataset } from '../../lib/classify/dataset.js';
import { planTests } from '../../lib/classify/evaluation/testing.js';
import { packTasks } from '../../lib/classify/packing.js';
import { applyOutcomes, finalLearners, planTraining } from '../../lib/classify/training.js';
import { DEFAULT_STACK } from '../../lib/cloud/estimate/job.js';
import { ASSUMED, secondsOf } from '../../lib/cloud/estimate/model.js';
import rates from '../../lib/cloud/estimate/rates.json' with { type: 'json' };
import { weighted } from '../../lib/cloud/estimate/use.js';
import { LAST_START_SECONDS } from '../../lib/cloud/run/steps.js';
import { MOST_SHARES, RETRIES } from '../../lib/cloud/state.js';
import { shareMemory } from '../../lib/engine/budget.js';
import { MOST_ROUNDS } from '../../lib/engine/engine.js';
import { FAN_IN } from '../../lib/engine/parts.js';
import { Slot } from '../../lib/engine/slot.js';
import { runOnHost } from '../prepare/engine.js';
import { csv, fileWith } from '../support/run.js';
import { simulate } from './support/counting.js';
import { named } from './support/interpreter.js';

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

describe('1 TB', () => {
  const PARTITIONS = 16_384;
  const LAMBDA_SECONDS = 900;
  const resources = {
    ...shareMemory(DEFAULT_STACK.memoryBytes, 1),
    workers: DEFAULT_STACK.concurrency,
    threads: 1,
    isMetered: true,
  };

  /** A phase's metered rounds at this size, each with the level that merges its parts. */
  const metered = (phase: string) =>
    rates
      .filter((round) => round.phase === phase)
      .flatMap(({ tasks = PARTITIONS, merges, ofTasks, ofReduce }) => {
        const seconds = (...uses) => secondsOf(weighted(...uses), 1, DEFAULT_STACK);
        const own = seconds(
          [ofTasks.fixed, 1 / tasks],
          [ofTasks.perPartition, PARTITIONS / tasks],
          [ofTasks.perMegabyte, 2 ** 20 / tasks],
        );
        const merging = { phase, tasks: PARTITIONS / FAN_IN, seconds: seconds([ofReduce.perPartition, FAN_IN]) };
        return [{ phase, tasks, seconds: own }, ...(merges && tasks === PARTITIONS ? [merging] : [])];
      });

  /** The rounds that the classifier itself plans for the most rows that it takes, if boosting never stops early. */
  async function boosting(classes: number, boosted: object) {
    const features = Array.from({ length: 24 }, (_, feature) => `f${feature}`);
    const rows = Array.from({ length: 400 }, (_, row) => [
      `c${row % classes}`,
      ...features.map((_, at) => Math.sin(row * (at + 1))),
    ]);
    const classify = { label: 'y', folds: 2, models: { boosted: { maxIter: 1 } } };
    let key = '';
    const watched = (host) => ({
      ...host,
      store: Object.assign(Object.create(host.store), {
        put(name, bytes) {
          if (name.endsWith(`/${savedDataset.key}`)) key = name;
          return host.store.put(name, bytes);
        },
      }),
    });
    const { host } = await runOnHost({ input: fileWith(csv(['y', ...features], rows)), classify }, { change: watched });
    const dataset = await new Slot(key).read(host);
    Object.assign(dataset.sets, {
      train: { ...dataset.sets.train, rows: 2e9 },
      test: { ...dataset.sets.test, rows: 5e8 },
    });
    Object.assign(dataset.grid.points[0].params, boosted);
    const learners = finalLearners(dataset, 0, [0], []);
    const rounds = [];
    const add = (tasks) => {
      const secondsFor = ({ seconds, rowRange = { start: 0, end: 0 }, bytes = 0 }) =>
        seconds * ASSUMED.slowdown +
        (bytes + (rowRange.end - rowRange.start) * dataset.sets.train.rowBytes.records) / ASSUMED.bytesPerSecond;
      const times = tasks.map((items) =>
        items.reduce((sum, item) => sum + secondsFor({ ...item.scoring, ...item }), 0),
      );
      rounds.push({ phase: 'Classify', tasks: tasks.length, seconds: Math.max(...times) });
    };
    for (
      let tasks = planTraining(dataset, learners, resources);
      tasks.length > 0;
      tasks = planTraining(dataset, learners, resources)
    ) {
      add(tasks);
      const [{ state }] = learners;
      async function* outcomes() {
        for (const work of tasks.flat()) {
          expect(work.bytes ?? 0).toBeLessThan(resources.taskBytes);
          const grown = state.grown + work.iterations;
          yield work.rowRange
            ? [work, { trainRows: state.mostRows / tasks.flat().length, heldOutRows: 0 }]
            : [work, { grown, kept: grown, isFinished: grown === state.pace.iterations }];
        }
      }
      await applyOutcomes({}, dataset, learners, outcomes());
    }
    add(packTasks(planTests(dataset, learners, { chosen: [0], thresholds: [] }), resources));
    expect(rounds.length).toBeGreaterThan(40);
    return [...metered('Classify').slice(0, 4), ...rounds];
  }

  test.each([
    ['clustering', async () => metered('Cluster')],
    ['boosting of two classes', () => boosting(2, { maxIter: 400, numLeaves: 128 })],
    ['boosting of ten classes', () => boosting(10, { maxIter: 400, numLeaves: 128 })],
  ])('stays within the limits on history, payloads, rounds and time, for %s', async (_, analysis) => {
    const all = [
      ...metered('Preprocess'),
      ...(await analysis()),
      ...metered('Write'),
      { phase: 'Publish', tasks: 82, seconds: 30 },
    ];
    const [rounds, taskSeconds, phases] = ['tasks', 'seconds', 'phase'].map((field) =>
      all.map((round) => round[field]),
    );
    const { error, taskRuns, longest } = await simulate({ rounds, taskSeconds, phases });
    // The interpreter itself fails a history or a payload that is too large.
    expect([error, taskRuns]).toEqual([undefined, new Set([1])]);
    expect(rounds.length).toBeLessThan(MOST_ROUNDS / 10);
    expect(longest).toBeLessThan(LAMBDA_SECONDS / 2);
  });
});

describe('fanning out', () => {
  test('a phase whose tasks proved quick goes on inline, and the next phase starts wide again', async () => {
    const phases = ['Cluster', 'Cluster', 'Cluster', 'Write'];
    const { times } = await simulate({ rounds: repeated(1600, 4), phases, taskSeconds: 0.25 });
    expect(['Cluster, wide', 'Cluster', 'Write, wide'].map(times)).toEqual([1, 2, 1]);
  });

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
