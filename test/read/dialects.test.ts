import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { read, readText } from '../support/read.js';
import { folderWith } from '../support/run.js';

const { raw } = String;
const codes = ({ warnings }) => [...warnings.keys()];

test.for([
  ['an escaped pipe', '1|a\\|b|2.5\n2|c|3.5\n', ['a|b', 'c']],
  ['only an escaped pipe', '1|a\\|b|2.5\n', ['a|b'], 'escapes-guessed'],
  ['an escaped comma', '1,a\\,b,2.5\n2,c,3.5\n', ['a,b', 'c']],
  ['a line break as a letter', '1\tline\\none\t2\n2\tc\t3\n', ['line\none', 'c'], 'escapes-guessed'],
  ['every escape', '1\ta\\tb\\\\n\\r\\b\\f\\v\t\\N\n2\t\\N\t3\n3\t\\\\N\t4\n', ['a\tb\\n\r\b\f\v', null, '\\N']],
  ['real line breaks', '1|a\\\nb\\\r\\\nc|2\n2|d\\\\|3\n3|e|4\n', ['a\nb\r\nc', 'd\\', 'e']],
  ['quotes as text', '1\t"Hamlet"\t\\N\n2\t"5\\t6\t3\n3\tc\t4\n', ['"Hamlet"', '"5\t6', 'c']],
  ['quotes around all', '"1"|"a\\|\\"b\\"\\\nc"|"2"\n"2"|"d"|"3"\n', ['a|"b"\nc', 'd'], 'escapes-guessed'],
  ['an escaped path', '1\tC:\\\\temp\\\\new\t\\N\n2\tc\t3\n', [raw`C:\temp\new`, 'c']],
] as const)('a dump with %s gives its values, also by its detected settings', async ([, content, values, warning]) => {
  const whole = await readText(content);
  expect([whole.names.length, whole.rows.map((row) => row[1])]).toEqual([3, values]);
  expect(codes(whole)).toEqual(warning ? [warning] : []);
  expect((await read(whole.plan.settings, { partitionSize: 9 })).rows).toEqual(whole.rows);
});

test.for([
  ['\t', [raw`C:\temp\new`, raw`D:\table\report.txt`]],
  ['\t', [raw`\\nas\temp`, raw`..\bin`, raw`docs\notes.txt`]],
  ['|', ['C:\\temp\\', 'D:\\']],
  ['|', [raw`data\raw`, raw`\\nas`, raw`src\bin`]],
  ['\t', [raw`a\b`, 'c']],
  ['|', ['temp\\', 'new\\']],
  [',', [raw`docs\new`, raw`CORP\tom`]],
  ['\t', [raw`{"a":"x\ny"}`, raw`{"a":"\"b\""}`]],
] as const)('between %j, %j stay as they are', async ([delimiter, values]) => {
  const rows = values.map((value, index) => [index, value, 5]);
  const found = await readText([['id', 'path', 'n'], ...rows].map((row) => `${row.join(delimiter)}\n`).join(''));
  expect([found.rows, codes(found)]).toEqual([rows, []]);
});

test('backslashes of both kinds are kept with a warning, and escape settles it', async () => {
  const content = 'id\ttext\n1\ta\\nb\n2\tC:\\Users\n';
  const found = await readText(content);
  expect([found.rows[0][1], codes(found)]).toEqual([raw`a\nb`, ['escapes-guessed']]);
  const asDump = await readText(content, { escape: 'dump' });
  expect([asDump.rows.map((row) => row[1]), codes(asDump)]).toEqual([['a\nb', raw`C:\Users`], ['stray-escapes']]);
  await expect(readText('a|b\n1|x\\|y\n', { escape: 'double' })).rejects.toThrow('Set escape: dump');
});

test('what backslashes are is settled by the first of them, however late', async () => {
  const head = `1|${'plain '.repeat(100)}text|2\n`.repeat(500);
  const last = async (content) => (await readText(content, {}, { partitionSize: '200KB' })).rows.at(-1);
  expect(await last(`${head}2|a\\|b\\\nc|3\n`)).toEqual([2, 'a|b\nc', 3]);
  expect(await last(gzipSync(`${head}2|a\\nb|3\n`))).toEqual([2, 'a\nb', 3]);
  expect(await last(`${head}2|C:\\temp\\new|3\n`)).toEqual([2, raw`C:\temp\new`, 3]);
});

test('random dumps, split at random bytes, read back the same', async () => {
  const text = fc.array(fc.constantFrom('a', '\\', '|', '\n', '\r', '"', '\n1|b|2\n'), { maxLength: 5 });
  const table = fc.array(
    text.map((parts) => `t${parts.join('')}`),
    { minLength: 2, maxLength: 4 },
  );
  const readsBack = async (values, quote, parts) => {
    const written = (value) => quote + value.replace(quote ? /[\\|\r\n"]/g : /[\\|\r\n]/g, '\\$&') + quote;
    const content = values.map((value, index) => `${index}|${written(value)}\n`).join('');
    const settings = { escape: 'dump', header: false };
    const { rows } = await readText(content, settings, { partitionSize: Math.ceil(content.length / parts) });
    expect(rows).toEqual([...values.entries()]);
  };
  await fc.assert(fc.asyncProperty(table, fc.constantFrom('', '"'), fc.integer({ min: 2, max: 5 }), readsBack), {
    numRuns: 12,
    seed: 1,
  });
});

test.for([
  ['http 200 "GET / HTTP/1.1" "Agent (X, like Y)"', ['http', 200, 'GET / HTTP/1.1', 'Agent (X, like Y)']],
  [
    raw`::1 - bo [2000-10-10 13:55:36] "GET /a,b HTTP/1.0" 200 "A; \"B\" C"`,
    ['::1', '-', 'bo', '2000-10-10T13:55:36.000Z', 'GET /a,b HTTP/1.0', 200, 'A; "B" C'],
  ],
  [
    'bucket [2019-02-06 00:00:38] [::1]:80 REST.GET 7',
    ['bucket', '2019-02-06T00:00:38.000Z', '[::1]:80', 'REST.GET', 7],
  ],
] as const)('the log %s is parted at its spaces, and has no header', async ([line, row]) => {
  const whole = await readText(`${line}\n${line}\n`);
  expect([whole.rows, codes(whole)]).toEqual([[row, row], []]);
  expect((await read(whole.plan.settings, { partitionSize: line.length })).rows).toEqual(whole.rows);
});

test.for([
  ['IIS', '#Software: IIS 10\n#Fields: day uri status\n', ' ', '#Date: 2024-01-02 00:00\n#Fields: day uri status\n'],
  ['CloudFront', '#Version: 1.0\n#Fields: day uri status\n', '\t', ''],
  ['Zeek', '#separator \\x09\n#fields\tday\turi\tstatus\n#types\ttime\tstring\tcount\n', '\t', '#close\t"x\n'],
  ['BLAST', '# Query: a\n# Fields: day, uri, status\n# 2 hits found\n', '\t', '# BLAST processed 1 queries\n'],
])('a #Fields line names the columns, as %s writes it', async ([, top, delimiter, between]) => {
  const rows = [
    ['2024-01-01', '/a', 200],
    ['2024-01-02', '/b', 404],
  ];
  const whole = await readText(top + rows.map((row) => `${row.join(delimiter)}\n`).join(between) + between);
  expect([whole.names, whole.rows, codes(whole)]).toEqual([['day', 'uri', 'status'], rows, []]);
  expect(await read(whole.plan.settings, { partitionSize: 40 })).toMatchObject({ names: whole.names, rows });
});

test('a #Fields line that changes the columns stops the run', async () => {
  await expect(readText('#Fields: a b\n1 2\n#Fields: b a\n3 4\n')).rejects.toThrow(
    'line 3: this #Fields line names other',
  );
});

test('each file has its own delimiter, quote and header', async () => {
  const files = { 'a.csv': 'x,1\ny,2\n', 'b.csv': "'z;';3\n", 'b2.csv': 'u;1,5\nv;2,5\n', 'c.csv': 'name\tn\nw\t4\n' };
  expect((await read(folderWith(files))).rows).toEqual([
    ['x', 1],
    ['y', 2],
    ['z;', 3],
    ['u', 1.5],
    ['v', 2.5],
    ['w', 4],
  ]);
});

test('the number of names in a #Fields line settles the delimiter', async () => {
  expect((await readText('#Fields: agent n\nA;+B;+C 1\n')).rows).toEqual([['A;+B;+C', 1]]);
});

test.for([
  [['a;b\nx;1,5\n', 'a,b\ny,"1,250"\n'], [1.5, 1250], true],
  [['a,b\ny,"1,250"\n', 'a;b\nx;1,5\nx;3\n'], [1250, 1.5, 3], true],
  [['a,b\ny,2.5\ny,"1,250"\n', 'a;b\nx;1,5\nx;1.250\n'], [2.5, 1250, 1.5, 1250], false],
  [['a;b\nx;1.234,5\n', 'a;b\ny;2.5\n'], [1234.5, 2.5], false],
  [['a;b\nx;1,5\n', 'a;b\nx;1,250\n', 'a,b\ny,0.5\n'], [1.5, 1.25, 0.5], false],
  [['a,b\ny,0.5\n', 'a;b\nx;1,5\nx;2,5\nx;3,5\n'], [0.5, 1.5, 2.5, 3.5], false],
  [['a,b\ny,7\n', 'a;b\nx;1,250\n'], [7, 1.25], true],
  [['a,b,c\ny,"1,250",0.5\n', 'a;b;c\nx;1,250;0,5\n'], [1250, 1.25], false],
] as const)('the files %j each have their own decimal mark', async ([contents, values, isGuess]) => {
  const found = await read(folderWith(Object.fromEntries(contents.map((content, index) => [`${index}.csv`, content]))));
  expect([found.rows.map((row) => row[1]), codes(found)]).toEqual([values, isGuess ? ['ambiguous-numbers'] : []]);
  const again = await read({ ...found.plan.settings, types: { b: 'number' } }, { partitionSize: 12 });
  expect(again.rows).toEqual(found.rows);
});

const ARFF = `% A comment's text, "open
@RELATION pets

@attribute 'pet name' string
@attribute weight NUMERIC % in kg
@attribute kind{cat,NA}
@data
`;

test('ARFF gives its names, quoted and missing values, and sparse rows', async () => {
  const content = `${ARFF}'O\\'Neil, 5%\\n', 1.250, NA % a remark\n\n% a, 'b\n"Zoë",?,cat\n{0 Rex}\n{1 2,2 NA}\n`;
  const whole = await readText(content, { path: 'pets' });
  expect([whole.names, codes(whole)]).toEqual([['pet name', 'weight', 'kind'], []]);
  expect(whole.rows).toEqual([
    ["O'Neil, 5%\n", 1.25, 'NA'],
    ['Zoë', null, 'cat'],
    ['Rex', 0, 'cat'],
    [null, 2, 'NA'],
  ]);
  expect((await read(whole.plan.settings, { partitionSize: 40 })).rows).toEqual(whole.rows);
});

test.for([
  [`${ARFF}a,1,cat\nb,2\n`, 'line 9: 2 fields where the header has 3'],
  [`${ARFF}'a,1,cat\n`, 'line 8: a quote is never closed'],
  [`${ARFF}a,1,cat,{2}\n`, 'line 8: the row has a weight'],
  [`${ARFF}{3 a}\n`, 'line 8: a sparse row must be pairs'],
  [ARFF.replace('string', 'relational'), 'line 4: the attribute "pet name" is relational'],
  ['a,b\n1,2\n', 'has no @data line'],
])('a fault in ARFF is named: %#', async ([content, message]) => {
  await expect(readText(content, { path: 'pets.arff' })).rejects.toThrow(message);
});

test('each file has its own code page', async () => {
  const texts = ['Zoë', 'Москва столица России и самый большой город страны'];
  const encoded = (index, encoding) => iconv.encode(`text,n\n${texts[index]},1\n`, encoding);
  const folder = folderWith({ 'a.csv': encoded(0, 'windows-1252'), 'b.csv': encoded(1, 'windows-1251') });
  expect((await read(folder)).rows.map(([text]) => text)).toEqual(texts);
});

test('a backslash before the last quote of a field escapes it, if that makes the rows even', async () => {
  expect((await readText('a,b,n\n"48\\"","x",1\n"c","d",2\n')).rows[0]).toEqual(['48"', 'x', 1]);
});

test.for([
  ['\t', [raw`CORP\tom`, raw`CORP\nancy`]],
  ['|', [raw`NT AUTHORITY\network`, raw`acme\tsmith`]],
  ['|', [raw`corp\tom`, raw`corp\nancy`]],
  ['\t', [raw`Logon by CORP\tom failed`, 'none']],
] as const)('between %j, the accounts %j stay as they are, with a warning', async ([delimiter, values]) => {
  const rows = [...values.entries()];
  const found = await readText([['id', 'user'], ...rows].map((row) => `${row.join(delimiter)}\n`).join(''));
  expect([found.rows, codes(found)]).toEqual([rows, ['escapes-guessed']]);
});

test('a corner that names rows and columns keeps its backslash', async () => {
  expect((await readText('unit,geo\\time\tQ1\nPC,AT\t1.5\nPC,BE\t2.5\n')).names).toEqual([raw`unit,geo\time`, 'Q1']);
});

test.for([
  ['2024-01-02 10:00:00,123 INFO started', '2024-01-02 10:00:01,004 WARN slow'],
  ['[2024-01-02 10:00:00,123] INFO got a, b and "c', raw`[2024-01-02 10:00:01,004] ERROR no C:\new; sorry`],
  ['ERROR 10:00:00,123 - app - failed', 'Traceback:', 'File "a.py", line 3, in f', 'INFO 10:00:01,004 - app - up'],
])('the log %j is read as whole lines, also by its detected settings', async (lines) => {
  const log = await readText(`${lines.join('\n')}\n`);
  expect([log.rows.flat(), codes(log)]).toEqual([lines, ['one-column']]);
  expect((await read(log.plan.settings, { partitionSize: 40 })).rows).toEqual(log.rows);
});

test.for([
  ['T,123|INFO|up\nT,004|WARN|slow', ['2024-01-02T10:00:00.123Z', 'INFO', 'up'], []],
  ['T,123 up\nT,004 very slow', ['2024-01-02T10:00:00.000Z', '123 up'], ['delimiter-guessed']],
  ['T,123,INFO\nT,456,WARN', ['2024-01-02T10:00:00.000Z', 123, 'INFO'], ['delimiter-guessed']],
  ['T,123,up\nT,456,slow', ['2024-01-02T10:00:00.000Z', 123, 'up'], []],
  ['at,reply\nT,500 ERROR here\nT,100 INFO there', ['2024-01-02T10:00:00.000Z', '500 ERROR here'], []],
] as const)('the comma after the time in %j', async ([text, row, warnings]) => {
  const found = await readText(`${text.replaceAll('T,', '2024-01-02 10:00:00,')}\n`);
  expect([found.rows[0], codes(found)]).toEqual([row, warnings]);
});
