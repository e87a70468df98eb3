import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel } from '../../lib/index.js';
import { expectSameScores, runExported } from '../support/exported.js';
import { csv, fileWith, repository, run } from '../support/run.js';

const fixtures = join(repository, 'test', 'fixtures', 'classify');

test('a tree worked by hand gives its leaves, and the rows keep their order and their own columns', async () => {
  const encoding = [
    { type: 'number', edges: [10] },
    { type: 'category', groups: [['yes'], ['no']] },
  ];
  const inputs = [
    { name: 'x', type: 'integer', sqlType: 'BIGINT' },
    { name: 'plan', type: 'text', sqlType: 'VARCHAR' },
  ];
  // Up to 10 is a; above it, or missing, "no" alone is b.
  const trees = [{ features: [0, -1, 1, -1, -1], rules: [0, '000200'], leaves: [4, 0, 3, 1, 1, 4] }];
  const file = { version: 1, kind: 'tree', classes: ['a', 'b'], features: ['x', 'plan'], encoding, trees };
  const path = fileWith(
    JSON.stringify({ ...file, classWeights: [1, 1], preparation: { inputs, stages: [] } }),
    'm.json',
  );
  const query = await (await loadModel(path)).toSql();
  const input = fileWith(
    csv(
      ['id', 'x', 'plan'],
      [
        [3, 10, 'no'],
        [1, 10.5, 'no'],
        [2, 'NA', 'yes'],
        [4, 'ten', 'no'],
      ],
    ),
  );
  // DuckDB takes yes and no for booleans.
  expect(await runExported(query, { data: `from '${input}'` })).toEqual([
    { id: 3, x: '10', plan: false, prediction: 'a', probability: 1 },
    { id: 1, x: '10.5', plan: false, prediction: 'b', probability: 0.8 },
    { id: 2, x: 'NA', plan: true, prediction: 'a', probability: 0.75 },
    { id: 4, x: 'ten', plan: false, prediction: null, probability: null },
  ]);
});

test('a model past the limit is refused, with the way out', async () => {
  const file = JSON.parse(readFileSync(join(fixtures, 'tree-v3.json'), 'utf8'));
  const { MOST_EXPORTED } = await import('../../lib/predict/export/query.js');
  const model = await loadModel(fileWith(JSON.stringify(file), 'm.json'));
  const { values } = MOST_EXPORTED;
  MOST_EXPORTED.values = 2;
  await expect(model.toSql().finally(() => Object.assign(MOST_EXPORTED, { values }))).rejects.toThrow(
    /too large to export: it has \d+ nodes.*\nScore with shoal predict, or train with a lower maxDepth/,
  );
});

test('k-means with text, logarithms and names', async () => {
  const rows = Array.from({ length: 30 }, (_, n) => [n % 7 === 6 ? '' : (n - 3) ** 3, ["o'k", 'b', 'c'][n % 3]]);
  const cluster = { k: 3, features: ['spend', 'region'], scale: 'log', names: { 0: "It's", 2: '--' } };
  const { out } = await run({ input: fileWith(csv(['spend', 'region'], rows)), cluster });
  const model = await loadModel(join(out, 'models', 'kmeans.json'));
  const fresh = [...rows, [1e-30, 'new'], [5, '']];
  const query = await model.toSql();
  expectSameScores(
    await runExported(query, { data: `from '${fileWith(csv(['spend', 'region'], fresh))}'` }),
    await model.predict(fresh.map(([spend, region]) => ({ spend, region }))),
  );
});
