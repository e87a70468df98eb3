import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { workbookOf } from '../generated/jobs/workbook.js';
import { csv, fileWith, folderWith, readParquet, run, sql } from '../support/run.js';

type Format = 'csv' | 'jsonl' | 'parquet';

/** A file with these texts in the column k, and their positions from 1 in the column `counter`. */
async function keys(format: Format, counter: string, texts: readonly string[]) {
  const rows = texts.map((text, row) => [text, row + 1]);
  if (format === 'csv') return fileWith(csv(['k', counter], rows), 'keys.csv');
  if (format === 'jsonl')
    return fileWith(rows.map(([k, row]) => `${JSON.stringify({ k, [counter]: row })}\n`).join(''), 'keys.jsonl');
  const path = join(folderWith(), 'keys.parquet');
  await sql(`copy (from (values ${rows.map(([k, row]) => `('${k}', ${row})`)}) t(k, ${counter})) to '${path}'`);
  return path;
}

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const DECOMPOSED = 'Jose\u0301';
const STEP = [{ join: { table: 't', on: 'k', how: 'left' } }];

describe.for([
  ['csv', 'csv'],
  ['csv', 'parquet'],
  ['parquet', 'csv'],
  ['jsonl', 'csv'],
] as const)('%s joined to %s', ([own, theirs]) => {
  test.for([
    ['null words', ['NA', 'EU', 'AS', '?'], ['NA', 'EU', 'Other', '?'], [1, 2, null, 4]],
    ['padding and accents', [' a', ' b', ` ${DECOMPOSED}`], [' a', 'c', 'd', 'e', ` ${DECOMPOSED}`], [1, null, 5]],
    ['leading zeros', ['7', '12', '13'], ['007', '12', '7'], [3, 2, null]],
  ] as const)('matches the same text, with %s', async ([, left, right, expected]) => {
    const [input, t] = [await keys(own, 'n', left), await keys(theirs, 'v', right)];
    const { rows } = await run({ input, tables: { t }, prepare: STEP });
    expect((await rows()).map(({ v }) => v)).toEqual(expected);
    const query = 'select n as found from data d left join t as u on d.k = u.k order by v';
    const { result } = await run({ input: t, tables: { t: input }, queries: { query } });
    const reverse = right.map((text) => (left as readonly string[]).indexOf(text) + 1 || null);
    expect(result.queries.query.preview.map(({ found }) => found)).toEqual(reverse);
  });
});

test.for([
  'from data join t using (k)',
  'from data natural join t',
  'from data where k in (select k from t)',
  'from (select k as code from data) d join t on lower(d.code) = lower(t.k)',
  'from (select k from data intersect select k from t)',
])('a query matches NA %s', async (from) => {
  const [input, t] = [await keys('csv', 'n', ['NA', 'Asia']), await keys('csv', 'v', ['NA', 'EU'])];
  const { result } = await run({ input, tables: { t }, queries: { found: `select count(*) as n ${from}` } });
  expect(result.queries.found.preview).toEqual([{ n: 1 }]);
});

test('a key is followed through steps, and what a late row shows is settled for both sides', async () => {
  const late = [...Array(40_000).fill('1234567,0'), '007,0', 'ragged', '7,1'];
  const input = { path: fileWith(`id,n\n${late.join('\n')}\n`), onBadRow: 'skip' };
  const t = { path: fileWith('k,v\n7,70\nragged\n8,80\n', 't.csv'), onBadRow: 'skip' };
  const prepare = [{ rename: { id: 'k' } }, { join: { table: 't', on: 'k' } }];
  const { result, rows, out } = await run({ input, tables: { t }, prepare, partitionSize: '150KB' });
  expect(await rows()).toEqual([{ k: '7', n: 1, v: 70 }]);
  expect(codesOf(result)).toContain('key-read-as-text');
  expect(await readParquet(join(out, 'rejected.parquet'))).toHaveLength(2);
});

test('gaps stay missing where the other side lacks the word, or repeats it too', async () => {
  const input = await keys('csv', 'n', ['male', 'NA', 'NA', '?']);
  const { result, rows } = await run({
    input,
    tables: { t: await keys('csv', 'v', ['male', 'NA', 'NA']) },
    prepare: STEP,
  });
  expect((await rows()).map(({ k }) => k)).toEqual(['male', null, null, null]);
  expect(codesOf(result)).toContain('key-read-as-missing');
});

test('nulls that the job gives hold in a key too', async () => {
  const input = { path: await keys('csv', 'n', ['NA', 'EU']), nulls: ['NA'] };
  const { rows } = await run({ input, tables: { t: await keys('csv', 'v', ['NA', 'EU']) }, prepare: STEP });
  expect((await rows()).map(({ v }) => v)).toEqual([null, 2]);
});

test.for(['csv', 'jsonl', 'parquet'] as const)('a literal matches the same text in %s', async (format) => {
  const input = await keys(format, 'n', ['NA', ' a', ' b', ' ?', ` ${DECOMPOSED}`, ' c']);
  const filter = `k = $code or k in (' a', ' ?') or ' ${DECOMPOSED}' = k`;
  const queries = { padded: "select n from data where k = ' a'" };
  const { rows, result } = await run({ input, prepare: [{ let: { code: "'NA'" } }, { filter }], queries });
  expect((await rows()).map(({ n }) => n)).toEqual([1, 2, 4, 5]);
  expect(result.queries.padded.preview).toEqual([{ n: 2 }]);
});

test('a literal that is not compared changes nothing, and NA among codes is warned of', async () => {
  const input = fileWith('k, r\nx, NA\ny, EU\nz, Other\n');
  const { rows, result } = await run({ input, prepare: [{ derive: { s: "coalesce(r, 'NA') || ' ' || k" } }] });
  expect((await rows())[0]).toEqual({ k: 'x', r: null, s: 'NA x' });
  expect(codesOf(result)).toEqual(['code-read-as-missing', 'header-guessed']);
});

test('what one file of a folder trims, all do', async () => {
  const input = folderWith({ 'a.csv': 'n,k\n1, a\n2,b\n3,c\n', 'b.csv': 'n,k\n4, a\n5, b\n' });
  const { rows, result } = await run({ input });
  expect((await rows()).map(({ k }) => k)).toEqual(['a', 'b', 'c', 'a', 'b']);
  expect(codesOf(result)).toEqual([]);
});

test.for([
  ['9007199254740993', '1.5'],
  ['true', '2'],
  ['2024-01-31', '20240131'],
])('%s in one file and %s in another both survive, with a warning', async (written) => {
  const input = folderWith(Object.fromEntries(written.map((text, file) => [`${file}.csv`, `v,n\n${text},1\n`])));
  const { rows, result } = await run({ input });
  expect((await rows()).map(({ v }) => v)).toEqual(written);
  expect(codesOf(result)).toEqual(['stray-values']);
});

test("a workbook's keys, which are always trimmed, match padded keys elsewhere", async () => {
  const columns = [{ name: 'k', type: 'VARCHAR' }];
  const input = { path: fileWith(workbookOf({ columns, rows: [[' a']] }), 'keys.xlsx'), header: true };
  const { rows } = await run({ input, tables: { t: await keys('parquet', 'v', ['b', ' a']) }, prepare: STEP });
  expect(await rows()).toEqual([{ k: 'a', v: 2 }]);
});

test('a query that compares text with fractions says that it goes by value', async () => {
  const job = {
    input: fileWith('level\n1.1\n1.10\n'),
    tables: { names: { path: fileWith('level\n1.1\n1.10\n'), types: { level: 'text' } } },
    queries: { n: 'select count(*) as n from data join names using (level)' },
  };
  expect((await run(job)).result.warnings).toMatchObject([
    { code: 'ambiguous-numbers' },
    { code: 'key-compared-as-number' },
  ]);
  const { result } = await run({ ...job, input: { path: job.input, types: { level: 'text' } } });
  expect([result.warnings, result.queries.n.preview]).toEqual([[], [{ n: 2 }]]);
});

test('integers meet padded numerals in Parquet as text', async () => {
  const other = join(folderWith(), 'other.parquet');
  await sql(`copy (from (values (' a', 1), (' 12', 2)) t(key, n)) to '${other}'`);
  const { rows } = await run({
    input: fileWith('m,key\n0, 12\n'),
    tables: { other },
    prepare: [{ join: { table: 'other', on: 'key' } }],
  });
  expect(await rows()).toMatchObject([{ m: 0, n: 2 }]);
});
