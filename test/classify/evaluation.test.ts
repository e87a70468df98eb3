import { expect, test } from 'vitest';
import { classify, mixedRows, rowsOf, shrinkLimits, smallModels } from './support.js';

const mean = (values: number[]) => values.reduce((total, value) => total + value, 0) / values.length;
const testRowsOf = async ({ written }) => (await written()).filter(({ split }) => split === 'test');

function areasOf(rows) {
  const scored = rows.map((row) => ({
    own: row.label === 'b',
    score: row.prediction === 'b' ? row.probability : 1 - row.probability,
  }));
  const [own, others] = [true, false].map((side) => scored.filter((row) => row.own === side).map(({ score }) => score));
  const aucRoc = mean(own.flatMap((a) => others.map((b) => (Math.sign(a - b) + 1) / 2)));
  const points = [...new Set<number>([...own, ...others])]
    .sort((a, b) => b - a)
    .map((least) => {
      const [right, wrong] = [own, others].map((scores) => scores.filter((score) => score >= least).length);
      return { recall: right / own.length, precision: right / (right + wrong) };
    });
  const aucPr = points.reduce((area, { recall, precision }, at) => {
    const last = points[at - 1] ?? { recall: 0, precision };
    return area + ((recall - last.recall) * (precision + last.precision)) / 2;
  }, 0);
  return { aucRoc, aucPr };
}

test.each(Object.keys(smallModels))("the %s model's metrics follow from the written predictions", async (name) => {
  shrinkLimits({ shardRows: 50 });
  const outcome = await classify(mixedRows(800), { positive: 'b', models: { [name]: smallModels[name] } });
  const [rows, figures] = [await testRowsOf(outcome), outcome.summary.models[name]];
  const count = (actual, predicted) =>
    rows.filter((row) => row.label === actual && row.prediction === predicted).length;
  expect(figures.confusion).toEqual(
    ['a', 'b'].map((actual) => ['a', 'b'].map((predicted) => count(actual, predicted))),
  );
  const perClass = Object.fromEntries(
    ['a', 'b'].map((value) => {
      const support = count(value, 'a') + count(value, 'b');
      const [precision, recall] = [
        count(value, value) / (count('a', value) + count('b', value)),
        count(value, value) / support,
      ];
      return [value, { precision, recall, f1: 2 / (1 / precision + 1 / recall), support }];
    }),
  );
  const ofLabel = (row) => (row.label === row.prediction ? row.probability : 1 - row.probability);
  const expected = {
    accuracy: mean(rows.map((row) => Number(row.label === row.prediction))),
    weightedPrecision: mean(rows.map(({ label }) => perClass[label].precision)),
    weightedRecall: mean(rows.map(({ label }) => perClass[label].recall)),
    weightedF1: mean(rows.map(({ label }) => perClass[label].f1)),
    logLoss: mean(rows.map((row) => -Math.log(Math.max(1e-15, ofLabel(row))))),
    ...areasOf(rows),
  };
  for (const [metric, value] of Object.entries(expected)) expect(figures[metric], metric).toBeCloseTo(value, 12);
  for (const { class: value, ...each } of figures.perClass)
    for (const [metric, figure] of Object.entries(each)) expect(figure).toBeCloseTo(perClass[value][metric], 12);
  expect(mean(Object.values(figures.importances)) * 4).toBeCloseTo(1, 12);
});

test('areas from steps of log-odds are close to the exact ones', async () => {
  shrinkLimits({ exactScores: 0, shardRows: 100 });
  const outcome = await classify(mixedRows(1500), {
    metric: 'aucPr',
    positive: 'b',
    models: { logistic: { regParam: [0, 1] } },
  });
  for (const [metric, value] of Object.entries(areasOf(await testRowsOf(outcome))))
    expect(outcome.summary.models.logistic[metric]).toBeCloseTo(value, 3);
});

test('the split holds out the exact share of each class, spread over the input', async () => {
  const rows = rowsOf(1000, (random, index) => ({
    x: random(),
    at: index,
    label: index < 900 ? 'usual' : index < 990 ? 'odd' : 'rare',
  }));
  const settings = { features: ['x'], test: 0.3, models: { tree: { maxDepth: 1 } } };
  const outcome = await classify(rows, settings);
  const held = await testRowsOf(outcome);
  expect(outcome.summary).toMatchObject({
    classes: ['odd', 'rare', 'usual'],
    trainRows: 700,
    testRows: 300,
    baselineAccuracy: 0.9,
  });
  expect(outcome.summary.models.tree.perClass.map(({ support }) => support)).toEqual([27, 3, 270]);
  expect(Math.abs(mean(held.map(({ at }) => at)) - 500)).toBeLessThan(40);
  expect(await testRowsOf(await classify(rows, settings, { seed: 1 }))).not.toEqual(held);
});

test('no workers or partition size changes a model or a figure', async () => {
  const rows = mixedRows(1200, 3);
  const whole = await classify(rows);
  const split = await classify(rows, {}, { partitionSize: '4KB' }, { workers: 2 });
  expect(split.result.files.filter((path) => path.startsWith('data/')).length).toBeGreaterThan(3);
  expect(split.summary).toEqual(whole.summary);
  for (const name of Object.keys(smallModels)) expect(split.modelText(name)).toBe(whole.modelText(name));
  expect(await split.written()).toEqual(await whole.written());
});

test('nor does it when there are more rows than the sample holds', async () => {
  shrinkLimits({ sampleRows: 200, shardRows: 128 });
  const rows = mixedRows(1200, 3);
  const settings = { models: { ...smallModels, tree: null } };
  const [whole, split] = [await classify(rows, settings), await classify(rows, settings, { partitionSize: '6KB' })];
  expect(whole.summary.validationRows).toBeLessThan(210);
  expect(split.summary).toEqual(whole.summary);
  for (const name of Object.keys(smallModels)) expect(split.modelText(name)).toBe(whole.modelText(name));
});

test('nothing is learned or chosen from test rows', async () => {
  const rows = mixedRows(600).map((row, index) => ({ ...row, held: index % 4 === 0 }));
  const spoilt = rows.map((row) => (row.held ? { ...row, x: -1e6, y: null, colour: 'mauve', label: 'A' } : row));
  const settings = { test: 'held', balance: true, models: { ...smallModels, logistic: {}, tree: {} } };
  const [clean, other] = [await classify(rows, settings), await classify(spoilt, settings)];
  expect(other.summary.best).toBe(clean.summary.best);
  for (const name of Object.keys(smallModels)) {
    const [learned, same] = [other, clean].map((each) => each.modelText(name).replace(/^ {2}"scores".*/m, ''));
    expect(learned).toBe(same);
    expect(other.summary.models[name].grid).toEqual(clean.summary.models[name].grid);
    expect(other.summary.models[name].accuracy).toBe(0);
  }
  expect(other.warning('class-not-trained')).toContain('"A"');
  expect(other.warning('unseen-categories')).toContain('"colour" (150 rows)');
});

test('balance finds more of the rare class, on the same test rows', async () => {
  const rows = rowsOf(2000, (random, index) => ({ x: random() + (index % 10 ? 0 : 0.3), label: index % 10 === 0 }));
  const [plain, balanced] = [await classify(rows), await classify(rows, { balance: true })];
  for (const name of Object.keys(smallModels)) {
    const [before, after] = [plain, balanced].map(({ summary }) => summary.models[name].perClass[1]);
    expect(after.support).toBe(before.support);
    expect(after.recall).toBeGreaterThan(before.recall);
  }
});

test('the grid point with the best score is kept, and for logLoss that is the lowest', async () => {
  const { summary } = await classify(mixedRows(500), {
    metric: 'logLoss',
    models: { logistic: { regParam: [10, 0.001, 1] } },
  });
  expect(summary.models.logistic.params).toEqual({ regParam: 0.001, elasticNetParam: 0, maxIter: 100 });
});

test('a label of pure noise is no better than the baseline, and a real signal draws no warning', async () => {
  const noise = await classify(rowsOf(600, (random) => ({ x: random(), label: random() < 0.5 })));
  expect(noise.warning('no-better-than-baseline')).toContain('commonest class');
  expect((await classify(mixedRows(600))).result.warnings).toEqual([]);
});

test.each([
  ['a number', (row, random) => (row.label === 'a' ? 0 : 1) + random()],
  ['a category', (row, random) => `${row.label}${Math.floor(random() * 3)}`],
  ['a missing value', (row, random) => (row.label === 'a' ? null : random())],
])('%s that gives the label away is reported', async (_, leak) => {
  const base = mixedRows(200);
  const rows = rowsOf(200, (random, index) => ({ ...base[index], leak: leak(base[index], random) }));
  const { result } = await classify(rows, { models: { tree: { maxDepth: 2 } } });
  expect(result.warnings.map(({ code }) => code)).toEqual(['leakage']);
  expect(result.warnings[0].message).toContain('"leak" alone');
});

test('a feature that the label was derived from is reported, however weak', async () => {
  const rows = rowsOf(200, (random) => ({ sales: random(), cost: random(), other: random() }));
  const prepare = [{ derive: { label: 'sales > cost', doubled: 'cost * 2' } }, { drop: ['cost'] }];
  const { result } = await classify(rows, { models: { tree: { maxDepth: 2 } } }, { prepare });
  expect(result.warnings.filter(({ code }) => code === 'leakage').map(({ message }) => message.split('.')[0])).toEqual([
    'The label "label" was derived from the feature "sales"',
    'The label "label" and the feature "doubled" both come from "cost"',
  ]);
});
