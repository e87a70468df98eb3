import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chanceOfSoMany } from '../../lib/predict/drift/chance.js';
import { type DriftSetting, driftTrials } from '../../scripts/drift/trials.js';
import { csv, fileWith, run } from '../support/run.js';

test("Fisher's test gives the tea taster's chances", () => {
  expect(chanceOfSoMany({ hits: 4, rows: 4 }, { hits: 0, rows: 4 })).toBeCloseTo(1 / 70, 7);
  expect(chanceOfSoMany({ hits: 3, rows: 4 }, { hits: 1, rows: 4 })).toBeCloseTo(17 / 70, 7);
});

test.each([
  [{ trainRows: 30, rows: 50, columns: 10 }, 100],
  [{ trainRows: 100, rows: 50, columns: 300 }, 4],
  [{ trainRows: 60, rows: 5000, columns: 10 }, 10],
])('rows from the same source raise no alarm: %j', (setting, trials) => {
  expect([...driftTrials(setting, trials)].flat()).toEqual([]);
});

test.each([
  ['times 60', 50, 'c1', 'unit'],
  ['shifted by 2 deviations', 50, 'c0', 'shift'],
  ['shifted by 1 deviation', 1000, 'c0', 'shift'],
  ['spread doubled', 1000, 'c0', 'spread'],
  ['spread cut to a third', 200, 'c0', 'spread'],
  ['20% in a new category', 100, 'c2', 'categories'],
  ['20% missing', 100, 'c0', 'missing'],
] as const)('a column %s is named in %i rows, and no other', (change, rows, column, kind) => {
  const setting: DriftSetting = { change, rows, trainRows: 1000, columns: 10 };
  expect([...driftTrials(setting, 1)]).toEqual([[{ column, changes: [{ kind, text: expect.any(String) }] }]]);
});

test('k-means tells drift in the units of its features, on any layout', async () => {
  const table = (factor, plan) =>
    fileWith(
      csv(
        ['minutes', 'calls', 'plan'],
        Array.from({ length: 101 }, (_, n) => [
          (100 + n) * factor,
          factor > 1 && n % 2 ? '' : n % 7,
          n % 4 ? 'basic' : plan,
        ]),
      ),
    );
  const prepare = [{ derive: { talk: 'minutes * 2' } }];
  const cluster = { k: 2, features: ['talk', 'calls', 'plan'], scale: 'log' };
  const model = join((await run({ input: table(1, 'gold'), prepare, cluster })).out, 'models', 'kmeans.json');
  const { result } = await run({ input: table(60, 'silver'), predict: { model }, partitionSize: 600 });
  expect(result.predict.drift).toEqual({ talk: 1, calls: 0.495, plan: 0.2574 });
  expect(result.warnings[0]).toEqual({
    code: 'drift',
    serious: true,
    message: expect.stringContaining(
      '"talk" (made from "minutes") is about 60 times as large, as if its unit had changed (its median is 18,000, against 300 in training). ' +
        '"calls" is missing in 49.5% of the rows, against 0% in training. "plan" has new categories in 25.7% of the rows ("silver").',
    ),
  });
});
