import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { addInputFlags } from '../../lib/cli/flags.js';
import { summarise } from '../../lib/cli/summary.js';
import { inputSettings } from '../../lib/job/schema/input.js';
import { csv, fileWith, folderWith, run, shoal } from '../support/run.js';

const points = csv(
  ['x', 'y', 'kind'],
  [
    [0, 0, 'a'],
    [0, 2, 'a'],
    [2, 1, 'a'],
    [50, 50, 'b'],
    [50, 52, 'b'],
  ],
);
const files = {
  'points.csv': points,
  'empty.csv': '',
  'words.csv': 'name,town\nAda,London\nAlan,Wilmslow\n',
  'typo.yaml': 'input: points.csv\nclusters: {k: 2}',
};

test('cluster writes its results under the name of the input, and sums them up', async () => {
  const cwd = folderWith(files);
  const { status, stdout, stderr } = await shoal(['cluster', 'points.csv', '--k', '2'], { cwd });
  expect(status).toBe(0);
  expect(stdout).toMatch(/2 clusters of 5 rows by x and y: SSE 6\.667/);
  expect(stdout).toMatch(/0 +3 +60\.0% +0\.6667 +1\b/);
  expect(stderr).toContain('Preprocess');
  expect(stderr).not.toContain('\u001b');
  for (const path of [
    'result.json',
    'report.html',
    'centroids.parquet',
    'models/kmeans.json',
    'data/part-00000.parquet',
  ]) {
    expect(existsSync(join(cwd, 'shoal-out', 'points', path)), path).toBe(true);
  }
});

test('--json prints result.json and nothing else, and --quiet shows no progress', async () => {
  const cwd = folderWith(files);
  const { stdout, stderr } = await shoal(['profile', 'points.csv', '--json', '--quiet', '--no-report', '--out', 'o'], {
    cwd,
  });
  expect(stdout).toBe(readFileSync(join(cwd, 'o', 'result.json'), 'utf8'));
  expect(stderr).toBe('');
  expect(existsSync(join(cwd, 'o', 'report.html'))).toBe(false);
});

test('profile prints a table in which control characters are harmless', async () => {
  const { stdout } = await shoal(['profile', 'a.csv'], { cwd: folderWith({ 'a.csv': 'x,note\n1,a\u001b[2J\n3,b\n' }) });
  expect(stdout).toMatch(/x +integer +0 +2 +1 +2 +3 +2 +1\.414/);
  expect(stdout).not.toContain('\u001b');
});

test('--print-job turns flags into settings', async () => {
  const flags = [
    '--k',
    '2,4',
    '--features',
    'x,"y, z"',
    '--header',
    'false',
    '--delimiter',
    'tab',
    '--types',
    'zip=text',
    '--nulls',
    ',NA',
    '--where',
    'x > 1',
    '--seed',
    '3',
  ];
  const { stdout } = await shoal(['cluster', 'a.csv', 'b.csv', ...flags, '--print-job']);
  expect(parse(stdout)).toEqual({
    version: 1,
    seed: 3,
    input: { path: ['a.csv', 'b.csv'], delimiter: '\t', header: false, nulls: ['', 'NA'], types: { zip: 'text' } },
    prepare: [{ filter: 'x > 1' }],
    cluster: { k: [2, 4], features: ['x', 'y, z'] },
  });
});

test('a printed job runs from anywhere, with paths relative to its file, and gives what the command gives', async () => {
  const cwd = folderWith(files);
  const command = ['cluster', '--header', 'points.csv', '--k', '2', '--where', 'x < 50', '--no-report'];
  writeFileSync(join(cwd, 'saved.job.yaml'), (await shoal([...command, '--print-job'], { cwd })).stdout);
  const elsewhere = folderWith();
  const direct = await shoal([...command, '--json'], { cwd });
  const saved = await shoal(['run', join(cwd, 'saved.job.yaml'), '--json'], { cwd: elsewhere });
  expect(JSON.parse(saved.stdout).cluster).toEqual({ ...JSON.parse(direct.stdout).cluster, rowsUsed: 3 });
  expect(existsSync(join(elsewhere, 'shoal-out', 'saved', 'result.json'))).toBe(true);
});

test('--set replaces, adds and removes settings of a job file', async () => {
  const cwd = folderWith({ ...files, 'job.yaml': 'input: points.csv\ncluster: {k: 3, compareWith: kind}' });
  const sets = ['cluster.k=2', 'cluster.compareWith=', 'input.types.y=text'].flatMap((setting) => ['--set', setting]);
  const { cluster } = JSON.parse((await shoal(['run', 'job.yaml', ...sets, '--json'], { cwd })).stdout);
  expect([cluster.k, cluster.features, cluster.crosstab]).toEqual([2, ['x'], undefined]);
});

test.each([
  ['cluster missing.csv', /missing\.csv/],
  ['cluster empty.csv', /empty\.csv.*empty/s],
  ['cluster points.csv --features x,why', /no column "why"/],
  ['cluster points.csv --k 0', /k must be a whole number of 1 or more/],
  ['cluster words.csv --k 2', /numeric/],
  ['cluster points.csv --workers 0', /workers must be/],
  ['cluster points.csv --seed x', /--seed.*must be a number/],
  ['cluster points.csv --out points.csv', /not a folder/],
  ['cluster points.csv --featurs x', /Did you mean --features/],
  ['classify points.csv', /--label/],
  ['run typo.yaml', /typo\.yaml: .*Did you mean "cluster"/],
  ['run missing.yaml', /missing\.yaml/],
])('shoal %s exits 2 with the cause and no stack trace', async (command, cause) => {
  const cwd = folderWith(files);
  const { status, stdout, stderr } = await shoal([...command.split(' '), '--json'], { cwd });
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(existsSync(join(cwd, 'shoal-out'))).toBe(false);
});

test('every input setting is a flag', () => {
  const flags = addInputFlags(new Command()).options.map((option) => option.attributeName());
  expect(new Set(['path', ...flags])).toEqual(new Set(Object.keys(inputSettings.shape)));
});

test("the summary keeps the order of a query's columns, and says when it leaves some out", async () => {
  const years = [2019, 2020, 2021, 2022, 2023, 2024].map((year) => `1 as "${year}"`);
  const { result } = await run({ input: fileWith(points), queries: { wide: `select 'a' as shop, ${years}` } });
  expect(summarise(result)).toMatch(/Query wide: 1 row of 7 columns, starting with\n +shop +2019 /);
});

test('the summary writes years with no comma, in a query and in a profile', async () => {
  const { result } = await run({ input: fileWith('year,sold\n1990,1990\n'), queries: { all: 'from data' } });
  expect(summarise(result)).toMatch(/ 1990 +1,990\n/);
  expect(summarise({ ...result, queries: {} })).toMatch(/year .*( +1990){4}.*\n +sold .*( +1,990){4}/);
});

test('the summary says what compareWith found', async () => {
  const { result } = await run({ input: fileWith(points), cluster: { k: 2, compareWith: 'kind' } });
  expect(summarise(result)).toContain("Knowing a row's cluster gives its kind 100% of the time, against 60%");
});
