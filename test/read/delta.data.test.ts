// Tables that the deltalake package wrote, against the rows that it reads back.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { literal } from '../../lib/sql/quote.js';
import { pythonWith } from '../../scripts/python.js';
import { FakeAws } from '../cloud/support/fake-aws.js';
import { folderWith, repository, run, sql } from '../support/run.js';

const [folder, scripts] = [folderWith(), join(repository, 'scripts', 'delta')];
execFileSync(pythonWith('delta', join(scripts, 'requirements.txt')), [join(scripts, 'write_tables.py'), folder]);
const tables = readdirSync(folder).filter((name) => !name.endsWith('.parquet'));

const aws = await FakeAws.start();
for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) => each.isFile())) {
  const path = join(entry.parentPath, entry.name);
  aws.put(`lake/${relative(folder, path)}`, readFileSync(path));
}

async function contentsOf(files: string) {
  const scan = `read_parquet(${literal(files)}, hive_partitioning = false)`;
  return [
    await sql(`select column_name, column_type from (describe from ${scan})`),
    await sql(`from ${scan} order by all`),
  ];
}

test.for(tables)('the table that was %s has the same types and rows', async (table) => {
  const expected = await contentsOf(join(folder, `${table}.parquet`));
  for (const input of [join(folder, table), `s3://lake/${table}`]) {
    const { out } = await run({ input, timeZone: 'Asia/Tokyo' });
    expect(await contentsOf(join(out, 'data', '*.parquet'))).toEqual(expected);
  }
});

test('a rerun notices a commit that changes nothing but the log', async () => {
  const [input, out] = [folderWith(), join(folderWith(), 'out')];
  cpSync(join(folder, 'restored'), input, { recursive: true });
  const [last, aside] = [join(input, '_delta_log', `${'2'.padStart(20, '0')}.json`), join(folderWith(), 'commit')];
  const job = { input, tables: { other: join(folder, 'edited.parquet') } };
  const again = async () => {
    const { result } = await run(job, { out });
    return [result.rows.read, result.timing.reused?.includes('Preprocess') ?? false];
  };
  renameSync(last, aside);
  expect([await again(), await again()]).toEqual([
    [1, false],
    [1, true],
  ]);
  renameSync(aside, last);
  expect(await again()).toEqual([2, false]);
});
