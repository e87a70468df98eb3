import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join, relative } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { runJob } from '../../lib/index.js';
import { csv, fileWith, folderWith, readParquet, repository, shoal } from '../support/run.js';

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

const table = (rows, mark) =>
  fileWith(
    csv(
      ['x', 'mark'],
      Array.from({ length: rows }, (_, row) => [row * row, mark]),
    ),
  );
const runInto = (out, input, job = {}, options = {}) =>
  runJob({ input, report: false, ...job }, { out, workers: 1, ...options });
const diskFull = () => Object.assign(new Error('no space left'), { code: 'ENOSPC' });

/** Every visible file's bytes, by its path. */
function snapshot(folder) {
  const files = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .filter((path) => !path.startsWith('.'));
  return Object.fromEntries(
    paths.map((path) => [path.replaceAll('\\', '/'), fs.readFileSync(join(folder, path), 'base64')]),
  );
}

async function earlierResults() {
  const out = folderWith();
  await runInto(out, table(60, 'old'), { partitionSize: 200 });
  return { out, before: snapshot(out) };
}

test("a run replaces all of the earlier results and none of the user's files", async () => {
  const { out, before } = await earlierResults();
  expect(before).toHaveProperty(['data/part-00001.parquet']);
  const own = ['data/mine.parquet', 'notes.txt'];
  for (const path of own) fs.writeFileSync(join(out, path), 'mine');
  await runInto(out, table(3, 'new'));
  expect(Object.keys(snapshot(out)).sort()).toEqual([...own, 'data/part-00000.parquet', 'result.json'].sort());
  expect(fs.readdirSync(out).sort()).toEqual(['.shoal', 'data', 'notes.txt', 'result.json']);
});

test.each(['result.json', 'data/part-00000.parquet', 'report.html'])(
  "the user's own %s is never overwritten",
  async (path) => {
    const out = folderWith({ [path]: '{"mine": true}' });
    const before = snapshot(out);
    await expect(runInto(out, table(3, 'new'), { report: true })).rejects.toThrow('is not part of an earlier run');
    expect(snapshot(out)).toEqual(before);
  },
);

test('a result.json that lists files outside the results deletes none of them', async () => {
  const result = JSON.stringify({
    status: 'succeeded',
    timing: {},
    files: ['../keep.parquet', 'data/../../keep.parquet'],
  });
  const folder = folderWith({ 'keep.parquet': 'mine', 'out/result.json': result });
  await runInto(join(folder, 'out'), table(3, 'new'));
  expect(fs.readFileSync(join(folder, 'keep.parquet'), 'utf8')).toBe('mine');
});

test('a failed run leaves earlier results whole, and no folder of its own', async () => {
  const { out, before } = await earlierResults();
  const malformed = fileWith('x,y\n1,2\n3,4\n5,6,7\n8,9\n');
  await expect(runInto(out, malformed)).rejects.toThrow('line 4');
  await expect(runInto(join(out, 'a', 'b'), malformed)).rejects.toThrow('line 4');
  expect(snapshot(out)).toEqual(before);
  expect(fs.readdirSync(out).sort()).toEqual(['.shoal', 'data', 'result.json']);
});

test('a full disk at any step of the swap leaves earlier results whole', async () => {
  const { out, before } = await earlierResults();
  const { renameSync } = fs;
  const renames = 1 + Object.keys(before).length + 2;
  for (let failing = 1; failing <= renames; failing++) {
    let count = 0;
    vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
      if (++count === failing) throw diskFull();
      renameSync(from, to);
    });
    syncBuiltinESMExports();
    await expect(runInto(out, table(3, 'new'))).rejects.toThrow('The disk is full');
    expect(snapshot(out)).toEqual(before);
  }
});

test('the next run puts back results whose swap was killed halfway', async () => {
  const { out, before } = await earlierResults();
  const dieMidSwap = fileWith(
    `const fs = require('node:fs'), rename = fs.renameSync;
     let count = 0;
     fs.renameSync = (from, to) =>
       (count > 0 || to.endsWith('swap.json')) && ++count === 4 ? process.kill(process.pid, 'SIGKILL') : rename(from, to);`,
    'die.cjs',
  );
  await shoal(['profile', table(3, 'new'), '--out', out], {
    env: { NODE_OPTIONS: `--require ${JSON.stringify(dieMidSwap)}` },
  });
  expect(snapshot(out)).not.toHaveProperty(['result.json']);
  await expect(runInto(out, join(out, 'missing.csv'))).rejects.toThrow('missing.csv');
  expect(snapshot(out)).toEqual(before);
  expect(fs.readdirSync(out).sort()).toEqual(['.shoal', 'data', 'result.json']);
});

test.each(['SIGINT', 'SIGKILL'] as const)('%s in mid-run leaves earlier results whole', async (signal) => {
  const { out, before } = await earlierResults();
  const args = ['profile', table(20_000, 'new'), '--partition-size', '1KB', '--workers', '2', '--out', out];
  const child = spawn(process.execPath, [join(repository, 'dist', 'cli.js'), ...args]);
  await once(child.stderr, 'data');
  child.kill(signal);
  const [status] = await once(child, 'exit');
  expect(status).not.toBe(0);
  expect(snapshot(out)).toEqual(before);
});

test('an aborted run rejects with the reason, and leaves earlier results whole', async () => {
  const { out, before } = await earlierResults();
  const controller = new AbortController();
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  await expect(runInto(out, table(3, 'new'), {}, options)).rejects.toHaveProperty('name', 'AbortError');
  expect(snapshot(out)).toEqual(before);
});

test('two runs into one folder do not mix', async () => {
  const out = folderWith();
  const runs = [table(60, 'a'), table(30, 'b')].map((input) =>
    shoal(['profile', input, '--partition-size', '100', '--no-report', '--out', out]),
  );
  expect((await Promise.all(runs)).map(({ status }) => status)).toEqual([0, 0]);
  const result = JSON.parse(fs.readFileSync(join(out, 'result.json'), 'utf8'));
  const rows = await readParquet(join(out, 'data', '*.parquet'));
  expect(rows.map(({ mark }) => mark)).toEqual(Array(result.rows.read).fill(result.rows.read === 60 ? 'a' : 'b'));
});

test('results that are whole are never taken back, though their run was killed', async () => {
  const { out } = await earlierResults();
  const dieAfterSwap = fileWith(
    `const fs = require('node:fs'), rename = fs.renameSync;
     fs.renameSync = (from, to) => {
       rename(from, to);
       if (to === ${JSON.stringify(join(out, 'result.json'))}) process.kill(process.pid, 'SIGKILL');
     };`,
    'die.cjs',
  );
  await shoal(['profile', table(3, 'new'), '--no-report', '--out', out], {
    env: { NODE_OPTIONS: `--require ${JSON.stringify(dieAfterSwap)}` },
  });
  await expect(runInto(out, join(out, 'missing.csv'))).rejects.toThrow('missing.csv');
  expect(await readParquet(join(out, 'data', '*.parquet'))).toHaveLength(3);
  expect(fs.readdirSync(out).sort()).toEqual(['.shoal', 'data', 'result.json']);
});
