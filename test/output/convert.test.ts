import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkSheetSize } from '../../lib/output/workbook/sheet.js';
import { sheetNames } from '../../lib/output/workbook/workbook.js';
import { read } from '../support/read.js';
import { fileWith, run } from '../support/run.js';

const input = fileWith('n\n1\n');
const mixed = String.raw`select * from (values
  ('=1+1', 9007199254740993, 12.50::decimal(9, 2), 0.1::double, date '2024-02-29', timestamptz '2024-06-30 22:30:00+00', true),
  (e'a,"b"\n<c> _x0041_' || chr(1), 7, -0.05, 1e300, date '1899-12-31', null, false)) t(note, id, price, x, day, seen, ok)`;

test('queries go out as CSV and as a workbook, are reused, and leave with the setting', async () => {
  const job = { input, timeZone: 'Europe/Madrid', queries: { 'a/b': mixed, none: 'select 1 as n where false' } };
  const output = { csv: ['a/b', 'none'], xlsx: ['none', 'a/b'] };
  const { out, result } = await run({ ...job, output });
  expect(readFileSync(join(out, 'queries/a_b.csv'), 'utf8')).toBe(
    'note,id,price,x,day,seen,ok\n=1+1,9007199254740993,12.50,0.1,2024-02-29,2024-07-01 00:30:00+02,true\n"a,""b""\n<c> _x0041_\x01",7,-0.05,1e+300,1899-12-31,,false\n',
  );
  expect(readFileSync(join(out, 'queries/none.csv'), 'utf8')).toBe('n\n');
  const path = join(out, 'queries.xlsx');
  expect(await read(path)).toMatchObject({ names: ['n'], rows: [] });
  expect((await read({ path, sheet: 'a_b' })).rows).toEqual([
    ['=1+1', 9007199254740993n, 12.5, 0.1, '2024-02-29', '2024-07-01T00:30:00.000Z', true],
    ['a,"b"\n<c> _x0041_\x01', 7, -0.05, 1e300, '1899-12-31', null, false],
  ]);
  expect(result.warnings).toMatchObject([
    { code: 'csv-looks-like-formula', message: expect.stringContaining('in "note" that') },
    { code: 'written-as-text', message: expect.stringContaining(', "id" went') },
  ]);
  const again = await run({ ...job, output }, { out });
  expect([again.result.timing.reused.includes('Convert'), again.result.files]).toEqual([true, result.files]);
  await run(job, { out });
  expect([existsSync(path), existsSync(join(out, 'queries/none.csv'))]).toEqual([false, false]);
});

test("sheets' names are made legal and kept apart", () => {
  const long = 'sales by shop and by month, 2024';
  expect(sheetNames(['a[1]:b?', "'q'", 'History', 'Top', 'top', long, `${long}!`, `${'x'.repeat(30)}😀`])).toEqual([
    ...['a_1__b_', '_q_', 'History_2', 'Top', 'top_2'],
    ...['sales by shop and by month, 202', 'sales by shop and by month, 2_2', `${'x'.repeat(30)}_`],
  ]);
});

test("Excel's limits are refused, and nothing is cut", async () => {
  expect(() => checkSheetSize('q', 2 ** 20 - 1, 2 ** 14)).not.toThrow();
  expect(() => checkSheetSize('q', 1, 2 ** 14 + 1)).toThrow('16,385 columns, and a sheet holds 16,384');
  const asSheet = (q: string) => run({ input, queries: { q }, output: { xlsx: 'q' } });
  await expect(asSheet('select true as b from range(1048576)')).rejects.toThrow(
    '1,048,576 rows, and a sheet holds 1,048,575',
  );
  await expect(asSheet("select repeat('x', 32768) as t")).rejects.toThrow('cell A2 of "t" has 32,768 characters');
});
