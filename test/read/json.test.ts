import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { read, readText } from '../support/read.js';
import { folderWith } from '../support/run.js';

const texts = ['}{', 'a}{"n":1}{"', ']', '\\', '{"data":[', 'plain'];
const records = Array.from({ length: 600 }, (_, n) => ({ n, text: texts[n % texts.length], inner: [{ n }] }));
const expected = records.map(({ n, text, inner }) => [n, text, JSON.stringify(inner)]);
const joined = (between: string, indent?: number) =>
  records.map((each) => JSON.stringify(each, null, indent)).join(between);
const json = (content, settings = {}, options = {}) => readText(content, { path: 'a.json', ...settings }, options);

test.for([
  ['joined with nothing between', joined('')],
  ['joined with commas', joined(',')],
  ['indented and joined', joined('', 2)],
  ['joined only after the first line', joined('').replace('}]}{', '}]}\n{')],
  ['joined and packed', gzipSync(joined(''))],
  ['under a key', JSON.stringify({ data: records })],
  [
    'deep within an indented object',
    JSON.stringify({ a: '"data":[', b: { rows: records, errors: [{}] }, c: [1] }, null, 1),
  ],
  ['under a key, in a fence', `\`\`\`json\n${JSON.stringify({ data: records })}\n\`\`\``],
  ['under a key in UTF-16', Buffer.from(`\ufeff${JSON.stringify({ deaths: records })}`, 'utf16le')],
])('records %s are rows, across partitions and by the settings found', async ([, content]) => {
  const { rows, plan } = await json(content, {}, { partitionSize: 12_000 });
  expect([rows, plan.splits.length > 1]).toEqual([expected, true]);
  expect((await read(plan.settings)).rows).toEqual(expected);
});

test("Firehose's files are one table, though the first holds a single record with a list in it", async () => {
  const folder = folderWith({
    '01/s-1': JSON.stringify(records[0]),
    '02/s-1': joined('').replace(JSON.stringify(records[0]), ''),
  });
  const { rows, plan, warnings } = await read(folder);
  expect([rows, plan.settings.format, warnings.size]).toEqual([expected, 'json', 0]);
});

test('of records that share a line, only the bad one is set aside', async () => {
  const found = await json('{"a":1}\n{"a":2}{"a":oops}{"a":3}\n', { onBadRow: 'skip' });
  expect([found.rows, found.rowsRejected]).toEqual([[[1], [2], [3]], 1]);
});

test('what an object holds beside its records is told of, and may be chosen', async () => {
  expect((await json('{"data":[{"a":1}]}')).warnings.size).toBe(0);
  const content = '{"meta":{"page":1},"data":[{"a":1}],"included":[{"b":2}]}';
  const { rows, warnings } = await json(content);
  expect([rows, warnings.get('records-within-object')]).toEqual([
    [[1]],
    expect.stringContaining('"meta" and "included"'),
  ]);
  expect((await json(content, { records: 'included' })).rows).toEqual([[2]]);
  const row = await json(content, { format: 'json' });
  expect([row.names, [...row.warnings.keys()]]).toEqual([['meta', 'data', 'included'], ['one-json-object']]);
});

test('pages of an answer are one table, and objects that may each be a row are not guessed at', async () => {
  const pages = { '1.json': '{"items":[{"a":1},{"a":2}],"next":2}', '2.json': '{"items":[]}', '3.json': '[{"a":3}]' };
  expect((await read(folderWith(pages))).rows).toEqual([[1], [2], [3]]);
  await expect(read(folderWith({ ...pages, '4.json': '{"error":"slow"}' }))).rejects.toThrow(
    '4.json has no array under "items"',
  );
  const orders = folderWith({ '1.json': '{"id":1,"lines":[{"a":1}]}', '2.json': '{"id":2,"lines":[]}' });
  await expect(read(orders)).rejects.toThrow('records: lines');
  expect((await read({ path: orders, format: 'json' })).rows.map(([id]) => id)).toEqual([1, 2]);
});

test.for([
  '[["id","name","tags"],\n[9007199254740993,"a,\\"b\\"\\n",[1, {"k": "]"}]],[2,null,null]]',
  '["id","name","tags"]\n[9007199254740993,"a,\\"b\\"\\n",[1,{"k":"]"}]]\n[2,null,null]\n',
  '// From pandas [1]\n{"data":[[9007199254740993,"a,\\"b\\"\\n",[1,{"k":"]"}]],[2,null,null]],"columns":["id","name","tags"]}',
])('rows may be arrays: %$', async (content) => {
  const { names, rows, plan } = await json(content);
  expect([names, ...rows]).toEqual([
    ['id', 'name', 'tags'],
    [9007199254740993n, 'a,"b"\n', '[1,{"k":"]"}]'],
    [2, null, null],
  ]);
  expect((await read(plan.settings)).rows).toEqual(rows);
});

test.for([
  ['[["a","b"],[1,2],[3,', 'a.json, row 3: "[3," is not a whole JSON array'],
  ['{"results":[],"errors":[{"code":1}]}', 'under "errors" and "results"'],
  ['{"nodes":[{"a":1}],"links":[{"b":2}]}', 'under "nodes" and "links"'],
  ['{"a":{"0":1,"1":2}}', 'orient="records"'],
  ['{"data":[]}', 'a.json is empty'],
  ['{"data":[{"a":1},', 'never closed'],
  ['{"data":[{"a":1}],"next":', 'ends within its object'],
  ['{"data":[\n{"a":1},\n{"a":\n2},\n{"a":?}]}', 'a.json, line 5'],
  ['{"a":1}{"a":2}{"a":', 'is not a JSON object'],
])('%j is refused', async ([content, message]) => {
  await expect(json(content)).rejects.toThrow(message);
});
