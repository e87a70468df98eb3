import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parquetOf, zipOf, zstdOf } from '../support/packing.js';
import { read, readText } from '../support/read.js';
import { csv, fileWith, folderWith, repository } from '../support/run.js';

const numbers = Array.from({ length: 3000 }, (_, index) => [index, `row ${(index * 7919) % 1000}`]);
const table = csv(['n', 'word'], numbers);
const titanic = {
  'test.csv': 'id,age\n3,30\n',
  'train.csv': 'id,age,survived\n1,10,1\n2,20,0\n',
  'notes.txt': 'About\n',
};

test.for([
  ['deflated', {}],
  ['stored', { method: 0 }],
  ['zip64', { zip64: true }],
] as const)('a %s member is read across partitions, without what lies beside it', async ([, options]) => {
  const zip = zipOf(
    { 'README.txt': 'About', '__MACOSX/._año.csv': '\0\0', 'data/': '', 'data/año.csv': table },
    options,
  );
  const { rows, plan, warnings } = await readText(zip, { path: 'a.zip' }, { partitionSize: 16_000 });
  expect([rows, plan.splits.length > 1, plan.files[0].name]).toEqual([numbers, true, 'a.zip/data/año.csv']);
  expect(warnings.get('files-passed-over')).toMatch(/^Passed over a.zip\/README.txt, as no table/);
});

test('members with the same columns are one table, as the files of a folder are', async () => {
  const zip = zipOf({ 'y=2/jan.csv': 'a,b\n3,4\n', 'y=1/feb.csv.gz': gzipSync('b,a\n2,1\n'), 'y=1/none.csv': '' });
  expect((await readText(zip, { path: 'a.zip' })).rows).toEqual([
    [2, 1, 1],
    [4, 3, 2],
  ]);
});

test('archives in a folder line up as files do, though a later one has another column', async () => {
  const folder = folderWith({ '1.zip': zipOf({ 'old.csv': 'a\n1\n' }), '2.zip': zipOf({ 'new.csv': 'a,b\n2,3\n' }) });
  const { rows, warnings } = await read(folder);
  expect([rows.flat(), warnings.has('columns-differ')]).toEqual([[1, null, 2, 3], true]);
});

test('among unlike members a path must choose', async () => {
  const path = fileWith(zipOf(titanic), 'titanic.zip');
  await expect(read(path)).rejects.toThrow(
    'titanic.zip holds files with different columns: notes.txt, test.csv and train.csv.\nName one, as in titanic.zip/train.csv,',
  );
  const ids = async (paths) => (await read({ path: paths })).rows.map(([id]) => id);
  expect(await ids(`${path}/train.csv`)).toEqual([1, 2]);
  expect(await ids(`${path}/*.csv`)).toEqual([3, 1, 2]);
  expect(await ids([`${path}/train.csv`, `${path}/test.csv`])).toEqual([1, 2, 3]);
  await expect(read(`${path}/trian.csv`)).rejects.toThrow(
    'has no table at trian.csv. It holds notes.txt, test.csv and',
  );
});

test('a member may be of any format, and an archive itself', async () => {
  const workbook = `${repository}/test/fixtures/read/sales.xlsx`;
  const members = {
    'a.parquet': await parquetOf('select 1 as x'),
    'a.json': '{"data":[{"x":1}]}',
    'a.csv.zip': zipOf({ 'a.csv': 'x\n1\n' }),
    'a.xlsx': readFileSync(workbook),
  };
  const path = fileWith(zipOf(members), 'all.zip');
  for (const name of ['a.parquet', 'a.json', 'a.csv.zip']) expect((await read(`${path}/${name}`)).rows).toEqual([[1]]);
  expect((await read(`${path}/a.xlsx`)).rows).toEqual((await read(workbook)).rows);
});

test('an archive is known by its content, and so is a file that is none', async () => {
  const { rows, plan } = await readText(zipOf({ 'a.csv': 'x\n1\n' }), { path: 'download.csv' });
  expect([rows, (await read(plan.settings)).rows]).toEqual([[[1]], [[1]]]);
  expect((await readText('x\n1\n', { path: 'a.zip' })).rows).toEqual([[1]]);
});

test('a packed copy beside its original is not counted twice in silence', async () => {
  const zipped = await read(folderWith({ 'a.zip': zipOf({ 'a.csv': 'x\n1\n' }), 'a/a.csv': 'x\n1\n' }));
  expect([zipped.rows, zipped.warnings.get('files-passed-over')]).toEqual([
    [[1]],
    expect.stringContaining('a.zip/a.csv'),
  ]);
  const { warnings } = await read(folderWith({ 'a.csv': 'x\n1\n', 'a.csv.gz': gzipSync('x\n1\n') }));
  expect(warnings.get('packed-copies')).toContain('a.csv.gz');
});

const changed = zipOf({ 'a.csv': 'x\n1\n' }, { method: 0 });
changed.write('2', changed.indexOf('x\n1') + 2);

test.for([
  [changed, 'the size or checksum of a.zip/a.csv is wrong'],
  [zipOf({ 'a.csv': table }, { size: 100 }), 'the size or checksum'],
  [zipOf({ 'a.csv': table }).subarray(0, -30), 'a.zip is a damaged zip archive: it is cut short'],
  [zipOf({ 'a.csv': table }, { flags: 1 }), 'a.zip/a.csv is encrypted'],
  [zipOf({ 'a.csv': table }, { method: 9 }), 'packed with Deflate64'],
  [zipOf({ 'a.csv': 'x\n1\n', 'b.csv': 'x\n1\n' }, { size: 2 ** 29 }), 'unpacks to more than 250 times its size'],
  [zipOf({ 'cat.png': 'x' }), 'a.zip has no table. It holds cat.png'],
  [zipOf({ 'a.csv': '' }), 'a.zip/a.csv is empty'],
  [zipOf({ 't/_delta_log/0.json': '{}', 't/a.parquet': 'x' }), 'Unpack it first'],
])('a faulty archive is refused: %$', async ([zip, message]) => {
  await expect(readText(zip, { path: 'a.zip' })).rejects.toThrow(message as string);
});

test('Zstandard is read across frames and partitions, whatever its name', async () => {
  const skippable = Buffer.from('502a4d1802000000ffff', 'hex');
  const frames = [skippable, await zstdOf(table.slice(0, 999)), skippable, await zstdOf(table.slice(999))];
  const { rows, plan } = await readText(Buffer.concat(frames), { path: 'a.csv' }, { partitionSize: 16_000 });
  expect([rows, plan.splits.length > 1]).toEqual([numbers, true]);
  expect((await read(folderWith({ '1.jsonl': '{"x":1}\n', '2.jsonl.zst': await zstdOf('{"x":2}\n') }))).rows).toEqual([
    [1],
    [2],
  ]);
});

test('damaged Zstandard is refused', async () => {
  // "x\n1\n" as the zstd command packs it, with a checksum.
  const whole = Buffer.from('28b52ffd0458210000780a310ab6e6b01e', 'hex');
  expect((await readText(whole)).rows).toEqual([[1]]);
  const altered = Buffer.from(whole.toString('latin1').replace('x\n1', 'x\n2'), 'latin1');
  for (const bytes of [altered, whole.subarray(0, -2), Buffer.concat([whole, Buffer.from('more than padding')])])
    await expect(readText(bytes)).rejects.toThrow('input.csv is a damaged Zstandard file');
});

test.for([
  ['BZh91AY&SY\0', 'packed with bzip2'],
  ['\xfd7zXZ\0\0', 'packed with xz'],
  ['ORC\x11\0\0\n\x06', 'an ORC file'],
  ['Obj\x01\x04\x16avro.schema', 'an Avro file'],
  ['ARROW1\0\0', 'Feather'],
  ['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', '(.xls)'],
  ['+1 1:0.7 2:1 4:-0.3 \n-1 1:0.5 3:1\n', 'libsvm'],
  ['0 128:51 129:159\n1 159:124\n', 'libsvm'],
])('%j is named', async ([content, name]) => {
  await expect(readText(Buffer.from(content, 'latin1'))).rejects.toThrow(name);
});

test('text that only starts like another format is read, and a stranger among tables is named', async () => {
  expect((await readText('ORCID,n\na,1\n')).rows).toEqual([['a', 1]]);
  expect((await readText('1 10:30 17:45\n2 11:00 18:15\n')).rows).toHaveLength(2);
  await expect(read(folderWith({ 'a.csv': 'x\n1\n', 'b.csv.bz2': 'BZh91AY&SY' }))).rejects.toThrow(
    'b.csv.bz2 is packed with bzip2',
  );
});
