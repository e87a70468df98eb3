import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DEFAULT_STACK, estimateJob } from '../../lib/cloud/estimate/job.js';
import { modelRun } from '../../lib/cloud/estimate/model.js';
import { useOf } from '../../lib/cloud/estimate/use.js';
import { parseJob } from '../../lib/job/parse.js';
import { folderWith, shoal } from '../support/run.js';

const GB = 2 ** 30;

test('a round is priced as by hand', () => {
  const perPartition = { ...useOf(() => 0), cpuSeconds: 1, writes: 2 };
  const round = { phase: 'Write', merges: false, ofTasks: { perPartition }, ofReduce: {} };
  const { partitions, usage } = modelRun([round], { bytes: 2 * GB }, DEFAULT_STACK);
  expect([partitions, usage.writes, usage.invocations, usage.transitions]).toEqual([40, 80, 41, 43]);
  // 40 tasks at half speed, 41 invocations that each get their bearings, and 43 cold starts.
  expect(usage.gbSeconds).toBeCloseTo(((40 * 2 + 41 * 0.13 + 43 * 1.5) * 1769) / 1024, 1);
});

test('more rows and more work cost more', () => {
  const usd = (bytes, job = {}) => estimateJob(parseJob({ input: 'a.csv', ...job }), bytes).usd;
  const prices = [
    usd(GB),
    usd(100 * GB),
    usd(100 * GB, { cluster: {} }),
    usd(100 * GB, { cluster: {}, classify: { label: 'a' } }),
  ];
  expect(new Set(prices).size).toBe(4);
  expect(prices).toEqual(prices.toSorted((a, b) => a - b));
});

test('--estimate needs no stack, and makes nothing', async () => {
  const cwd = folderWith({ 'a.csv': 'x\n1\n' });
  const { stdout } = await shoal(['cluster', 'a.csv', '--cloud', '--estimate'], { cwd });
  expect(stdout).toMatch(/^About \d+ s and \$0\.000?[1-9], for 4.* in 1 partition.*modelled/s);
  expect(readdirSync(cwd)).toEqual(['a.csv']);
});
