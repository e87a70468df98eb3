import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { loadModel, UserError } from '../../lib/index.js';
import { mixedJob } from '../support/mixed-job.js';
import { csv, fileWith, folderWith, readParquet, run, shoal } from '../support/run.js';

const modelIn = (out, kind = 'kmeans') => join(out, 'models', `${kind}.json`);
const predict = (model, input, settings = {}) => run({ input, predict: { model }, ...settings });
const pick = (rows, ...names) => rows.map((row) => names.map((name) => row[name]));

describe('a k-means model with preparation', () => {
  // The features are cm = 100 × metres, and kg with its mean of 60 filled in. Centroids: (150, 50) and (200, 75).
  const training = csv(
    ['metres', 'weight', 'note'],
    [
      [1.4, 45, 'a'],
      [1.5, 45, 'b'],
      [1.6, '', 'c'],
      [1.9, 70, 'd'],
      [2.1, 80, 'e'],
      [9, 1, 'skip'],
    ],
  );
  const prepare = [
    { filter: "note <> 'skip'" },
    { rename: { weight: 'kg' } },
    { fillNulls: { kg: { from: 'mean' } } },
    { derive: { cm: 'round(metres * 100)', unused: 'upper(note)' } },
  ];
  let model: string;
  beforeAll(async () => {
    model = modelIn((await run({ input: fileWith(training), prepare, cluster: { k: 2, features: ['cm', 'kg'] } })).out);
  });

  test('columns match by name, and every row comes back in order with its own columns', async () => {
    const input = fileWith(
      csv(
        ['id', 'WEIGHT', 'metres'],
        [
          ['007', 79, 2.03],
          ['008', '', 1.5],
          ['009', 50, ''],
          ['010', 50.5, 1.5],
        ],
      ),
    );
    const { result, rows } = await predict(model, input, { partitionSize: 16 });
    expect(await rows()).toEqual([
      { id: '007', WEIGHT: 79, metres: 2.03, cluster: 1, cluster_distance: expect.closeTo(5, 9) },
      { id: '008', WEIGHT: null, metres: 1.5, cluster: 0, cluster_distance: expect.closeTo(10, 9) },
      { id: '009', WEIGHT: 50, metres: null, cluster: null, cluster_distance: null },
      { id: '010', WEIGHT: 50.5, metres: 1.5, cluster: 0, cluster_distance: expect.closeTo(0.5, 9) },
    ]);
    expect(result.predict).toEqual({
      model: 'kmeans',
      rowsUsed: 3,
      rowsSkipped: 1,
      drift: { cm: expect.any(Number), kg: expect.any(Number) },
      drifted: [],
      counts: [
        { value: 0, rows: 2 },
        { value: 1, rows: 1 },
      ],
    });
    expect(result.warnings.map(({ code }) => code)).toContain('rows-skipped');
  });

  test('rows that training filtered out are labelled too', async () => {
    expect(pick(await (await predict(model, fileWith(training))).rows(), 'cluster').flat()).toEqual([0, 0, 0, 1, 1, 1]);
  });

  test('loadModel labels objects and files', async () => {
    const loaded = await loadModel(model);
    expect([loaded.kind, loaded.columns]).toEqual(['kmeans', ['metres', 'weight']]);
    expect(await loaded.predict([{ metres: 2.03, weight: '79' }, { metres: 1.5 }, { weight: 3 }])).toEqual([
      { cluster: 1, cluster_distance: expect.closeTo(5, 9) },
      { cluster: 0, cluster_distance: expect.closeTo(10, 9) },
      { cluster: null, cluster_distance: null },
    ]);
    await expect(loaded.predict([{ metres: 'tall', weight: 3 }])).rejects.toThrow('Row 1: "metres" is "tall"');
    await expect(loaded.predict('new.csv')).rejects.toThrow('use predictFiles');
    expect((await loaded.predictFiles(fileWith(training), { out: folderWith() })).predict.rowsUsed).toBe(6);
  });

  test.each([
    ['meters,weight\n1,2\n', /no column "metres".*Did you mean "meters"/],
    ['metres,weight\n1,2\n2,3\ntall,3\n', /line 4.*tall/s],
  ])('the input %j is refused with its cause', async (text, cause) => {
    await expect(predict(model, fileWith(text))).rejects.toThrow(cause);
  });

  test.each([
    ['a newer version', (text) => JSON.stringify({ ...JSON.parse(text), version: 99 }), /format version 99.*Upgrade/s],
    ['a cut', (text) => text.slice(0, 50), /not a Shoal model/],
    ['a missing part', (text) => JSON.stringify({ ...JSON.parse(text), preparation: {} }), /damaged at preparation/],
    ['SQL that reads a file', (text) => text.replace('round(', "(from read_text('x')) + round("), /subquery/],
  ])('a model with %s is refused', async (_, change, cause) => {
    const failure = predict(fileWith(change(readFileSync(model, 'utf8')), 'kmeans.json'), fileWith(training));
    await expect(failure).rejects.toThrow(UserError);
    await expect(failure).rejects.toThrow(cause);
  });
});

test.each([
  ['kmeans', ['cluster', 'cluster_distance'], { classify: undefined }],
  [
    'logistic',
    ['prediction', 'probability'],
    { cluster: undefined, classify: { label: 'kind', models: { logistic: {} } } },
  ],
  ['tree', ['prediction', 'probability'], { cluster: undefined, classify: { label: 'kind', models: { tree: {} } } }],
  [
    'forest',
    ['prediction', 'probability'],
    { cluster: undefined, classify: { label: 'kind', models: { forest: { numTrees: 5 } } } },
  ],
])("on the training file, a %s model gives the run's own labels", async (kind, columns, settings) => {
  const job = { ...mixedJob(), prepare: [{ scale: { columns: ['x'] } }], queries: {}, regress: undefined, ...settings };
  const trained = await run(job);
  const predicted = await predict(modelIn(trained.out, kind), job.input, { partitionSize: '2KB' });
  expect(pick(await predicted.rows(), ...columns)).toEqual(pick(await trained.rows(), ...columns));
});

test('the names and the spellings of missing that training was given hold for new files', async () => {
  const path = fileWith('1,5\n2,-200\n3,7\n50,8\n');
  const trained = await run({ input: { path, names: ['a', 'b'], nulls: ['-200'] }, cluster: { k: 2 } });
  const labels = async (input) => pick(await (await predict(modelIn(trained.out), input)).rows(), 'cluster').flat();
  expect(await labels(path)).toEqual([0, null, 0, 1]);
  expect(await labels(fileWith('b,a\n-200,1\n8,49\n'))).toEqual([null, 1]);
});

test('shoal predict never replaces the results that hold its model, and a taken name gets a suffix', async () => {
  const cwd = folderWith({ 'a.csv': 'x,cluster\n1,old\n2,old\n9,old\n' });
  const model = modelIn(join('shoal-out', 'a'));
  await shoal(['cluster', 'a.csv', '--k', '2'], { cwd });
  const { stdout, stderr } = await shoal(['predict', model, 'a.csv'], { cwd });
  expect(stdout).toContain('Labelled 3 rows');
  expect(stderr).toContain('"cluster_2"');
  const rows = await readParquet(join(cwd, 'shoal-out', 'a-predictions', 'data', '*.parquet'));
  expect(pick(rows, 'cluster', 'cluster_2')).toEqual([
    ['old', 0],
    ['old', 0],
    ['old', 1],
  ]);
  expect((await shoal(['predict', model, 'a.csv', '--out', join('shoal-out', 'a')], { cwd })).status).toBe(2);
  expect(existsSync(join(cwd, model))).toBe(true);
});
