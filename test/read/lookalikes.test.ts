import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel } from '../../lib/index.js';
import { textReader } from '../../lib/values/text-reader.js';
import { readText } from '../support/read.js';
import { fileWith, run } from '../support/run.js';

async function column(name: string, written: readonly string[], { delimiter = ',', ...settings } = {}, options = {}) {
  const text = [name, ...written].map((cell, row) => `"${cell}"${delimiter}${row ? 'x' : 'note'}\n`).join('');
  const { rows, warnings } = await readText(text, { header: true, ...settings }, options);
  return { values: rows.map(([value]) => value), codes: [...warnings.keys()] };
}

test.for([
  ['host', ['192.168.100.200'], []],
  ['host', ['192.168.100.200', '172.217.169.110', '10.0.0.1'], []],
  ['host', ['192.168.001.001', '10.100.100.100'], []],
  ['q1', ['1,2', '3', '2,4'], ['kept-as-text']],
  ['q1', ['1,2', '3', '2,4,5', '4,1'], []],
  ['rooms', ['101,102,104', '103'], ['kept-as-text']],
  ['version', ['1.10', '1.9', '1.1'], ['kept-as-text']],
  ['osVersion', ['22.04', '22.10'], ['kept-as-text']],
  ['firmware', ['1.100.200', '2.101.300'], ['kept-as-text']],
  ['app_version', ['10.12.13', '11.10.20'], ['kept-as-text']],
  ['ICD9', ['401.90', '250.01'], ['kept-as-text']],
  ['stars', ['*', '***', '**'], []],
] as const)('%s: %j stays text', async ([name, written, codes]) => {
  expect(await column(name, written)).toEqual({ values: written, codes });
});

test.for([
  ['people', ['1.234.567.890', '1.100.200.100', '2.000.000.000'], [1234567890, 1100200100, 2e9], []],
  ['people', ['123,456,789'], [123456789], []],
  ['price', ['1,5', '3', '0,25'], [1.5, 3, 0.25], []],
  ['price', ['1,2', '3', '4,1'], [1.2, 3, 4.1], ['ambiguous-numbers']],
  ['price', ['1.5', '2.50', '1.10'], [1.5, 2.5, 1.1], []],
  ['conversion', ['1.10', '2.25'], [1.1, 2.25], []],
  ['version', ['1.0', '2.5'], [1, 2.5], []],
  ['python', ['3.9', '3.10', '3.11'], [3.9, 3.1, 3.11], ['ambiguous-numbers']],
  ['rate', ['1.5', '***', '*', '####', ':', '(X)', '[c]', 'n.d.'], [1.5, ...Array(7).fill(null)], ['read-as-missing']],
] as const)('%s: %j is numbers', async ([name, written, values, codes]) => {
  expect(await column(name, written)).toEqual({ values, codes });
});

test('a word for a missing value is still a name in a header', async () => {
  expect((await readText('town,missing\nA,1\nB,missing\n')).rows.flat()).toEqual(['A', 1, 'B', null]);
});

test.for(['__________', '----', '***'])('the line %s above the notes is no row', async (line) => {
  const { rows } = await readText(`town;n\nA;***\nB;2\nC;3\nD;4\n${line}\nSource: the census\n`);
  expect(rows.flat()).toEqual(['A', null, 'B', 2, 'C', 3, 'D', 4]);
});

test('a setting, a semicolon or another column shows that a comma is the decimal mark', async () => {
  const numbers = { values: [1.2, 3, 2.4], codes: [] };
  for (const settings of [{ decimal: ',' }, { types: { q: 'number' } }, { delimiter: ';' }])
    expect(await column('q', ['1,2', '3', '2,4'], settings)).toEqual(numbers);
  expect((await readText('q,price\n"1,2","0,5"\n3,"7,25"\n')).rows.flat()).toEqual([1.2, 0.5, 3, 7.25]);
});

test.for([
  ['version', '2.10', '2.10', ['kept-as-text']],
  ['python', '3.10', 3.1, ['ambiguous-numbers']],
] as const)('a late %s %s is judged with the whole column', async ([name, late, value, codes]) => {
  const found = await column(name, [...Array(40_000).fill('3.9'), late], {}, { partitionSize: '150KB' });
  expect([found.values.at(-1), found.codes]).toEqual([value, codes]);
});

test.for([
  ['2019-04-19', ['2019.04.19.', '2019. 4. 19.', '19. 4. 2019', '19.04.2019.', '2019년 4월 19일', '19APR19']],
  ['2019-04-19', ['19. April 2019', '19 avril 2019', '19 de abril de 2019', '19-abr-2019', '19 апреля 2019 г.']],
  ['2019-03-01', ['1. März 2019', '1er mars 2019', '1 mrt 2019', '1st of March 2019']],
  ['2019-04-19T14:30', ['19-APR-19 02.30.00.000000 PM', '2019-04-19-14.30.00.000000', '19.4.2019 klo 14.30']],
  ['2019-04-19T14:30', ['Fri Apr 19 14:30:00 +0000 2019', 'Fri Apr 19 14:30:00 2019', 'Fri Apr 19 10:30:00 EDT 2019']],
  ['2019-04-19T14:30', ['Fri Apr 19 2019 16:30:00 GMT+0200 (Central European Summer Time)', '20190419T143000Z']],
  ['2019-04-19T14:30', ['2019-04-19 14:30:00 +0000 UTC', '2019-04-19T16:30+02:00[Europe/Paris]', '2019:04:19 14:30']],
  ['2019-04-19T14:30', ['April 19, 2019 at 2:30\u202fPM', 'Apr 19 2019  2:30:00:000PM', '19/04/2019 2:30 p. m.']],
  [
    '2019-04-19T14:30',
    ['2019. 4. 19. 오후 2:30:00', '2019年4月19日14時30分', '2019/4/19 下午 02:30', '19/04/2019 14h30'],
  ],
  ['2019-04-19T14:30', ['[19/Apr/2019:07:30:00 -0700]', '19/Apr/2019:07:30:00 -0700', '2019/04/19 4:30 PM GMT+2']],
  ['2019-04-09T14:00', ['Tue Apr  9 14:00:00 2019', '2019-04-09 2 PM', '2019-04-09 19:30 GMT+5:30']],
] as const)('%s is also written %j', ([iso, spellings]) => {
  const read = textReader({ type: 'timestamp' });
  const micros = BigInt(Date.parse(iso.length > 10 ? `${iso}Z` : iso)) * 1000n;
  expect(spellings.map((text) => [text, read(text)])).toEqual(spellings.map((text) => [text, micros]));
});

test.for(['19 jui 2019', '2019-04-19 14', '2019-04-19 14:30 CST', '2019-04-19.', '12abc34', '2019-04-19 14:30.15'])(
  '%s is no time',
  (text) => expect(textReader({ type: 'timestamp' })(text)).toBeUndefined(),
);

test('a model reads each column as its training did, whatever the new rows look like', async () => {
  const input = {
    path: fileWith('q,stars\n"1,2",*\n"3,0",***\n"2,4",*\n"9,5",***\n'),
  };
  const prepare = [{ derive: { count: 'length(stars)' } }];
  const { out } = await run({ input, prepare, cluster: { features: ['q', 'count'], k: 4 } });
  const model = join(out, 'models', 'kmeans.json');
  const { rows } = await run({ input: fileWith('q,stars\n"1,2",*\n3,***\n'), predict: { model } });
  expect(await rows()).toMatchObject([
    { q: 1.2, stars: '*', cluster_distance: 0 },
    { q: 3, stars: '***', cluster_distance: 0 },
  ]);
  expect(await (await loadModel(model)).predict([{ q: '2,4', stars: '*' }])).toMatchObject([{ cluster_distance: 0 }]);
});

test('one leading zero among postcodes is no stray value', async () => {
  const { rows, warnings } = await readText('zip,n\n02116,1\n10001,2\n94105,3\n');
  expect([rows[0][0], warnings.size]).toEqual(['02116', 0]);
});

test.for([
  [['2024.1', '2024.10', '2024.11'], true],
  [['2024.9', '2024.10'], true],
  [['250.00', '401.9', '250.0', '414.01'], true],
  [['310.2', '310.20', '7.125'], true],
  [['1.12', '1.120', '1.7'], true],
  [['2024.01', '2024.10', '2024.11'], false],
  [['101.5', '101.50', '102.50', '103.20'], false],
  [['101.5', '102.25', '103.0'], false],
] as const)('whether %j may be labels that merge: %s', async ([written, warns]) => {
  expect(await column('x', written)).toEqual({
    values: written.map(Number),
    codes: warns ? ['ambiguous-numbers'] : [],
  });
});

test('periods that merge are found in different partitions', async () => {
  const { codes } = await column('x', [...Array(20_000).fill('2024.1'), '2024.10'], {}, { partitionSize: '100KB' });
  expect(codes).toEqual(['ambiguous-numbers']);
});
