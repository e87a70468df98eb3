import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { parquetOf, zipOf } from '../support/packing.js';
import { folderWith, repository, run } from '../support/run.js';

const cli = join(repository, 'dist', 'cli.js');
const inShell = (script: string, cwd: string, input?: string | Buffer) =>
  execFileSync('bash', ['-c', `shoal() { "$0" "${cli}" "$@"; }; ${script}`, process.execPath], {
    cwd,
    input,
    encoding: 'utf8',
  });

test('standard input is read anew by each run, and the result names it as it was given', () => {
  const cwd = folderWith();
  for (const [input, mean] of [
    ['x\n1\n', 1],
    ['x\n2\n', 2],
    ['x\n2\n', 2],
  ] as const) {
    inShell('shoal profile - --no-report --quiet', cwd, input);
    const { job, columns, timing } = JSON.parse(readFileSync(join(cwd, 'shoal-out/stdin/result.json'), 'utf8'));
    expect([job.input.path, columns[0].mean, timing.reused ?? []]).toEqual(['-', mean, []]);
  }
});

test.for([
  ['cat a.parquet | query /dev/stdin', 3],
  ['query - < a.zip', 4],
  ['query <(cat a.gz) a.csv - < a.csv', 7],
] as const)('%s', async ([script, sum]) => {
  const cwd = folderWith({
    'a.parquet': await parquetOf('select 3 as x'),
    'a.zip': zipOf({ 'a.csv': 'x\n4\n' }),
    'a.gz': gzipSync('x\n5\n'),
    'a.csv': 'x\n1\n',
  });
  expect(inShell(`query() { shoal query "select sum(x) as s from data" "$@" --csv --quiet; }; ${script}`, cwd)).toBe(
    `s\n${sum}\n`,
  );
});

test('a job may be piped too', () => {
  const cwd = folderWith({ 'a.csv': 'x\n1\n' });
  expect(JSON.parse(inShell('shoal run - --no-report --quiet --json', cwd, 'input: a.csv')).rows.read).toBe(1);
});

test('named pipes are read whichever is written first', async () => {
  const [input, other] = ['input', 'other'].map((name) => join(folderWith(), name));
  execFileSync('mkfifo', [input, other]);
  const running = run({ input, tables: { other }, prepare: [{ join: { table: 'other', on: 'k' } }] });
  await writeFile(other, 'k,y\n1,7\n');
  await writeFile(input, 'k\n1\n2\n');
  expect((await (await running).rows())[0]).toEqual({ k: 1, y: 7 });
});

test('a run that waits for a pipe can be stopped, and leaves nothing', async () => {
  const cwd = folderWith();
  execFileSync('mkfifo', [join(cwd, 'pipe')]);
  const child = spawn(process.execPath, [cli, 'profile', 'pipe', '--out', 'out'], { cwd, stdio: 'ignore' });
  await vi.waitFor(
    () => expect(existsSync(join(cwd, 'out', readdirSync(join(cwd, 'out'))[0], 'piped'))).toBe(true),
    60_000,
  );
  child.kill('SIGINT');
  await once(child, 'exit');
  expect(readdirSync(cwd)).toEqual(['pipe']);
});
