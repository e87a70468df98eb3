import { join } from 'node:path';
import { expect, test } from 'vitest';
import { errorInterval, isClearlyAbove, jackknife, wilson } from '../../lib/classify/evaluation/intervals.js';
import { range, sum } from '../../lib/classify/vectors.js';
import { loadModel } from '../../lib/index.js';
import { randomStream } from '../../lib/math/random.js';
import { findingsOf } from '../support/findings.js';
import { run } from '../support/run.js';
import { classify, mixedRows, rowsOf, shrinkLimits, tableFile } from './support.js';

const logistic = { logistic: { regParam: 0.001 } };
const widthOf = ([low, high]) => high - low;
const codesOf = ({ result }) => result.warnings.map(({ code }) => code);
const regress = async (rows, settings) =>
  (await run({ input: tableFile(rows), regress: { label: 'label', models: { linear: {} }, ...settings } })).result;

/** One row in twenty is a fraud. `x` ranks them well, but never makes a fraud the likelier. */
const frauds = rowsOf(3000, (random) => {
  const x = random();
  return { x, noise: random(), label: random() < 0.3 * x ** 5 ? 'fraud' : 'ok' };
});

test("Wilson's interval and the jackknife give the textbook's values", () => {
  expect(wilson(0.8, 100)).toEqual([expect.closeTo(0.7112, 4), expect.closeTo(0.8666, 4)]);
  const totals = Float64Array.from([3, 5, 4, 8, 10, 6].flatMap((value) => [1, value]));
  const { mean, five } = jackknife(totals, 2, ([rows, total]) => ({ mean: total / rows, five: 5 }));
  // The mean is 6, its standard error 1.0646, and Student's t for 5 degrees 2.571.
  expect(Math.log(errorInterval(mean)[1] / 6) * 6).toBeCloseTo(2.571 * 1.0646, 2);
  expect(isClearlyAbove(mean, five)).toBe(false);
});

test('an interval of a skewed error holds the truth about 95 times in 100', () => {
  const random = randomStream(1);
  const held = range(400).filter(() => {
    const totals = Float64Array.from(range(30).flatMap(() => [1, -Math.log(1 - random())]));
    const [low, high] = errorInterval(jackknife(totals, 2, ([rows, total]) => ({ mean: total / rows })).mean);
    return low < 1 && high > 1;
  });
  expect(held.length / 400).toBeGreaterThan(0.91);
  expect(held.length / 400).toBeLessThan(0.98);
});

test('the rare class is the positive one, and a model that only ranks it is neither flattered nor dismissed', async () => {
  const outcome = await classify(frauds, { models: { ...logistic, tree: { maxDepth: 0 } } });
  const { summary, result } = outcome;
  const figures = summary.models.logistic;
  expect(summary).toMatchObject({ positive: 'fraud', best: 'logistic', beatsBaseline: true, tiedWithBest: [] });
  expect(result.job.classify).toMatchObject({ metric: 'logLoss', positive: 'fraud' });
  expect(result.warnings).toEqual([]);
  expect(figures.aucPr).toBeLessThan(0.4);
  expect(summary.baselineLogLoss).toBeCloseTo(summary.models.tree.logLoss, 3);
  expect(findingsOf(result)[0]).toMatch(/^The logistic regression flags none of the \d+ rows where label is fraud\.$/);

  const ranked = (await outcome.written())
    .filter(({ split }) => split === 'test')
    .sort((a, b) => a.probability - b.probability);
  const fraudsIn = (rows) => rows.filter(({ label }) => label === 'fraud').length;
  expect(figures.tenths).toEqual(
    range(10).map((tenth) => ({
      lift: expect.closeTo((10 * fraudsIn(ranked.slice(60 * tenth, 60 * tenth + 60))) / fraudsIn(ranked), 9),
      recall: expect.closeTo(fraudsIn(ranked.slice(0, 60 * tenth + 60)) / fraudsIn(ranked), 9),
    })),
  );
  expect(summary.models.tree.tenths.map(({ lift }) => lift)).toEqual(Array(10).fill(expect.closeTo(1, 9)));

  // DeLong's standard error, from each fraud's place among the other rows.
  const places = ranked.flatMap(({ label }, at) =>
    label === 'fraud' ? (at - fraudsIn(ranked.slice(0, at))) / 570 : [],
  );
  const error = Math.sqrt(sum(places.map((place) => (1 - place - figures.aucRoc) ** 2))) / places.length;
  expect(widthOf(figures.intervals.aucRoc) / (4 * error)).toBeGreaterThan(0.8);
  expect(widthOf(figures.intervals.aucRoc) / (4 * error)).toBeLessThan(1.5);
});

test.each([
  [['late', 'early'], undefined, 'early'],
  [[1, 0], undefined, 1],
  [[true, false], 'no', false],
  [[2, 7], '2.0', 2],
])('of %j, with positive %s, the class to find is %s', async ([common, rare], positive, expected) => {
  const rows = rowsOf(60, (random, index) => ({ x: random(), label: index % 4 ? common : rare }));
  expect((await classify(rows, { positive, models: { tree: { maxDepth: 1 } } })).summary.positive).toBe(expected);
});

test.each([
  [2, { positive: 'z' }, 'has no class "z"'],
  [3, { threshold: 0.3 }, 'classify.threshold needs two classes'],
  [2, { threshold: 30 }, 'threshold'],
])('with %i classes %j is refused', (classes, settings, message) =>
  expect(classify(mixedRows(60, classes), settings)).rejects.toThrow(message),
);

test.each([0.1, 'auto'])('a threshold of %s holds in the figures, the rows and the saved model', async (threshold) => {
  const { summary, written, out, model } = await classify(frauds, { threshold, models: logistic });
  const [figures, rows] = [summary.models.logistic, await written()];
  expect(figures.threshold).toBeCloseTo(0.12, 1);
  expect(model('logistic')).toMatchObject({ version: 3, positive: 'fraud', threshold: figures.threshold });
  const isFlagged = (row) => (row.prediction === 'fraud' ? row.probability : 1 - row.probability) >= figures.threshold;
  expect(rows.map(({ prediction }) => prediction === 'fraud')).toEqual(rows.map(isFlagged));
  const tested = rows.filter(({ split, label }) => split === 'test' && label === 'fraud');
  expect(figures.recall).toBe(tested.filter(isFlagged).length / tested.length);
  expect(figures.recall).toBeGreaterThan(0.3);
  const again = await (await loadModel(join(out, 'models', 'logistic.json'))).predict(rows.slice(0, 200));
  expect(again.map(({ prediction }) => prediction)).toEqual(rows.slice(0, 200).map(({ prediction }) => prediction));
});

test('with test: 0 every row trains, and the figures are those of the folds', async () => {
  const settings = { test: 0, metric: 'accuracy', models: { tree: { maxDepth: [1, 20] }, forest: { numTrees: 3 } } };
  const outcome = await classify(mixedRows(600), settings);
  const { summary, result } = outcome;
  expect(summary).toMatchObject({ trainRows: 600, testRows: 0, scoredOn: 'folds', scoredRows: 600 });
  for (const { accuracy, grid } of Object.values<{ accuracy; grid }>(summary.models))
    expect(accuracy).toBeCloseTo(Math.max(...grid.map(({ score }) => score)), 12);
  expect(new Set((await outcome.written()).map(({ split }) => split))).toEqual(new Set(['train']));
  expect(findingsOf(result)[0]).toContain('600 rows held out in the folds');
  expect(result.warnings).toEqual([]);
});

test('intervals go by group, for classes and for a number', async () => {
  // A shop's rows all err alike, so 100 shops of 20 rows know little more than 100 rows do.
  const shops = rowsOf(100, (random) => [random(), random()], 3);
  const rows = rowsOf(2000, (random, index) => {
    const [x, luck] = shops[index % 100];
    return { shop: `s${index % 100}`, x: x + random() / 100, label: x + luck };
  });
  const classes = rows.map((row) => ({ ...row, label: row.label > 1 }));
  const widths = [];
  for (const group of [undefined, 'shop']) {
    const { summary } = await classify(classes, { group, features: ['x'], models: logistic });
    const { intervals, rmse } = (await regress(rows, { group, features: ['x'] })).regress.models.linear;
    expect(rmse).toSatisfy((value) => value > intervals.rmse[0] && value < intervals.rmse[1]);
    widths.push([summary.models.logistic.intervals.accuracy, intervals.rmse].map(widthOf));
  }
  for (const at of [0, 1]) expect(widths[1][at] / widths[0][at]).toBeGreaterThan(3);
});

test('models that predict alike cannot be told apart', async () => {
  const rows = rowsOf(200, (random) => ({ x: Number(random() < 0.5), noise: random() })).map((row) => ({
    ...row,
    label: row.noise < 0.2 + 0.6 * row.x,
  }));
  const models = { ...logistic, tree: { maxDepth: 1 } };
  const { summary, result } = await classify(rows, { features: ['x'], metric: 'accuracy', models });
  expect([summary.best, ...summary.tiedWithBest].sort()).toEqual(['logistic', 'tree']);
  expect(findingsOf(result).join(' ')).toContain('cannot tell');
});

test('a column of noise that the trees split on is not what they rely on', async () => {
  shrinkLimits({ testSampleRows: 200 });
  const rows = rowsOf(1500, (random) => {
    const x = Math.floor(random() * 4);
    return { x, noise: `n${Math.floor(random() * 50)}`, jitter: random(), label: random() < 0.1 + x / 4 };
  });
  const { summary, result } = await classify(rows, { models: { forest: { numTrees: 30, maxDepth: 10 } } });
  const { importances, permutationImportances: rises } = summary.models.forest;
  expect(importances.noise).toBeGreaterThan(importances.x / 3);
  expect(Math.abs(rises.noise)).toBeLessThan(rises.x / 3);
  expect(findingsOf(result)).toContain('The model relies most on x.');
});

test('shuffling a feature of an exact line raises the RMSE by √2 of what the feature adds', async () => {
  const rows = rowsOf(2000, (random) => ({ a: random(), b: random(), unused: random() }));
  const result = await regress(
    rows.map((row) => ({ ...row, label: 6 * row.a + 3 * row.b })),
    { models: { linear: { regParam: 0 } } },
  );
  expect(result.regress.models.linear.permutationImportances).toEqual({
    a: expect.closeTo(6 / Math.sqrt(6), 0.7),
    b: expect.closeTo(3 / Math.sqrt(6), 0.7),
    unused: expect.closeTo(0, 6),
  });
});

test('a number that is noise, or that one feature gives away, draws a warning', async () => {
  const rows = rowsOf(300, (random) => ({ x: random(), y: random(), label: random() }));
  expect(codesOf({ result: await regress(rows, {}) })).toEqual(['no-better-than-baseline']);
  const leaky = await regress(
    rows.map((row) => ({ ...row, y: Math.exp(3 * row.label) })),
    {},
  );
  expect(leaky.warnings).toMatchObject([{ code: 'leakage', message: expect.stringContaining('"y" alone') }]);
});
