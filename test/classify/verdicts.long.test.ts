import { expect, test } from 'vitest';
import { summarise } from '../../lib/cli/summary.js';
import { findingsOf } from '../support/findings.js';
import { fileWith, run } from '../support/run.js';
import { classify, rowsOf, tableFile } from './support.js';

const models = { tree: { maxDepth: 6 } };
const logistic = { logistic: { regParam: 0.001 } };
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const regress = async (rows, settings = {}) =>
  (await run({ input: tableFile(rows), regress: { label: 'label', models, ...settings } })).result;
const dayOf = (index: number) => new Date(Date.UTC(2020, 0, 1 + index)).toISOString().slice(0, 10);

test('one test group is too few to tell, and test: 0 is the way out', async () => {
  const rows = rowsOf(500, (random, index) => {
    const x = random();
    return { site: `s${index % 5}`, x, label: x + random() / 4 };
  });
  const classes = rows.map((row) => ({ ...row, label: row.label > 0.6 }));
  const settings = { features: ['x'], group: 'site' };
  for (const result of [(await classify(classes, { ...settings, models })).result, await regress(rows, settings)]) {
    expect(codesOf(result)).toEqual(['too-few-to-tell']);
    expect(result.warnings[0].message).toMatch(/1 test group is too few.*test: 0.*more groups/);
    expect(findingsOf(result)[0]).toMatch(/^1 test group is too few to tell whether/);
    expect((result.classify ?? result.regress).models.tree.intervals).toEqual({});
    expect(summarise(result)).toContain('What matters most: x');
    expect(summarise(result)).not.toContain('95% interval');
  }
  expect((await regress(rows, { ...settings, test: 0 })).warnings).toEqual([]);
});

test('two test rows of a class are too few to tell', async () => {
  const rows = rowsOf(500, (random, index) => ({ x: random() + (index < 10 ? 0.6 : 0), label: index < 10 }));
  const { result } = await classify(rows, { models: logistic });
  expect(findingsOf(result)[0]).toMatch(/^2 test rows where label is true are too few to tell/);
});

test('one test row beats nothing, and gives no interval of zero width', async () => {
  const { summary } = await classify(
    [...'aaabbb'].map((label, x) => ({ x, label })),
    { models },
  );
  expect(summary).toMatchObject({ beatsBaseline: false, tooFewToTell: { count: 1, of: 'rows' } });
  expect(summary.models.tree.intervals.logLoss).toBeUndefined();
});

test('copies do not make noise look like a leak, nor hide a leak', async () => {
  const rows = rowsOf(150, (random) => ({ a: random(), b: random(), label: random() < 0.5 }));
  const leaksIn = async (table, settings = {}) =>
    (await classify(table, { models, ...settings })).result.warnings.filter(({ code }) => code === 'leakage');
  const thrice = [...rows, ...rows, ...rows];
  expect(await leaksIn(thrice)).toEqual([]);
  expect(await leaksIn(thrice, { test: 'a < 0.2' })).toEqual([]);
  expect(await leaksIn(thrice.map((row) => ({ ...row, b: row.b + Number(row.label) })))).toMatchObject([
    { message: expect.stringContaining('"b" alone') },
  ]);
  const near = rowsOf(60, (random) => ({ a: random(), b: random() })).map(({ a, b }) => ({ a, b, label: a + b / 7 }));
  expect(codesOf(await regress(Array(20).fill(near).flat()))).not.toContain('leakage');
});

test('a label that follows a date draws the advice to split by time', async () => {
  const advice = [{ code: 'related-rows', serious: true, message: expect.stringContaining('set time: "day"') }];
  const trend = (noise: number) =>
    rowsOf(300, (random, index) => ({ day: dayOf(index), x: random(), label: index + noise * random() }));
  expect((await regress(trend(100))).warnings).toMatchObject(advice);
  expect((await regress(trend(1))).warnings).toMatchObject(advice);
  const eras = trend(0).map((row) => ({ ...row, label: row.label > 150 }));
  expect((await classify(eras, { models })).result.warnings).toMatchObject(advice);
  const codes = codesOf(await regress(trend(1), { time: 'day', features: ['day', 'x'] }));
  expect(codes.filter((code) => code === 'leakage' || code === 'related-rows')).toEqual([]);
});

test('a date that gives the class by being missing is a leak', async () => {
  const rows = rowsOf(200, (random, at) => ({ left: at % 2 ? dayOf(at) : null, x: random(), label: at % 2 }));
  expect(codesOf((await classify(rows, { models })).result)).toEqual(['leakage']);
});

test('gaps in lists are counted, and the advice mends them', async () => {
  const input = fileWith('n\n1\n2\n3\n4\n5\n6\n');
  const lists = { derive: { emb: "if(n = 1, null, [n::double, if(n = 2, 'nan'::double, 1)])" } };
  const cluster = { features: ['emb'], k: 2, distance: 'cosine' };
  const [{ message }] = (await run({ input, prepare: [lists], cluster })).result.warnings;
  expect(message).toMatch(/^2 of 6 rows .*\("emb" lacks 2\)\. Drop/);
  const prepare = [lists, { dropNulls: ['emb'] }, { derive: { emb: message.match(/as with (.*)\.$/)[1] } }];
  expect(codesOf((await run({ input, prepare, cluster })).result)).not.toContain('rows-not-clustered');
  await expect(run({ input, prepare: [lists, { scale: { columns: ['emb'] } }] })).rejects.toThrow('"emb" is DOUBLE[]');
});
