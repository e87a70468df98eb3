import { expect, test } from 'vitest';
import { UserError } from '../../lib/job/user-error.js';
import { classify, mixedRows, rowsOf, shrinkLimits } from './support.js';

const stump = { tree: { maxDepth: 2 } };

test('identifiers, free text and constants are left out, and named', async () => {
  const rows = mixedRows(300).map((row, at) => ({
    id: at,
    user: `u${at * 7}`,
    note: `seen on day ${at} of it`,
    same: 1,
    ...row,
  }));
  const { summary, warning, result } = await classify(rows, { models: stump });
  expect(summary.features).toEqual(['x', 'y', 'colour', 'flag']);
  expect(result.job.classify.features).toEqual(summary.features);
  expect(warning('features-left-out')).toContain(
    '"id" (identifier), "user" (identifier), "note" (free text) and "same" (constant)',
  );
});

test('a constant feature that the job names has no importance', async () => {
  const rows = mixedRows(200).map((row) => ({ ...row, same: 7, word: 'one', empty: null }));
  const { summary } = await classify(rows, { features: ['same', 'WORD', 'empty', 'y'] });
  for (const { importances } of Object.values(summary.models))
    expect(importances).toEqual({ same: 0, word: 0, empty: 0, y: 1 });
});

test('rows with no label are skipped and counted, and stay in the data', async () => {
  const rows = mixedRows(200).map((row, index) => (index % 10 ? row : { ...row, label: null }));
  const { summary, written } = await classify(rows, { models: stump });
  expect(summary).toMatchObject({ rowsSkipped: 20, trainRows: 144, testRows: 36 });
  const skipped = (await written()).filter(({ label }) => label === null);
  expect(skipped.map((row) => [row.prediction, row.probability, row.split])).toEqual(
    Array(20).fill([null, null, null]),
  );
});

test.each([
  ['text', ['__proto__', "it's"]],
  ['integers', [2, 10]],
  ['numbers', [-0.5, 0.25]],
  ['booleans', [false, true]],
  ['dates', ['2020-01-31', '2021-06-15']],
])('labels may be %s', async (_, classes) => {
  const rows = rowsOf(60, (random, index) => ({ x: (index % 2) * 2 + random(), label: classes[index % 2] }));
  const { summary, written } = await classify(rows, { models: stump });
  expect(summary.classes).toEqual(classes);
  expect((await written()).map(({ prediction }) => prediction)).toEqual(rows.map(({ label }) => label));
});

test('dates, odd names and odd categories are features like any other', async () => {
  const words = ["it's", '__proto__', 'x'.repeat(300), `${'x'.repeat(300)}y`];
  const rows = rowsOf(400, (random, index) => {
    const day = 10 + Math.floor(random() * 18);
    return { 'the day': `2024-03-${day}`, "o'clock": words[index % 4], label: day > 20 && index % 2 === 0 };
  });
  const { summary } = await classify(rows);
  for (const { accuracy } of Object.values(summary.models)) expect(accuracy).toBeGreaterThan(0.95);
});

test('a thousand categories are all of use', async () => {
  const rows = rowsOf(12_000, (random) => {
    const shop = Math.floor(random() * 1000);
    return { shop: `s${shop}`, label: shop % 3 };
  });
  const { summary } = await classify(rows);
  for (const { accuracy } of Object.values(summary.models)) expect(accuracy).toBeGreaterThan(0.98);
});

test('a thousand categories of noise do not flatter the folds', async () => {
  const rows = rowsOf(8000, (random) => ({
    shop: `s${Math.floor(random() * 1000)}`,
    x: random(),
    label: random() < 0.5,
  }));
  const { summary } = await classify(rows, { metric: 'accuracy' });
  for (const { grid } of Object.values(summary.models)) expect(grid[0].score).toBeLessThan(0.53);
});

test('a category that only unsampled training rows hold is not called unseen', async () => {
  shrinkLimits({ sampleRows: 40 });
  const rows = rowsOf(900, (random, index) => ({ kind: `k${index % 100}`, x: random(), label: index % 2 }));
  const { model, warning } = await classify(rows, { features: ['kind', 'x'], models: stump });
  expect(model('tree').encoding[0].groups.flat()).toHaveLength(100);
  expect(warning('unseen-categories')).toBeUndefined();
});

test('huge and infinite values give finite figures', async () => {
  const odd = [1e300, -1e300, 'inf'];
  const rows = mixedRows(300).map((row, index) => ({ ...row, odd: odd[index % 50] ?? index / 7 }));
  const { summary } = await classify(rows, {}, { prepare: [{ derive: { odd: 'odd::double' } }] });
  for (const { accuracy, logLoss } of Object.values(summary.models)) {
    expect(accuracy).toBeGreaterThan(0.6);
    expect(logLoss).toBeLessThan(10);
  }
});

test('a class with fewer rows than folds is trained on, with a warning', async () => {
  const rows = mixedRows(200).map((row, index) => (index === 7 ? { ...row, label: 'lone' } : row));
  const { summary, warning, model } = await classify(rows);
  expect(warning('rare-class')).toContain('"lone"');
  expect(model('logistic').classes).toEqual(['a', 'b', 'lone']);
  for (const { grid } of Object.values(summary.models)) expect(grid[0].score).toBeGreaterThan(0.5);
});

const twoClasses = mixedRows(60);
test.each([
  ['one class', twoClasses.map((row) => ({ ...row, label: 'a' })), {}, /only one class, "a"/],
  ['no labels', twoClasses.map((row) => ({ ...row, label: null })), {}, /no row has a value/],
  [
    'thousands of classes',
    rowsOf(3000, (random, at) => ({ x: random(), label: at })),
    {},
    /more than 255 different values/,
  ],
  [
    'a class for each row',
    rowsOf(50, (random) => ({ x: random(), label: random() })),
    {},
    /50 different values in 50 rows/,
  ],
  [
    'constant features',
    twoClasses.map(({ label }) => ({ x: 1, label })),
    {},
    /nothing to learn from.*"x" \(constant\)/,
  ],
  [
    'named constant features',
    twoClasses.map(({ label }) => ({ x: 1, label })),
    { features: ['x'] },
    /every feature is constant/,
  ],
  ['no other column', twoClasses.map(({ label }) => ({ label })), {}, /no column can be a feature/],
  ['a misspelt label', twoClasses, { label: 'lable' }, /Did you mean "label"/],
  ['the label as a feature', twoClasses, { features: ['x', 'Label'] }, /is the label/],
  ['a test that picks nothing', twoClasses, { test: 'y < 0' }, /no test rows/],
  ['a test that picks everything', twoClasses, { test: 'y >= 0' }, /no training rows/],
  ['a test that picks a whole class', twoClasses, { test: "label = 'a'" }, /only one class/],
  ['a test that is no condition', twoClasses, { test: 'y + 1' }, /neither a share nor a condition/],
  ['a test that fails on a row', twoClasses, { test: 'colour::integer > 1' }, /^classify.test: /],
  ['more folds than rows', twoClasses, { folds: 99 }, /cannot fill 99 folds/],
  ['an area for three classes', mixedRows(60, 3), { metric: 'aucRoc' }, /needs two classes/],
  ['a misspelt parameter', twoClasses, { models: { tree: { max_depth: 3 } } }, /Did you mean "maxDepth"/],
  ['no model', twoClasses, { models: {} }, /at least one of/],
])('%s is refused with a clear message', async (_, rows, settings, message) => {
  const error = await classify(rows, settings).catch((reason) => reason);
  expect(error).toBeInstanceOf(UserError);
  expect(error.message).toMatch(message);
});

test('partitions that a filter has emptied do no harm', async () => {
  const rows = mixedRows(400).map((row, at) => ({ ...row, late: at >= 250 }));
  const { summary } = await classify(rows, {}, { partitionSize: '3KB', prepare: [{ filter: 'late' }] });
  expect(summary).toMatchObject({ trainRows: 120, testRows: 30 });
});
