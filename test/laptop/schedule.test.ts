import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runTasks } from '../../lib/laptop/schedule.js';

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
      await runTasks({ tasks: tasks.length, workers, run });
      const needed = tasks.findIndex(({ faulty }) => faulty) + 1 || tasks.length;
      expect(ran.filter((index) => index < needed).sort((a, b) => a - b)).toEqual([...Array(needed).keys()]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a crash is reported only once the other tasks have ended', async () => {
  const ended = [];
  const run = async (_worker, index) => {
    await sleep(index * 20);
    if (index === 0) throw new Error('crash');
    return ended.push(index) > 0;
  };
  await expect(runTasks({ tasks: 6, workers: 2, run })).rejects.toThrow('crash');
  expect(ended).toEqual([1]);
});
