import { expect, test } from 'vitest';
import { summarise } from '../../lib/cli/summary.js';
import { classify, mixedRows, rowsOf } from './support.js';

const models = { tree: { maxDepth: 2 } };

test('serious warnings come first, though they were raised last', async () => {
  const rows = mixedRows(200).map((row, id) => ({ id, ...row, copy: row.label, label: id ? row.label : null }));
  const { result } = await classify(rows, { models });
  expect(result.warnings.map(({ code, serious }) => [code, serious])).toEqual([
    ['leakage', true],
    ['features-left-out', undefined],
    ['unlabelled-rows', undefined],
  ]);
  expect(summarise(result)).toMatch(/in doubt: leakage\.\n\nPredicting.*, but .* may give the answer away/);
});

test.each([
  ['prices', true, 'price', (random) => 100 + 10 * Math.floor(random() * 57)],
  ['counts', true, 'visits', (random) => Math.floor(24 * random() ** 3)],
  ['halves', true, 'stars', (random) => Math.floor(random() * 10) / 2],
  ['numbered classes', false, 'y', (random) => Math.floor(random() * 26)],
  ['codes', false, 'store_code', (random) => 100 + 10 * Math.floor(random() * 30)],
  ['a few grades', false, 'quality', (random) => 3 + Math.floor(random() * 6)],
])('%s: does the label look numeric? %s', async (_, expected, label, make) => {
  const rows = rowsOf(600, (random) => ({ x: random(), [label]: make(random) }));
  const { warning } = await classify(rows, { label, models });
  expect(warning('label-looks-numeric')?.includes('use regress') ?? false).toBe(expected);
});

test('a class with no test rows is named', async () => {
  const rows = mixedRows(100).map((row, turn) => ({ ...row, turn, label: turn < 5 ? 'old' : row.label }));
  expect((await classify(rows, { models, time: 'turn' })).warning('class-not-tested')).toContain('"old"');
});

test('scale changes no figure, though it measures the test rows', async () => {
  const rows = mixedRows(300).map((row, turn) => ({ ...row, y: turn < 240 ? row.y : row.y + 500, turn }));
  const settings = { time: 'turn', models: { ...models, logistic: { regParam: 0.1 } } };
  const plain = await classify(rows, settings);
  const scaled = await classify(rows, settings, { prepare: [{ scale: { columns: ['x', 'y'] } }] });
  for (const name of ['tree', 'logistic'])
    expect(scaled.summary.models[name].logLoss).toBeCloseTo(plain.summary.models[name].logLoss, 7);
  expect(scaled.warning('prepared-on-test-rows')).toBeUndefined();
});

test.each([
  [[{ fillNulls: { x: { from: 'mean' } } }, { rename: { x: 'z' } }], ['prepared-on-test-rows']],
  [[{ scale: { columns: ['y'] } }, { derive: { y: 'abs(y)' } }], ['prepared-on-test-rows']],
  [[{ fillNulls: { label: { from: 'mode' } } }], ['label-filled']],
  [[{ fillNulls: { x: 0, colour: { from: 'mode' } } }, { drop: ['colour'] }], []],
])('the steps %j warn of %j', async (prepare, codes) => {
  const { result } = await classify(mixedRows(300), { models }, { prepare });
  expect(result.warnings.map(({ code }) => code).filter((code) => code !== 'no-better-than-baseline')).toEqual(codes);
});
