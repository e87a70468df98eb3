import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel } from '../../lib/index.js';
import { parseJob } from '../../lib/job/parse.js';
import { repository, run } from '../support/run.js';
import { rowsOf, shrinkLimits, tableFile } from './support.js';

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const deviation = (values: number[]) => Math.sqrt(mean(values.map((value) => (value - mean(values)) ** 2)));
const squaredError = (values: number[]) => (values.length ? deviation(values) ** 2 * values.length : 0);
const fixture = (name: string) => join(repository, 'test/fixtures/classify', `${name}.json`);

async function regress(rows: object[], settings: object, job = {}) {
  const trained = await run({ input: tableFile(rows), regress: { label: 'label', folds: 2, ...settings }, ...job });
  const written = await trained.rows();
  const text = (kind: string) => readFileSync(join(trained.out, 'models', `${kind}.json`), 'utf8');
  return { ...trained, written, training: written.filter(({ split }) => split === 'train'), text };
}

const noisy = rowsOf(300, (random, index) => {
  const [a, b, noise] = [random() * 10, random() * 1000, random()];
  return { a, b, c: a + random(), noise, label: index === 5 ? null : 3 * a - b / 50 + 8 * random() };
});

test('least squares recovers an exact formula far from 0, and a new category counts as an average one', async () => {
  const rows = rowsOf(200, (random, index) => {
    const [x, shop] = [1e9 + Math.floor(random() * 1000), index % 3];
    return { x, shop: `s${shop}`, label: 5e11 + 2 * x + [0, 30, 90][shop] };
  });
  const { result, out, training } = await regress(rows, { features: ['x', 'shop'], models: { linear: {} } });
  expect(result.regress.models.linear.rmse).toBeLessThan(1e-3);
  const [{ prediction }] = await (await loadModel(join(out, 'models/linear.json'))).predict([{ x: 1e9, shop: 'new' }]);
  expect(prediction).toBeCloseTo(2e9 + mean(training.map(({ x, label }) => label - 2 * x)), 2);
});

test.each([
  ['directly', {}, 8],
  ['by descent', { leastSquaresTerms: 0, newtonCoefficients: 0, sampleRows: 100 }, 3],
])(
  "the elastic net, solved %s, meets the conditions for the optimum of Spark's objective",
  async (_, limits, digits) => {
    shrinkLimits(limits);
    const [regParam, elasticNetParam] = [0.8, 0.6];
    const { training, text } = await regress(noisy, { models: { linear: { regParam, elasticNetParam } } });
    const { features, coefficients } = JSON.parse(text('linear'));
    const labelDeviation = deviation(training.map(({ label }) => label));
    expect(mean(training.map((row) => row.label - row.prediction))).toBeCloseTo(0, digits);
    expect(coefficients[features.indexOf('noise')].terms).toEqual([[0]]);
    for (const [index, name] of features.entries()) {
      const spread = deviation(training.map((row) => row[name]));
      const scaled = coefficients[index].terms[0][0] * spread;
      const pull = mean(training.map((row) => ((row.label - row.prediction) * row[name]) / spread));
      const penalty =
        regParam * (elasticNetParam * Math.sign(scaled) + ((1 - elasticNetParam) * scaled) / labelDeviation);
      if (scaled === 0) expect(Math.abs(pull)).toBeLessThan(regParam * elasticNetParam);
      else expect(pull).toBeCloseTo(penalty, digits);
    }
  },
);

test('the figures are those of the written rows, which a query can read with their contributions', async () => {
  const queries = { sizes: 'select count(contribution_a) as rows from data' };
  const { result, written, training } = await regress(
    noisy,
    { metric: 'mae', explain: true, models: { tree: { maxDepth: [1, 4] } } },
    { queries },
  );
  const tested = written.filter(({ split }) => split === 'test');
  const rmseOf = (guess) => Math.sqrt(mean(tested.map((row) => (row.label - guess(row)) ** 2)));
  const rmse = rmseOf((row) => row.prediction);
  expect(result.regress).toMatchObject({
    trainRows: 239,
    testRows: 60,
    rowsSkipped: 1,
    baselineRmse: expect.closeTo(
      rmseOf(() => mean(training.map(({ label }) => label))),
      10,
    ),
    models: {
      tree: {
        params: { maxDepth: 4 },
        rmse: expect.closeTo(rmse, 10),
        r2: expect.closeTo(1 - (rmse / deviation(tested.map(({ label }) => label))) ** 2, 10),
      },
    },
  });
  expect(written[5]).toMatchObject({ prediction: null, split: null, contribution_base: null });
  expect(result.queries.sizes.preview).toEqual([{ rows: 299 }]);
});

const whole = rowsOf(600, (random) => {
  const [a, b] = [Math.floor(random() * 20), Math.floor(random() * 9)];
  return { a, b, id: random(), label: (random() < 0.002 ? 1e7 : 0) - 1e3 + Math.sin(a / 3) * b + random() };
});

test('a tree errs as little as a plain greedy search does', async () => {
  const { training } = await regress(whole, { features: ['a', 'b'], models: { tree: { maxDepth: 4 } } });
  const errorOf = (rows) => squaredError(rows.map(({ label }) => label));
  const grow = (rows, depth: number): number => {
    if (depth === 0 || rows.length === 0) return errorOf(rows);
    const cuts = ['a', 'b'].flatMap((name) =>
      [...Array(20).keys()].map((edge) =>
        [true, false].map((side) => rows.filter((row) => row[name] <= edge === side)),
      ),
    );
    const errors = cuts.map(([left, right]) => errorOf(left) + errorOf(right));
    return cuts[errors.indexOf(Math.min(...errors))].reduce((sum, side) => sum + grow(side, depth - 1), 0);
  };
  const found = mean(training.map((row) => (row.label - row.prediction) ** 2)) * training.length;
  expect(found / grow(training, 4)).toBeCloseTo(1, 9);
});

test('trees of a number grown from histograms equal those grown from gathered rows', async () => {
  const settings = { features: ['a', 'b', 'id'], models: { forest: { numTrees: 2, maxDepth: 6 } } };
  const gathered = await regress(whole, settings);
  shrinkLimits({ gatheredBytes: 16 * 100, shardRows: 2 });
  // The scores are sums over shards.
  const treesOf = (trained) => trained.text('forest').replace(/^ {2}"scores".*/m, '');
  expect(treesOf(await regress(whole, settings))).toBe(treesOf(gathered));
});

test.each([
  [[{ x: 1, label: 'high' }], 'regress.label: "label" holds text values'],
  [rowsOf(20, (random) => ({ x: random(), label: 3 })), 'regress.label: "label" is 3 in every training row'],
  [[{ x: 1, other: 2 }], 'regress.label: there is no column "label"'],
])('a label that cannot be learned is refused: %#', async (rows, message) => {
  await expect(regress(rows, {})).rejects.toThrow(message);
});

test('classify and regress may not save to one file', () => {
  const job = { input: 'a.csv', classify: { label: 'a' } };
  expect(() => parseJob({ ...job, regress: { label: 'b' } })).toThrow('would both save a model as tree.json');
  expect(parseJob({ ...job, regress: [{ name: 'b', label: 'b' }] }).regress).toHaveLength(1);
});

const NEW_ROWS = [
  { x: 1, colour: 'red' },
  { x: 3, colour: 'red' },
  { x: 3, colour: 'blue' },
  { x: null, colour: 'mauve' },
];

test.each([
  ['linear-v3', 'prediction', [87, 107, 116, 95]],
  ['linear-v3', 'contribution_x', [-11, 9, 9, -6]],
  ['number-forest-v3', 'prediction', [95, 105, 110, 95]],
  ['number-forest-v3', 'contribution_base', [101.5, 101.5, 101.5, 101.5]],
  ['smooth-tree-v3', 'probability', [9.75 / 11, 3.75 / 5, 4.25 / 6, 9.75 / 11]],
])('the file %s gives the %s worked out from it', async (name, column, values) => {
  const predicted = await (await loadModel(fixture(name))).predict(NEW_ROWS, { explain: true });
  expect(predicted.map((row) => row[column])).toEqual(values.map((value) => expect.closeTo(value, 12)));
});

test('a job that predicts numbers sums them up, and has no probabilities', async () => {
  const job = { input: tableFile(NEW_ROWS), predict: { model: fixture('linear-v3') } };
  expect((await run(job)).result.predict).toMatchObject({
    rowsUsed: 4,
    predictions: { min: 87, mean: 101.25, max: 116 },
  });
  await expect(run({ ...job, predict: { ...job.predict, probabilities: true } })).rejects.toThrow(
    'predicts no classes',
  );
});
