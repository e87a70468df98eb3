import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { runTasks, scheduleOf } from '../../lib/laptop/schedule.js';

function runRound(tasks, workers, run) {
  const schedule = scheduleOf(tasks, workers);
  const work = (_, worker) => runTasks(schedule, worker, (index) => run(worker, index));
  return Promise.allSettled(Array.from({ length: workers }, work));
}

test('every task up to the first fault runs once, and no worker runs two at a time', async () => {
  const task = fc.record({ delay: fc.nat(2), faulty: fc.nat(9).map((value) => value === 0) });
  const property = fc.asyncProperty(
    fc.array(task, { maxLength: 12 }),
    fc.integer({ min: 1, max: 4 }),
    async (tasks, workers) => {
      const [ran, busy] = [[], new Set()];
      const run = async (worker, index) => {
        expect(busy.has(worker)).toBe(false);
        busy.add(worker);
        await sleep(tasks[index].delay);
        busy.delete(worker);
        ran.push(index);
        return !tasks[index].faulty;
      };
      const outcomes = await runRound(tasks.length, workers, run);
      expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
      const needed = tasks.findIndex(({ faulty }) => faulty) + 1 || tasks.length;
      expect(ran.filter((index) => index < needed).sort((a, b) => a - b)).toEqual([...Array(needed).keys()]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('after a crash no other task begins', async () => {
  const ended = [];
  const run = async (_worker, index) => {
    await sleep(index * 20);
    if (index === 0) throw new Error('crash');
    return ended.push(index) > 0;
  };
  expect(await runRound(6, 2, run)).toMatchObject([{ reason: { message: 'crash' } }, { status: 'fulfilled' }]);
  expect(ended).toEqual([1]);
});

test('a worker takes its own tasks first, and then those of one that is late, from the end', async () => {
  const ran = [];
  await runTasks(scheduleOf(6, 2), 1, async (index) => ran.push(index) > 0);
  expect(ran).toEqual([1, 3, 5, 4, 2, 0]);
});

test("a worker leaves another's next task to it while tasks are quick, and otherwise takes that too", async () => {
  for (const [milliseconds, expected] of [
    [1, [1, 3, 5, 4]],
    [1000, [1, 3, 5, 4, 2]],
  ]) {
    const [schedule, ran] = [scheduleOf(6, 2), []];
    schedule.taken[0] = 1;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => ran.length * milliseconds);
    await runTasks(schedule, 1, async (index) => ran.push(index) > 0);
    clock.mockRestore();
    expect(ran).toEqual(expected);
  }
});
