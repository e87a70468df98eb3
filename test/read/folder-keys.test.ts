import { expect, test } from 'vitest';
import { parquetOf } from '../support/packing.js';
import { read } from '../support/read.js';
import { folderWith } from '../support/run.js';

const FORMATS = [
  ['csv', async (name, value) => `${name},y\n${value},1\n`],
  ['jsonl', async (name, value) => `{"${name}":${value},"y":1}\n`],
  ['parquet', (name, value) => parquetOf(`select ${value} as ${name}, 1 as y`)],
] as const;

test.for(FORMATS)('over %s, parts of a date are numbers and codes stay whole', async ([ending, write]) => {
  const content = await write('x', 1);
  const path = folderWith({
    [`ano=2024/mês=02/hour=00/zip=02116/state=06/a.${ending}`]: content,
    [`ano=2024/mês=11/hour=09/zip=10001/state=12/a.${ending}`]: content,
  });
  const keysIn = async (settings) => (await read({ path, ...settings })).rows.map((row) => row.slice(2));
  expect(await keysIn({})).toEqual([
    [2024, 2, 0, '02116', '06'],
    [2024, 11, 9, '10001', '12'],
  ]);
  expect((await keysIn({ types: { hour: 'text' } })).map((row) => row[2])).toEqual(['00', '09']);
});

test.for(FORMATS)('a %s file that contradicts its folder is told of', async ([ending, write]) => {
  const files = {
    [`month=02/a.${ending}`]: await write('month', 2),
    [`month=03/a.${ending}`]: await write('month', 3),
  };
  expect((await read(folderWith(files))).warnings.size).toBe(0);
  const { warnings } = await read(folderWith({ ...files, [`month=03/b.${ending}`]: await write('month', 4) }));
  expect(warnings.get('folder-key-differs')).toMatch(
    /^month=03\/b\.\w+: its folder has "03" for "month", but a row of it has "4"/,
  );
});
