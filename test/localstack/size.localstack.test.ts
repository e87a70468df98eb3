// Inputs of some size, on the suite's workers of 512 MB.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DEFAULT_STACK } from '../../lib/cloud/estimate/job.js';
import { modelRun } from '../../lib/cloud/estimate/model.js';
import { ratesOf } from '../../scripts/cost-model/meter.js';
import { headOf, SAMPLE_JOB, writeSample } from '../../scripts/cost-model/sample.js';
import { functionsFolder } from '../../scripts/localstack/native.js';
import { folderWith } from '../support/run.js';
import { callService, runsOf, stack, upload } from './support/stack.js';

const MB = 2 ** 20;
const folder = folderWith();
// More full partitions than workers, so that a share holds one while it fetches the next.
await writeSample(join(folder, 'events.csv'), 2_000_000);
const csv = readFileSync(join(folder, 'events.csv'));
await upload('size/staged/events.csv', csv);

async function resultOf(name: string, job: object) {
  await upload(`size/${name}.job.json`, { input: 'staged/events.csv', ...job });
  const [{ result }] = await runsOf(`size/${name}.job.json`);
  expect(result.status, result.error?.message).toBe('succeeded');
  return result;
}

test("the cost model, from a third of the rows, foretells a run's partitions, requests and bytes", async () => {
  const { cost, files } = await resultOf('model', SAMPLE_JOB);
  const workers = { ...DEFAULT_STACK, memoryBytes: 512 * MB, concurrency: 8 };
  const rates = await ratesOf({ ...workers, csv: headOf(csv, csv.length / 3), job: SAMPLE_JOB, folder }, [2, 8]);
  const { partitions, usage } = modelRun(rates, { bytes: csv.length }, workers);
  expect(files.filter((file) => file.startsWith('data/'))).toHaveLength(partitions);
  const share = (field: string) => cost[field] / usage[field];
  for (const field of ['writes', 'bytesWritten', 'invocations', 'transitions'])
    expect(Math.abs(share(field) - 1), field).toBeLessThan(0.2);
  // The model takes every worker to be cold, and some are warm.
  for (const field of ['reads', 'bytesRead']) {
    expect(share(field), field).toBeLessThan(1.1);
    expect(share(field), field).toBeGreaterThan(0.5);
  }
});

test('steps that need all the rows run on full partitions', async () => {
  const prepare = [{ dedupe: true }, { derive: { total: 'a + b' } }, { scale: { columns: ['c', 'd'] } }];
  const queries = { kinds: 'select count(distinct one_of_9) as kinds, round(avg(c), 6) + 0 as mean from data' };
  const result = await resultOf('clean', { prepare, queries, report: false });
  expect([result.rows.prepared, Math.abs(result.queries.kinds.preview[0].mean)]).toEqual([2_000_000, 0]);
});

test('every function has 512 MB, and none has held that much', async () => {
  const { Functions } = await callService('lambda', { method: 'GET', path: '/2015-03-31/functions/' });
  expect(new Set(Functions.map(({ MemorySize }) => MemorySize))).toEqual(new Set([512]));
  const functions = functionsFolder(stack.folder);
  const paths = readdirSync(functions).map((name) => join(functions, name, 'peak'));
  const peaks = paths.filter(existsSync).map((path) => Number(readFileSync(path, 'utf8')));
  expect(Math.max(...peaks)).toBeGreaterThan(150);
  expect(Math.max(...peaks)).toBeLessThan(512);
});
