import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { afterEach, expect, test, vi } from 'vitest';
import { s3Client } from '../../lib/store/s3-objects.js';
import { S3Sources } from '../../lib/store/s3-sources.js';
import { FakeAws } from '../cloud/support/fake-aws.js';
import { parquetOf } from '../support/packing.js';
import { read } from '../support/read.js';
import { folderWith } from '../support/run.js';

const aws = await FakeAws.start();
const [one, two, three] = await Promise.all([1, 2, 3].map((x) => parquetOf(`select ${x}::bigint as x`)));
const rowsAt = async (path) => (await read({ path })).rows;

const commit = (version: number) => `t/_delta_log/${String(version).padStart(20, '0')}.json`;
const lines = (...actions) => actions.map((action) => JSON.stringify(action)).join('\n');
const add = (path, k = '07', more = {}) => ({ add: { path, partitionValues: { k }, modificationTime: 1, ...more } });
const start = (protocol = {}, configuration = {}, type = 'long') => [
  { protocol: { minReaderVersion: 1, ...protocol } },
  {
    metaData: {
      schemaString: JSON.stringify({
        fields: [
          { name: 'k', type: 'string' },
          { name: 'x', type },
        ],
      }),
      partitionColumns: ['k'],
      configuration,
    },
  },
];
const delta = {
  't/k=07/1.parquet': one,
  't/k=07/2 %.parquet': two,
  't/k=8/3.parquet': three,
  [commit(0)]: lines(...start(), add('k=07/1.parquet')),
  [commit(1)]: lines(add('k=07/2%20%25.parquet'), add('k=8/3.parquet', '8'), { remove: { path: 'k=07/1.parquet' } }),
};
const [second, third] = [
  ['07', 2],
  ['8', 3],
];

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

test('only the live files of a Delta table are read, by whatever path, on disk and on S3', async () => {
  for (const [key, content] of Object.entries(delta)) aws.put(`lake/all/${key}`, content);
  for (const folder of [folderWith(delta), 's3://lake/all']) {
    const at = async (...paths) =>
      (
        await read(
          { path: paths.map((path) => folder + path) },
          folder.startsWith('s3') ? { sources: new S3Sources(s3Client()) } : {},
        )
      ).rows;
    for (const path of ['/t', '/', '/t/*/*.parquet', '/**/*.parquet']) expect(await at(path)).toEqual([second, third]);
    for (const path of ['/t/k=07', '/t/k=07/*.parquet']) expect(await at(path)).toEqual([second]);
    expect(await at('/t/k=07/1.parquet', '/t/k=8/3.parquet')).toEqual([third]);
    expect(await at('/t/k=07/1.parquet')).toEqual([[1]]);
  }
});

test.for([
  [
    { [commit(2)]: lines(...start({ minReaderVersion: 3, readerFeatures: ['catalogManaged'] })) },
    'the reader feature catalogManaged',
  ],
  [{ [commit(2)]: lines(...start({ minReaderVersion: 4 })) }, 'reader version 4'],
  [
    { [commit(2)]: lines(...start({ minReaderVersion: 2 }, { 'delta.columnMapping.mode': 'id' })) },
    'column mapping by id',
  ],
  [{ [commit(2)]: lines(...start({}, {}, 'variant')) }, 'the type "variant" in column "x"'],
  [
    { [commit(2)]: lines(add('k=8/3.parquet', '8', { deletionVector: {} }), { remove: { path: 'k=8/3.parquet' } }) },
    'deletion vectors',
  ],
  [{ [commit(2)]: lines(add('s3://other/a.parquet')) }, 'shallow clone'],
  [{ [commit(2)]: lines(add('k=07/gone.parquet')) }, 'lacks k=07/gone.parquet'],
  [{ [commit(3)]: lines(add('k=07/1.parquet')) }, 'the commit of version 2 is missing'],
  [{ [commit(2)]: '{"add":{"pa' }, '00000000000000000002.json cannot be read'],
  [{ [commit(1).replace('json', 'checkpoint.parquet')]: 'no Parquet at all' }, 'checkpoint.parquet cannot be read'],
  [{ 'loose.parquet': one }, 'loose.parquet, which is no part of it'],
  [{ [commit(0).replace('t/', 'u/')]: '{}' }, 'several Delta tables'],
])('a Delta table is refused by the cause: %$', async ([more, message]) => {
  await expect(read(folderWith({ ...delta, ...(more as object) }))).rejects.toThrow(message as string);
});

test.for([
  ['Hudi', { 't/.hoodie/hoodie.properties': 'a', 't/asia/in/a-0_1-2-3_20240101120000000.parquet': one }, 't/asia/in'],
  ['Iceberg', { 't/metadata/v1.metadata.json': '{}', 't/data/k=1/a.parquet': one }, 't/data/k=1'],
  ['Paimon', { 't/snapshot/snapshot-1': '{}', 't/k=1/bucket-0/a.parquet': one }, 't/k=1/bucket-0'],
] as const)('%s is recognised from above, from within and through globs', async ([name, files, child]) => {
  const folder = folderWith(files);
  for (const path of ['', 't', child, `${child}/*.parquet`, 't/**/*.parquet', `t/*/*/*.parquet`])
    await expect(read(`${folder}/${path}`), path).rejects.toThrow(
      new RegExp(`/t/ is an Apache ${name} table.*\nExport`),
    );
});

test("Databricks' markers stop a run only if they show a dead file", async () => {
  const part = (transaction) => `part-00000-tid-${transaction}-a-c000.csv`;
  const committed = (added, removed = []) => JSON.stringify({ added: [part(added)], removed: removed.map(part) });
  const clean = { _started_1: '', _committed_1: committed(1), [part(1)]: 'x\n1\n' };
  const appended = { ...clean, _started_2: '', _committed_2: committed(2), [part(2)]: 'x\n2\n' };
  expect(await rowsAt(folderWith(appended))).toEqual([[1], [2]]);
  const overwritten = folderWith({ ...appended, _committed_2: committed(2, [1]) });
  for (const path of [overwritten, `${overwritten}/*.csv`, [1, 2].map((each) => `${overwritten}/${part(each)}`)])
    await expect(read({ path })).rejects.toThrow(`${part(1)} was replaced or never committed`);
  await expect(read(folderWith({ ...clean, _started_2: '', [part(2)]: 'x\n2\n' }))).rejects.toThrow(part(2));
});

test("a file that Spark's stream never committed stops a run", async () => {
  const files = { '_spark_metadata/0': 'v1\n{"path":"s3a://b/t/a.parquet","action":"add"}', 'a.parquet': one };
  expect(await rowsAt(folderWith(files))).toEqual([[1]]);
  await expect(read(folderWith({ ...files, 'b.parquet': two }))).rejects.toThrow(/never committed .*b.parquet/);
});

test('what engines leave beside the data is no data', async () => {
  const quiet = [
    'q.csv.metadata',
    'venue_manifest',
    'manifest',
    '_temporary/0/a.csv',
    'q.csv.md5',
    'SHA256SUMS',
    'q.csv.sha256',
  ];
  const beside = Object.fromEntries([...quiet, 'manifest.json'].map((name) => [name, '"\0\0\0']));
  const { rows, warnings } = await read(folderWith({ ...beside, 'q.csv': 'x\n1\n', 'ship_manifest.csv': 'x\n2\n' }));
  expect([rows, [...warnings.values()]]).toEqual([
    [[1], [2]],
    [expect.stringMatching(/^Passed over manifest.json, as/)],
  ]);
});

test('a glob enters only the folders that it could match in, and passes over one that it may not read', async () => {
  const folder = folderWith({
    'a.csv': 'x\n1\n',
    'spark.csv/part-0': 'x\n2\n',
    'My Music/b.csv': 'x\n3\n',
    'sub/c.csv': 'x\n4\n',
  });
  const { readdir } = fs;
  const spy = vi.spyOn(fs, 'readdir').mockImplementation(async (path, options) => {
    if (String(path).includes('My Music')) throw Object.assign(new Error('denied'), { code: 'EPERM' });
    return readdir(path, options);
  });
  syncBuiltinESMExports();
  const top = await read(`${folder}/*.csv`);
  expect([top.rows, top.warnings.size]).toEqual([[[1], [2]], 0]);
  expect(spy.mock.calls.map(([path]) => path)).toEqual([`${folder}/`, `${folder}/spark.csv/`]);
  const deep = await read(`${folder}/**/*.csv`);
  expect([deep.rows, deep.warnings.get('files-passed-over')]).toEqual([
    [[1], [2], [4]],
    expect.stringContaining('My Music/: permission denied'),
  ]);
  await expect(read(folder)).rejects.toThrow('My Music/ cannot be read: permission denied');
});

test('on S3 too a glob lists no folder that it could not match in', async () => {
  for (const key of ['a.csv', 'spark.csv/part-0', 'sub/c.csv']) aws.put(`lake/globbed/${key}`, 'x\n1\n');
  const sources = new S3Sources(s3Client());
  const listed = await sources.list('s3://lake/globbed/', { wants: (path) => path.includes('.csv') });
  expect(listed.map(({ path }) => path)).toEqual(['s3://lake/globbed/a.csv', 's3://lake/globbed/spark.csv/part-0']);
  expect((await read('s3://lake/globbed/*.csv', { sources })).rows).toEqual([[1], [1]]);
});
