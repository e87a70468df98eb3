// The training job, with predict in the place of its analysis, on other events.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { refusal } from '../prepare/support.js';
import { csv, fileWith, run } from '../support/run.js';

const SHELVES = ['food', 'toys', 'tools'];
const EVENTS = csv(
  ['who', 'day', 'shelf', 'paid', 'paid_tax', 'left'],
  Array.from({ length: 120 }, (_, row) => [row % 40, row, SHELVES[row % 3], row % 7 ? 10 * (row % 3) : '', 1, row % 2]),
);
const steps = (rates: string) => ({
  tables: { rates: { path: fileWith(rates), prepare: [{ scale: { columns: ['r*'], method: 'min-max' } }] } },
  prepare: [
    { dropNulls: ['left'] },
    { fillNulls: { 'paid*': { from: 'median' } } },
    { let: { top: 'max(paid)' } },
    { derive: { gap: '(paid - lag(paid, 1, 0) over (partition by who order by day)) / $top', gone: '"left" = 1' } },
    { join: { table: 'rates', asOf: { day: 'since' }, columns: ['rate'] } },
    { pivot: { by: ['who', 'gone'], on: 'shelf', value: 'sum(gap + rate)', fill: 0 } },
  ],
});

test('pivots, patterns and fitted values are those of training, and the label may be missing', async () => {
  const classify = { label: 'gone', features: ['to*', 'food'], models: { logistic: {} } };
  const trained = await run({ input: fileWith(EVENTS), ...steps('since,rate\n0,2\n60,6\n'), classify });
  expect(trained.result.classify.features).toEqual(['tools', 'toys', 'food']);

  const predict = { model: join(trained.out, 'models', 'logistic.json') };
  const next = 'who,day,shelf,paid,paid_tax,paid_tip\n7,200,toys,,1,\n7,201,food,70,1,x\n7,202,pets,90,1,\n';
  const job = { ...steps('since,rate\n0,10\n'), predict };
  const { result, rows } = await run({ input: fileWith(next), ...job });
  // The median was 10 and the top 20, and the rates ran from 2 to 6.
  expect(await rows()).toMatchObject([
    { who: 7, food: 3 + 2, tools: 0, toys: 0.5 + 2, prediction: expect.any(Boolean) },
  ]);
  expect(result.warnings.find(({ code }) => code === 'pivot-new-values').message).toContain('"pets" in 1 row');

  const withoutPaid = fileWith('who,day,shelf,paid_tax\n7,200,toys,1\n');
  expect(await refusal(run({ input: withoutPaid, ...job }))).toContain('no column "paid"');
});

test("a pattern in a clustering's features leaves out its weight, also under a where", async () => {
  const cluster = [{ name: 'a', where: 'day < 99', features: ['paid*', 'd?y'], weight: 'paid_tax', k: 2 }];
  const { result } = await run({ input: fileWith(EVENTS), cluster });
  expect(result.analyses.a.cluster.features).toEqual(['paid', 'day']);
});
