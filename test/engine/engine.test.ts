import { expect, test } from 'vitest';
import { Engine } from '../../lib/engine/engine.js';
import { fanOut } from '../../lib/engine/phase.js';
import { WarmCache } from '../../lib/engine/warm-cache.js';
import { parseJob } from '../../lib/job/parse.js';
import { UserError } from '../../lib/job/user-error.js';
import { laptopHost } from '../../lib/laptop/host.js';
import { MissingObjectError } from '../../lib/store/store.js';
import { folderWith } from '../support/run.js';

async function started(round, tasks) {
  const phase = { name: 'Test', rounds: [round], applies: () => true, start: async () => fanOut(round, 0, tasks, '') };
  const engine = new Engine([phase], laptopHost({ workFolder: folderWith(), workers: 1 }));
  return { engine, cursor: await engine.start({ runId: 'run', job: parseJob({ input: 'a' }), startedAt: Date.now() }) };
}

const ignoreParts = async () => undefined;

test('a reduce fails if a task left no part, even one that it would not read', async () => {
  const { engine, cursor } = await started({ name: 'r', task: async () => 1, reduce: ignoreParts }, 2);
  await engine.runTask(cursor.round, 0);
  await expect(engine.reduce(cursor.round)).rejects.toThrow(MissingObjectError);
});

test("the user's first fault in task order is reported, whichever came first in time", async () => {
  const task = async (_context, _plan, index) => {
    if (index > 0) throw new UserError(`fault ${index}`);
  };
  const { engine, cursor } = await started({ name: 'r', task, reduce: ignoreParts }, 3);
  for (const index of [2, 1, 0]) expect(await engine.runTask(cursor.round, index)).toBe(index === 0);
  await expect(engine.reduce(cursor.round)).rejects.toThrow('fault 1');
});

test('a run that would never end stops at the ceiling of rounds', async () => {
  const endless = { name: 'r', task: async () => 1, reduce: async () => fanOut(endless, 0, 0, '') };
  const { engine, cursor } = await started(endless, 0);
  const loop = async () => {
    for (let { round } = cursor; ; round++) await engine.reduce(round);
  };
  await expect(loop()).rejects.toThrow('ceiling of 2,000 rounds');
});

test('a full cache keeps part of a cyclic scan, and gives up what recent rounds did not use', async () => {
  const cache = new WarmCache(2);
  const scan = async (round, keys) => {
    const loaded = [];
    cache.enterRound(round);
    for (const key of keys)
      await cache.get(
        key,
        async () => loaded.push(key),
        () => 1,
      );
    return loaded.join('');
  };
  expect([await scan(1, 'abc'), await scan(2, 'abc')]).toEqual(['abc', 'c']);
  expect([await scan(3, 'xy'), await scan(4, 'xy'), await scan(5, 'xy')]).toEqual(['xy', 'xy', '']);
});
