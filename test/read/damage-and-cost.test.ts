import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fileWith, run } from '../support/run.js';
import { zip } from '../support/zip.js';

/** The parts of a workbook whose cells all repeat one shared text. */
function workbook(text: string, rows: number, columns = 1) {
  const header = '<c t="inlineStr"><is><t>name</t></is></c>'.repeat(columns);
  return {
    'xl/workbook.xml': '<workbook><sheet name="a" r:id="1"/></workbook>',
    'xl/_rels/workbook.xml.rels': '<a><Relationship Id="1" Type="/worksheet" Target="sheet.xml"/></a>',
    'xl/styles.xml': '<styleSheet/>',
    'xl/sharedStrings.xml': `<sst><si><t>${text}</t></si></sst>`,
    'xl/sheet.xml': `<a><row>${header}</row>${`<row>${'<c t="s"><v>0</v></c>'.repeat(columns)}</row>`.repeat(rows)}</a>`,
  };
}

const read = (content: string | Buffer, name: string, job = {}) => run({ input: fileWith(content, name), ...job });

describe('a workbook', () => {
  const parts = workbook('word', 2);

  test('is read if it is whole', async () => {
    expect(await (await read(zip(parts), 'a.xlsx')).rows()).toEqual([{ name: 'word' }, { name: 'word' }]);
  });

  test.each(Object.keys(parts))('is refused if the checksum of %s is wrong', async (part) => {
    await expect(read(zip(parts, part), 'a.xlsx')).rejects.toThrow(
      `damaged workbook: the checksum of ${part} is wrong`,
    );
  });

  test.each(['xl/sheet.xml', 'xl/sharedStrings.xml'])('is refused without %s', async (lost) => {
    const rest = Object.fromEntries(Object.entries(parts).filter(([name]) => name !== lost));
    await expect(read(zip(rest), 'a.xlsx')).rejects.toThrow(/damaged workbook: .* is missing/);
  });

  test.each([
    [20_000, 1, 'more than 250 times its size'],
    [2, 2000, 'row 2: the row is longer than the limit'],
  ])('that repeats a long text in %i rows of %i cells is refused', async (rows, columns, message) => {
    await expect(read(zip(workbook('x'.repeat(32_000), rows, columns)), 'a.xlsx')).rejects.toThrow(message);
  });
});

test('gzip is refused with a wrong checksum or a member past a hole, and read with padding', async () => {
  const [whole, padding] = [gzipSync('a,b\n1,2\n'), Buffer.alloc(9)];
  const wrong = whole.map((byte, at) => (at === whole.length - 8 ? byte ^ 1 : byte));
  for (const content of [Buffer.from(wrong), Buffer.concat([whole, padding, gzipSync('3,4\n')])])
    await expect(read(content, 'a.csv.gz')).rejects.toThrow('damaged gzip file');
  expect((await read(Buffer.concat([whole, gzipSync('3,4\n'), padding]), 'a.csv.gz')).result.rows.read).toBe(2);
});

describe('JSON whose records each have their own keys', () => {
  const records = (count: number, value: unknown) =>
    Array.from({ length: count }, (_, at) => JSON.stringify({ [`k${at}`]: value }));

  test.each([
    ['a.jsonl', records(4000, 1).join('\n'), '4,000 different keys in 4,000 records'],
    [
      'few.json',
      `[${records(1200, 1)
        .join()
        .replace(/},{(?!"k\d*0")/g, ',')}]`,
      '1,200 different keys in 120 records',
    ],
    ['a.json', `[${records(9000, 1)}]`, 'over 5,000 different keys'],
    [
      'late.jsonl',
      `${'{"a":1}\n'.repeat(40_000)}${records(900, 1).join('\n')}`,
      '901 different keys in 40,900 records',
    ],
  ])('is refused at a limit: %s', async (name, text, message) => {
    await expect(read(text, name)).rejects.toThrow(message);
  });

  test('is read while it is small', async () => {
    expect((await read(records(30, 1).join('\n'), 'a.jsonl')).result.columns).toHaveLength(30);
  });
});

test.each([
  [10, 1],
  [1500, 19],
])('a quote that is never closed after %i rows is refused within %i partitions', async (before, most) => {
  const input = fileWith(`a,b\n${'1,word\n'.repeat(before)}1,"word\n${'1,word\n'.repeat(2500 - before)}`);
  let partitions = 0;
  const onProgress = ({ done }) => (partitions += Math.sign(done));
  await expect(run({ input, partitionSize: '1KB' }, { onProgress })).rejects.toThrow(
    `line ${(before + 2).toLocaleString('en')}: a quote is never closed`,
  );
  expect(partitions).toBeLessThanOrEqual(most);
});
