// Stand-ins for what macOS and Windows do.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { addInputFlags, kValues, words } from '../../lib/cli/flags.js';
import { copyRowGroups } from '../../lib/read/parquet/excerpt.js';
import { readFooter } from '../../lib/read/parquet/footer.js';
import { isSource } from '../../scripts/build/cloud.js';
import { read } from '../support/read.js';
import { fileWith, folderWith, repository, run, sql } from '../support/run.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  syncBuiltinESMExports();
});

const start = (...args: string[]) => spawn(process.execPath, [join(repository, 'dist/cli.js'), ...args]);

test('the build passes over what Finder and editors leave', () => {
  expect(['.DS_Store', '._task.ts', 'task.ts~', 'Thumbs.db', 'task.ts'].filter(isSource)).toEqual(['task.ts']);
});

test('one Ctrl-C that arrives twice, as under npx, still cleans up', async () => {
  const out = join(folderWith(), 'out');
  const endless = 'with recursive t(n) as (select 1::bigint union all select n + 1 from t) select max(n) from t';
  const job = fileWith(JSON.stringify({ input: fileWith('n\n1\n'), queries: { endless } }), 'job.json');
  const child = start('run', job, '--out', out);
  child.stderr.on('data', (text) => /Query|Stopping/.test(text) && child.kill('SIGINT'));
  expect([await once(child, 'close'), fs.existsSync(out)]).toEqual([[1, null], false]);
});

test('a run whose reader leaves at the first line keeps its results', async () => {
  const out = join(folderWith(), 'out');
  const input = fileWith(`n\n***\n${'1\n'.repeat(2000)}`);
  const child = start('profile', input, '--out', out, '--workers', '2', '--partition-size', '1KB', '--no-report');
  child.stdout.destroy();
  child.stderr.once('data', () => child.stderr.destroy());
  expect([await once(child, 'exit'), fs.readdirSync(out).sort()]).toEqual([
    [0, null],
    ['.shoal', 'data', 'result.json'],
  ]);
});

test('a rename that a virus scanner holds up is tried again', async () => {
  const held = new Set();
  const scanning = (real) => (from, to) => {
    if (held.has(from)) return real(from, to);
    held.add(from);
    throw Object.assign(new Error('EPERM: operation not permitted, rename'), { code: 'EPERM' });
  };
  const real = fs.renameSync;
  vi.spyOn(fs, 'renameSync').mockImplementation(scanning(real));
  syncBuiltinESMExports();
  const { rows } = await run({ input: fileWith('n\n1\n') });
  expect([await rows(), held.size > 2]).toEqual([[{ n: 1 }], true]);
});

test('a list that PowerShell has joined with spaces is read, or the cause is named', async () => {
  expect([words('tree forest'), kValues('2 4 8'), kValues('2 .. 8')]).toEqual([
    ['tree', 'forest'],
    [2, 4, 8],
    '2 .. 8',
  ]);
  vi.stubEnv('PSModulePath', 'Modules');
  const warn = vi.spyOn(console, 'error').mockImplementation(() => {});
  const { Command } = await import('commander');
  const args = ['--types', 'zip=text first day=date', '--nulls', 'NA -999'];
  expect(addInputFlags(new Command()).parse(args, { from: 'user' }).opts().types).toEqual({
    zip: 'text',
    'first day': 'date',
  });
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('PowerShell'));
  const job = { input: fileWith('a,beak length\n1,2\n3,4\n'), cluster: { features: ['a beak length'], k: 1 } };
  await expect(run(job)).rejects.toThrow('PowerShell');
});

test('the copy of a few row groups is only as long as they are, and rows keep their numbers', async () => {
  // A name with a bracket is copied, as a file on S3 is.
  const [path, copy] = [join(folderWith(), 'a[1].parquet'), join(folderWith(), 'copy.parquet')];
  const rows = "select range as id, hash(range) as noise, 'g' || range % 7 as kind from range(102400)";
  await sql(`copy (${rows}) to '${path}' (row_group_size 10240, compression uncompressed)`);
  const whole = fs.readFileSync(path);
  const bytes = { size: whole.length, read: async (from, to) => whole.subarray(from, to) };
  await copyRowGroups(bytes, await readFooter({ name: 'a' }, bytes), { file: 0, start: 81_925, end: 81_927 }, copy);
  expect(fs.statSync(copy).size).toBeLessThan(whole.length / 8);
  expect(await sql(`select id from '${copy}' where file_row_number between 81925 and 81926`)).toEqual([
    { id: 81_925 },
    { id: 81_926 },
  ]);
  const found = await read(path, { partitionSize: '700KB' });
  expect(found.plan.splits.length).toBeGreaterThan(3);
  expect(found.rows.filter(([id, , kind], row) => id === row && kind === `g${row % 7}`)).toHaveLength(102_400);
});
