import { expect, test } from 'vitest';
import { readText } from '../support/read.js';
import { zip } from '../support/zip.js';

const TRANSITIONAL = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const FORMATS = ['General', '00000', 'yyyy-mm-dd', '000\\-00\\-0000', '&quot;ID-&quot;000', '0.00 USD', 'h:mm'];

const text = (value: string) => `<c t="inlineStr"><is><t>${value}</t></is></c>`;
const number = (value: number | string, format = 'General') => `<c s="${FORMATS.indexOf(format)}"><v>${value}</v></c>`;
const typed = (type: string, value: string, format = 'General') =>
  number(value, format).replace('<c', `<c t="${type}"`);
const rowsOf = (...rows: string[][]) => rows.map((cells) => `<row>${cells.join('')}</row>`).join('');
const related = (base: string, targets: Record<string, string>) =>
  `<Relationships>${Object.entries(targets).map(([type, target]) => `<Relationship Id="${type}" Type="${base}/${type}" Target="${target}"/>`)}</Relationships>`;

/** No part is where Excel keeps it. */
function partsOf(rows: string, { after = '', settings = '', base = TRANSITIONAL } = {}) {
  const codes = FORMATS.map((code, id) => `<numFmt numFmtId="${200 + id}" formatCode="${code}"/>`);
  return {
    '_rels/.rels': related(base, { officeDocument: '/book/Main.xml' }),
    'book/main.xml': `<workbook>${settings}<sheets><sheet name="a" rel:id="worksheet"/></sheets></workbook>`,
    'book/_rels/main.xml.rels': related(base, {
      worksheet: 'tabs\\first%20tab.xml',
      sharedStrings: '../words.xml',
      styles: './looks.xml',
    }),
    '/words.xml': '<sst><si><t>name</t></si><si><r><t>Zo</t></r><r><t>ë</t></r></si><si><t>1.10</t></si></sst>',
    'book/looks.xml': `<styleSheet><numFmts>${codes}</numFmts><cellXfs>${codes.map((_, id) => `<xf numFmtId="${200 + id}"/>`)}</cellXfs></styleSheet>`,
    'book/tabs/first tab.xml': `<worksheet><sheetData>${rows}</sheetData>${after}</worksheet>`,
  };
}

async function read(parts) {
  const { names, rows, warnings } = await readText(zip(parts), { path: 'a.xlsx' });
  return { names, rows, codes: [...warnings.keys()] };
}

const table = rowsOf(
  [typed('s', '0'), text('on'), text('day')],
  [typed('s', '1'), typed('b', 'true'), number(45292, 'yyyy-mm-dd')],
  [typed('str', 'a_x0020_b'), typed('b', '0'), typed('d', '2024-01-02T00:00:00.000Z')],
);
const each = (edit) => Object.fromEntries(Object.entries(partsOf(table)).map(([name, xml]) => [name, edit(xml)]));

test.for([
  ['parts in other places', partsOf(table)],
  ['strict names', partsOf(table, { base: 'http://purl.oclc.org/ooxml/officeDocument/relationships' })],
  ['prefixes', each((xml) => xml.replace(/<(\/?)/g, '<$1x:'))],
  ['indented XML', each((xml) => xml.replaceAll('><', '>\n  <'))],
  ['UTF-16', each((xml) => Buffer.from(`\ufeff${xml}`, 'utf16le'))],
  ['a code page', each((xml) => Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${xml}`, 'latin1'))],
] as const)('a workbook with %s', async ([, parts]) => {
  expect(await read(parts)).toEqual({
    names: ['name', 'on', 'day'],
    rows: [
      ['Zoë', true, '2024-01-01'],
      ['a b', false, '2024-01-02'],
    ],
    codes: [],
  });
});

test.for([
  [
    [number(501, '00000'), number(10001, '00000'), number(2116, '00000'), number(7, '00000')],
    ['00501', '10001', '02116', '00007'],
  ],
  [[number(12345678, FORMATS[3])], ['012-34-5678']],
  [
    [number(7, FORMATS[4]), number(12345, FORMATS[4])],
    ['ID-007', 'ID-12345'],
  ],
  [
    [number(2.5, '0.00 USD'), number('1.1000000000000001'), number(' 3 ')],
    [2.5, 1.1, 3],
  ],
  [
    [typed('d', '1899-12-31T10:30:00', 'h:mm'), number(0.5, 'h:mm')],
    ['10:30:00', '12:00:00'],
  ],
  [
    [typed('n', 'soon'), typed('inlineStr', 'later')],
    ['soon', 'later'],
  ],
  [[typed('s', '2')], ['1.10'], 'kept-as-text'],
  [[text('401.90'), text('250.1'), number(3)], ['401.90', '250.1', '3'], 'kept-as-text'],
  [[text('120.50'), text('3.05')], [120.5, 3.05], 'ambiguous-numbers'],
  [
    [text('12'), text('3.5')],
    [12, 3.5],
  ],
  [
    [number('1.10'), number('1.9')],
    [1.1, 1.9],
  ],
] as const)('the cells %j are %j', async ([cells, values, code]) => {
  const { rows, codes } = await read(
    partsOf(rowsOf([text('v'), text('n')], ...cells.map((cell) => [cell, number(1)]))),
  );
  expect([rows.map(([value]) => value), codes]).toEqual([values, code ? [code] : []]);
});

test('cells find their places with few references, or with rows out of order', async () => {
  const at = (place: string, value: number) => `<c r="${place}"><v>${value}</v></c>`;
  const rows = `${rowsOf([text('a'), text('b'), text('c')], [at('b3', 5), number(6)])}<row r="2">${number(1)}<c/>${number(3)}</row><row r="3">${at('$A$3', 4)}</row>`;
  expect((await read(partsOf(rows))).rows).toEqual([
    [1, null, 3],
    [4, 5, 6],
  ]);
});

test('a merged cell fills every row that it covers, however many, but makes no row of its own', async () => {
  const body = Array.from({ length: 3000 }, (_, row) => [row % 2000 ? '<c/>' : text(`team ${row}`), number(row)]);
  const merged = ['A2002:A3001', 'A2:A2001', 'A3002:A3003', 'B3002:B3003'].map(
    (range) => `<mergeCell ref="${range}"/>`,
  );
  const rows = rowsOf([text('team'), text('n')], ...body, [text('tall'), number(1)], ['<c/>', '<c/>']);
  const found = await read(partsOf(rows, { after: `<mergeCells>${merged}</mergeCells>` }));
  expect(found.rows).toEqual([...body.map((_, row) => [row < 2000 ? 'team 0' : 'team 2000', row]), ['tall', 1]]);
  expect(found.codes).toEqual(['merged-cells']);
});

test('formulas that their writer saved as 0 are warned of', async () => {
  const withResult = (result: number) => {
    const rows = rowsOf([text('a')], ['<c><f>1+1</f><v>0</v></c>'], [`<c><f>2+2</f><v>${result}</v></c>`]);
    return read(partsOf(rows, { settings: '<calcPr fullCalcOnLoad="1"/>' }));
  };
  expect((await withResult(0)).codes).toEqual(['formulas-not-computed']);
  expect((await withResult(0.5)).codes).toEqual([]);
});

test('what cannot be read is named', async () => {
  const { '/words.xml': _, ...wordless } = partsOf(table);
  await expect(read(wordless)).rejects.toThrow('the text of a cell in row 1 is missing');
  const binary = {
    '_rels/.rels': related(TRANSITIONAL, { officeDocument: 'xl/workbook.bin' }),
    'xl/workbook.bin': 'x',
  };
  await expect(read(binary)).rejects.toThrow('xlsb');
});
