// The training job, with predict in the place of its analysis, on other events.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel } from '../../lib/index.js';
import { literal } from '../../lib/sql/quote.js';
import { refusal } from '../prepare/support.js';
import { runExported } from '../support/exported.js';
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

test('a table’s values are read as in training, by a job and by the exported query', async () => {
  const table = (...rows: string[]) => fileWith(['day;region;code;opened;rent;staff', ...rows, ''].join('\n'));
  const [before, after] = [
    table('1;north;A1;25/03/2020;1.200,5;3', '2;NA;1.10;01/02/2020;900;-999', '3;south;B;02/01/2020;800,25;4'),
    table('1;north;1.10;03/04/2020;1.200;-999', '2;NA;2.5;01/02/2020;900;5'),
  ];
  const derive = { month: 'month(opened)', known: 'region is not null', size: 'length(code)', n: 'coalesce(staff, 0)' };
  const job = (path: string) => ({
    input: fileWith(EVENTS),
    tables: { shops: { path, nulls: ['NA', '-999'] } },
    prepare: [{ join: { table: 'shops', on: 'day' } }, { derive }],
  });
  const names = ['rent', ...Object.keys(derive)];
  const { out } = await run({ ...job(before), cluster: { k: 2, features: names } });
  const model = join(out, 'models', 'kmeans.json');
  const predicted = await (await run({ ...job(after), predict: { model } })).rows();
  const asText = (path: string) => `from read_csv(${literal(path)}, all_varchar = true)`;
  const query = await (await loadModel(model)).toSql();
  const exported = await runExported(query, { data: asText(fileWith(EVENTS)), shops: asText(after) });
  for (const rows of [predicted, exported])
    expect(rows.map((row) => names.map((name) => row[name]))).toEqual([
      [1200, 4, true, 4, 0],
      [900, 2, false, 3, 5],
    ]);
});
