import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { UserError } from '../../lib/job/user-error.js';
import { read, readText } from '../support/read.js';
import { fileWith, folderWith, readParquet, run } from '../support/run.js';

const MB = 2 ** 20;
const noise = Buffer.from(Array.from({ length: 5000 }, (_, index) => (index * index * 31 + index * 7) % 251));

test.for([
  ['a field too many', 'a,b\n1,2\n3,4,5\n6,7\n8,9\n', 'input.csv, line 3: 3 fields where the header has 2.'],
  ['an empty field too many', 'a,b,c\nx,1,\nLee, Ann,2,\ny,3,\n', 'line 3: 4 fields'],
  ['a field too many in every row', 'a,b\n1,2,3\n4,5,6\n', 'line 2: 3 fields'],
  ['half the fields in every row', 'a,b,c,d\n1,2\n4,5\n', 'line 2: 2 fields'],
  ['a short first row and no header', '1,2\n3,4,5\n6,7,8\n', 'line 2: 3 fields where the first row has 2'],
  ['a last row cut short', 'name,x,y\nAnn,1,2\nBo,3,4\nCy', 'line 4: 1 field'],
  ['a bad row after quoted line breaks', 'a,b\r\n1,"x\r\ny"\r\n\r\n2\r\n3,z\r\n', 'line 5: 1 field'],
  ['a quote never closed', 'a,b\n1,2\n3,"4\n5,6\n', 'line 3: a quote is never closed'],
  ['a quote closed in another row', 'a,b\n1,"x\n2,"y"\n3,z\n', 'line 2: a quote opens here'],
  [
    'a stray byte among UTF-8',
    Buffer.concat([Buffer.from('a,b\né,1\n'), Buffer.of(0xe9), Buffer.from(',2\n')]),
    'line 3: it has bytes that are not UTF-8',
  ],
  ['a broken JSON line', '{"a": 1}\n\n{"a": }\n', 'line 3:'],
  ['a broken record in a JSON array', '[\n {\n  "a": 1\n },\n {\n  "a": oops\n }\n]', 'line 5:'],
  ['a JSON array cut short', '[{"a": 1},\n{"a": 2}', 'never closed'],
  ['nothing', '', 'input.csv is empty'],
  ['only blank lines', '\n \n', 'input.csv is empty'],
  ['binary data', noise, 'is not text'],
  ['a web page', '<!DOCTYPE html>\n<html>', 'a web page'],
  ['a gzip cut short', gzipSync('a,b\n1,2\n'.repeat(100)).subarray(0, 30), 'damaged gzip'],
  ['too many columns', `${Array(5001).fill('1')}\n`, '5,001 columns, and the limit is 5,000'],
] as const)('a file with %s is refused, alike for any split', async ([, content, message]) => {
  for (const partitionSize of [undefined, Math.ceil(content.length / 4)]) {
    const error = await readText(content, {}, { partitionSize }).catch((caught) => caught);
    expect(error).toBeInstanceOf(UserError);
    expect(error.message).toContain(message);
  }
});

test('a row past the limit is refused, even where bad rows are skipped', async () => {
  await expect(readText(Buffer.alloc(20 * MB, 'x'))).rejects.toThrow('no line break in its first 16MB');
  const unclosed = `a,b\n${'1,2\n'.repeat(100_000)}3,"${`${'x'.repeat(1023)}\n`.repeat(20 * 1024)}`;
  await expect(readText(unclosed, { onBadRow: 'skip' })).rejects.toThrow(
    'line 100,002: a quote is not closed within 16MB',
  );
});

test('a gzip that expands without end is refused', async () => {
  const member = gzipSync(Buffer.alloc(16 * MB, `${'1'.repeat(1021)},2\n`));
  await expect(readText(Buffer.concat(Array(2000).fill(member)))).rejects.toThrow('more than 250 times its size');
});

test('a missing file is named', async () => {
  await expect(read(join(folderWith(), 'gone.csv'))).rejects.toThrow(/there is no file at .*gone.csv/);
});

test('skipped rows of every input go to rejected.parquet with their true lines, and are counted', async () => {
  const input = {
    path: fileWith('a,b\n1,"x\ny"\n2\n3,z\nfour,w\n5,v,u\n6,t\n'),
    onBadRow: 'skip',
    types: { a: 'integer' },
  };
  const tables = { more: { path: fileWith('c,d\n1,2\n3\n4,5\n', 'more.csv'), onBadRow: 'skip' } };
  const { result, out, rows } = await run({ input, tables, partitionSize: 12 });
  expect(result.rows).toEqual({ read: 6, rejected: 3, prepared: 3 });
  expect((await rows()).map(({ a }) => a)).toEqual([1, 3, 6]);
  const rejected = await readParquet(join(out, 'rejected.parquet'));
  expect(rejected.map(({ file, line, text }) => `${file} ${line} ${text}`).sort()).toEqual([
    'input.csv 4 2',
    'input.csv 6 four,w',
    'input.csv 7 5,v,u',
    'more.csv 3 3',
  ]);
});

test('JSON that starts with no record is read on, or refused by name', async () => {
  const parts = folderWith({ '1.json': '[]', '2.json': '[{"a": 1}]' });
  expect(await (await run({ input: parts, tables: { more: parts } })).rows()).toEqual([{ a: 1 }]);
  await expect(run({ input: fileWith('[]', 'none.json') })).rejects.toThrow('none.json is empty');
  expect((await read(fileWith('[[1, 2], [3, 4]]', 'lists.json'))).rows.flat()).toEqual([1, 2, 3, 4]);
});

test('skipRows past the end of a file is named as the cause', async () => {
  await expect(readText('a,b\n1,2\n', { skipRows: 9 })).rejects.toThrow('below the 9 lines that skipRows passes over');
});
