import { expect, test } from 'vitest';
import { Engine } from '../../lib/engine/engine.js';
import { Graph } from '../../lib/engine/graph.js';
import { countEnded } from '../../lib/engine/part-bundles.js';
import { collect, fanOut } from '../../lib/engine/phase.js';
import { fetchAhead } from '../../lib/engine/pipeline.js';
import { parseJob } from '../../lib/job/parse.js';
import { UserError } from '../../lib/job/user-error.js';
import { laptopHost } from '../../lib/laptop/host.js';
import { laptopBudget } from '../../lib/laptop/memory.js';
import { MissingObjectError } from '../../lib/store/store.js';
import { folderWith } from '../support/run.js';

/** A run of one round, in which each count of `tasks` is an instance. `beforePut` sees the writes in the background. */
async function started(task, tasks: number[], beforePut = async (_key) => {}) {
  const objects = new Map();
  const reduced = [];
  const store = {
    put: async (key, bytes) => void objects.set(key, Buffer.from(bytes)),
    get: async (key) => objects.get(key) ?? Promise.reject(new MissingObjectError()),
  };
  const background = { store: { ...store, put: (key, bytes) => beforePut(key).then(() => store.put(key, bytes)) } };
  const reduce = async (_context, _plan, parts) => reduced.push(await collect(parts)) && { outputs: {} };
  const round = { name: 'r', task, reduce };
  const planner = (job) => {
    const graph = new Graph(job);
    for (const count of tasks)
      graph.add({ name: 'Test', rounds: [round], start: async () => fanOut(round, 0, count, '') }, { count }, {});
    return graph.instances;
  };
  const host = laptopHost({ workFolder: folderWith(), budget: laptopBudget(1) });
  const engine = new Engine(planner, { ...host, store, background, bundlesParts: true });
  await engine.start({ runId: 'run', job: parseJob({ input: 'a' }), startedAt: Date.now() });
  async function runShare(start, end, stop = end) {
    const share = engine.openShare(1, [start, end]);
    const outcomes = [];
    for (let index = start; index < stop; index++) outcomes.push(await share.runTask(index));
    await share.close();
    return outcomes;
  }
  const parts = () => [...objects.keys()].filter((key) => key.includes('/parts/'));
  return { engine, runShare, reduced, parts };
}

const upTo = (count) => [...Array(count).keys()];

test('a task fetches for the next while it works, once each, and not past its share', async () => {
  const events = [];
  const fetch = async (_context, index) => events.push(`fetch ${index}`) && index;
  const task = async (context, _plan, index) =>
    events.push(`work ${await fetchAhead(context, { name: 'rows', index, count: 9, fetch })}`);
  await (await started(task, [9])).runShare(2, 5);
  expect(events).toEqual(['fetch 2', 'fetch 3', 'work 2', 'fetch 4', 'work 3', 'work 4']);
});

test('a fault in a fetch belongs to the task that it was made for', async () => {
  const fetch = async (_context, index) => (index === 1 ? Promise.reject(new UserError('bad split')) : index);
  const task = (context, _plan, index) => fetchAhead(context, { name: 'rows', index, count: 3, fetch });
  const { runShare, engine, parts } = await started(task, [3]);
  expect(await runShare(0, 3, 2)).toEqual([true, false]);
  expect(countEnded(parts())).toBe(1);
  await expect(engine.reduce(1)).rejects.toThrow('bad split');
});

test('the next task works while an upload is under way, and a task whose upload fails leaves no part', async () => {
  let release = () => {};
  const second = new Promise((resolve) => {
    release = resolve;
  });
  const task = async ({ store }, _plan, index) => {
    if (index === 1) release();
    await store.put(`rows-${index}`, Uint8Array.of(index));
  };
  const beforePut = async (key) => {
    if (key.endsWith('rows-0')) await second;
    if (key.endsWith('rows-1')) throw new Error('refused');
  };
  const { runShare, parts } = await started(task, [2], beforePut);
  await expect(runShare(0, 2)).rejects.toThrow('refused');
  expect(parts().filter((key) => key.includes('/parts/1/'))).toEqual([]);
});

test('a task reads back what it wrote, though it has used the buffer again', async () => {
  const task = async ({ store }, _plan, index) => {
    const bytes = Uint8Array.of(index + 1);
    await store.put(`rows-${index}`, bytes);
    bytes.fill(0);
    return (await store.get(`rows-${index}`))[0];
  };
  const { runShare, engine, reduced } = await started(
    task,
    [2],
    () => new Promise((resolve) => setTimeout(resolve, 5)),
  );
  await runShare(0, 2);
  await engine.reduce(1);
  expect(reduced).toEqual([[1, 2]]);
});

test.each([
  ['whole bundles', [32], [0, 16, 32], 4],
  ['shares that cut bundles', [32], [0, 11, 12, 32], 3 + 8],
  ['instances that meet within a bundle', [11, 21], [0, 32], 3 + 8],
])('parts come back in order from %s', async (_, tasks, cuts, objects) => {
  const { runShare, engine, reduced, parts } = await started(async (_context, _plan, index) => index, tasks);
  for (const [at, end] of cuts.slice(1).entries()) await runShare(cuts[at], end);
  expect([parts().length, countEnded(parts())]).toEqual([objects, 32]);
  await engine.reduce(1);
  expect(reduced).toEqual(tasks.map(upTo));
});

test('a share that stops early stores what it has, and a reduce still misses what it did not do', async () => {
  const { runShare, engine, parts } = await started(async () => 1, [16]);
  await runShare(0, 16, 13);
  expect(countEnded(parts())).toBe(13);
  await expect(engine.reduce(1)).rejects.toThrow(MissingObjectError);
});
