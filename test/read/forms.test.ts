import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { read, readText } from '../support/read.js';
import { repository } from '../support/run.js';

const CLEAN = 'name,x,n\nZoë,1.5,10\nAnn Lee,-2.25,20\nBo,3,30\n';
const ROWS = [
  ['Zoë', 1.5, 10],
  ['Ann Lee', -2.25, 20],
  ['Bo', 3, 30],
];
const RECORDS = ROWS.map(([name, x, n]) => ({ name, x, n }));
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join('');
const withDelimiter = (delimiter: string) => CLEAN.replaceAll(',', delimiter);

test.for([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['big-endian UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['windows-1252', iconv.encode(CLEAN, 'windows-1252'), 'encoding-guessed'],
  ['accents as separate characters', CLEAN.normalize('NFD')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
  ['no last line end', CLEAN.trim()],
  ['blank last lines', `${CLEAN}\n \n`],
  ['tabs', withDelimiter('\t')],
  ['pipes', withDelimiter('|')],
  ['double colons', withDelimiter('::')],
  ['a space after the comma', withDelimiter(', ')],
  ['semicolons and decimal commas', withDelimiter(';').replaceAll('.', ',')],
  ['runs of spaces', withDelimiter('   ').replace('Ann Lee', ' "Ann Lee"')],
  ['single quotes', CLEAN.replace(/^[^,]+/gm, "'$&'")],
  ['every field quoted', CLEAN.replace(/[^,\n]+/g, '"$&"')],
  ['a sep= line', `sep=;\n${withDelimiter(';')}`],
  ['trailing delimiters', CLEAN.replaceAll('\n', ',\n')],
  ['trailing delimiters below the header only', CLEAN.replaceAll('0\n', '0,\n')],
  ['a title', `Sales, by person\n\n${CLEAN}`, 'lines-above'],
  ['a padded title and details', `Sales,,\nExported:,2024-01-31,\n${CLEAN}`, 'lines-above'],
  ['comments', `# a, b, c\n# d\n${CLEAN}`, 'lines-above'],
  ['group names above the header', `Who,Values,\n${CLEAN}`, 'lines-above'],
  ['units below the header', CLEAN.replace('\n', '\n,kg,(count)\n'), 'units-row'],
  ['empty rows', CLEAN.replace('Bo', '\n,,\nBo'), 'empty-rows'],
  ['a comment among the rows', CLEAN.replace('Bo', '# checked\nBo'), 'comment-lines'],
  ['the header again', CLEAN.replace('Bo', 'name,x,n\nBo'), 'repeated-header'],
  ['notes below', `${CLEAN}Source: a survey,,\n"Two\nlines"\n`, 'notes-below'],
  ['totals', `${CLEAN}Total,2.25,60\n`, 'totals-row'],
  ['gzip', gzipSync(CLEAN)],
  ['JSON Lines', LINES],
  ['gzipped JSON Lines', gzipSync(LINES)],
  ['a JSON array', JSON.stringify(RECORDS)],
  ['an indented JSON array in UTF-16', iconv.encode(JSON.stringify(RECORDS, null, 2), 'utf-16le', { addBOM: true })],
] as const)('a file with %s gives the clean rows, and so do its detected settings', async ([, content, warning]) => {
  const whole = await readText(content, { path: 'data' });
  expect(whole).toMatchObject({ names: ['name', 'x', 'n'], types: ['text', 'number', 'integer'], rows: ROWS });
  expect([...whole.warnings.keys()]).toEqual(warning ? [warning] : []);
  expect((await read(whole.plan.settings, { partitionSize: Math.ceil(content.length / 3) })).rows).toEqual(ROWS);
});

test.for([
  ['1,2\n3,4\n', ['c1', 'c2'], 2],
  ['a, x, 1\nb, y, 2\n', ['c1', 'c2', 'c3'], 2],
  ['city,country\nOslo,Norway\nLima,Peru\n', ['city', 'country'], 2],
  ['country,2019,2020\nPeru,5,6\nMali,7,8\n', ['country', '2019', '2020'], 2],
  [',0,1\n0,0.5,0.6\n1,0.7,0.8\n', ['unnamed', '0', '1'], 2],
  [' a ,a,A,,a_2\n1,2,3,4,5\n', ['a', 'a_3', 'A_4', 'unnamed', 'a_2'], 1],
  ['#,name\n1,a\n2,b\n', ['#', 'name'], 2],
  ['# x y\n1 2\n3 4\n', ['x', 'y'], 2],
  ['"a" "b"\n"r1" 1 2\n"r2" 3 4\n', ['unnamed', 'a', 'b'], 2],
  ['a\tb\ngene1\t1\t2\ngene2\t3\t4\n', ['unnamed', 'a', 'b'], 2],
  ['name,a,b\nAnn,unknown,missing\nBo,1,2\nCy,3,4\nDi,5,6\n', ['name', 'a', 'b'], 4],
  ['site,a,b\nnorth,low,dry\nnorth,1,2\nsouth,3,4\nsouth,5,6\n', ['site', 'a', 'b'], 4],
  ['colour,n\n#ff0000,1\n#00ff00,2\n', ['colour', 'n'], 2],
  ['full name\nAnn Lee\nBo Ek\n', ['full name'], 2],
  ['address\n12 Main St\n14 Oak Rd\n', ['address'], 2],
  ['at\n2024-01-31 12:00\n2024-02-01 13:00\n', ['at'], 2],
  ['price\n1,5\n2,75\n', ['price'], 2],
  ['a,b\n1,\n,\n2,x\n3,\n', ['a', 'b'], 3],
  ['name,n,m\nAnn,1,2\nBo,,\n', ['name', 'n', 'm'], 2],
  ['name,n\nAnn,1\nCy,2\nBo,unknown\n', ['name', 'n'], 3],
  ['__proto__,constructor\n1,2\n', ['__proto__', 'constructor'], 1],
  ['a,b\n', ['a', 'b'], 0],
] as const)('%j has the columns %j and %i rows', async ([content, names, rows]) => {
  const result = await readText(content);
  expect([result.names, result.rows.length]).toEqual([names, rows]);
});

test('names, header, skipRows and skipFooter overrule detection', async () => {
  expect(await readText('1,2\n3,4\n', { names: ['a', 'b'] })).toMatchObject({
    names: ['a', 'b'],
    rows: [
      [1, 2],
      [3, 4],
    ],
  });
  expect(await readText('1,2\n3,4\n', { header: true })).toMatchObject({ names: ['1', '2'], rows: [[3, 4]] });
  expect((await readText('p,q\na,b\n1,2\n3,4\n', { skipRows: 1, skipFooter: 1 })).rows).toEqual([[1, 2]]);
  expect((await readText('a,b\nx,2\nTotal,2\n', { skipFooter: 0 })).rows).toHaveLength(2);
});

test('spaces around text are kept and reported, unless they are the layout of the column', async () => {
  const { rows, warnings } = await readText('a,b,c,d\nx, p ,1,u\nx , q , 2 ,u\ny, r ,3,u\n');
  expect(rows[1]).toEqual(['x ', 'q', 2, 'u']);
  expect(warnings.get('spaces-kept')).toContain('1 text value. The first is in input.csv, line 3');
});

test('a second table is passed over, with its line', async () => {
  const { rows, warnings } = await readText('a,b\n1,2\n3,4\n\nYearly\na,b\n5,6\n');
  expect(rows).toEqual([
    [1, 2],
    [3, 4],
  ]);
  expect(warnings.get('second-table')).toMatch(/^input.csv, line 5: .*"Yearly"/);
});

test('quotes that are only text stay in the value', async () => {
  const { rows } = await readText('who,n\n5\'7",1\n"Weird Al" Y,2\n"a ""b""",3\n');
  expect(rows.map(([who]) => who)).toEqual(['5\'7"', '"Weird Al" Y', 'a "b"']);
  expect((await readText('who,n\n"a \\"b\\", c",1\n')).rows).toEqual([['a "b", c', 1]]);
  expect((await readText('who\tn\n"a\t1\nb\t2\n')).rows).toEqual([
    ['"a', 1],
    ['b', 2],
  ]);
});

test.for([
  ['windows-1251', 'Москва столица России и самый большой город страны'],
  ['shift_jis', 'これは日本語の文章です。東京は日本の首都です'],
])('%s is detected', async ([encoding, text]) => {
  expect((await readText(iconv.encode(`text,n\n${text},1\n`, encoding))).rows).toEqual([[text, 1]]);
});

test('a code page that shows only late in a file holds for all of it', async () => {
  const content = iconv.encode(`name,n\n${'plain text,1\n'.repeat(40_000)}Zoë,2\n`, 'windows-1252');
  const { rows, plan } = await readText(content, {}, { partitionSize: '200KB' });
  expect([rows.at(-1), plan.settings.encoding]).toEqual([['Zoë', 2], 'windows-1252']);
});

test('JSON keeps long integers, nested values and keys that come late', async () => {
  const content = `${'{"id": 1}\n'.repeat(30_000)}{"tags": [1, {"a": "b c"}], "id": 9007199254740993, "s": "a\\n\\u00e9"}\n`;
  const { names, rows } = await readText(content, { path: 'a.jsonl' }, { partitionSize: '200KB' });
  expect(names).toEqual(['id', 'tags', 's']);
  expect([rows[0], rows.at(-1)]).toEqual([
    [1, null, null],
    [9007199254740993n, '[1,{"a":"b c"}]', 'a\né'],
  ]);
});

const workbook = join(repository, 'test/fixtures/read/sales.xlsx');

test('a workbook gives its first sheet, with dates by their styles, or the sheet that is named', async () => {
  const { names, rows, warnings } = await read(workbook);
  expect(names).toEqual(['item', 'price', 'day', 'at', 'paid', 'zip']);
  expect(rows).toEqual([
    ['two\nlines, "quoted"', 1.234, '2024-02-29', '2024-01-31T12:30:00.000Z', true, '007'],
    ['plain', -2, '1999-12-31', '2024-02-01', false, '123'],
    ['error', null, null, null, null, 'x'],
  ]);
  expect(warnings.get('other-sheets')).toContain('"Other"');
  expect((await read({ path: workbook, sheet: 'other' })).rows).toEqual([[1], [2.5]]);
  await expect(read({ path: workbook, sheet: 'Sale' })).rejects.toThrow('Did you mean "Sales"?');
  await expect(read({ path: workbook, types: { zip: 'integer' } })).rejects.toThrow('sales.xlsx, row 6: "x"');
});

test.for([
  ['quotes around whole lines', '"a,b"\n"1,2"\n"3,4"\n', true],
  ['a rare delimiter', 'a~b\nx~2\ny~4\n', true],
  ['fixed widths', 'name   city\nAnn    New York\nBo     Rome\n', true],
  ['times of day', 'at\n12:30\n13:45\n', false],
] as const)('one column with %s is warned of only if it looks like several', async ([, content, warned]) => {
  expect((await readText(content)).warnings.has('one-column')).toBe(warned);
});
