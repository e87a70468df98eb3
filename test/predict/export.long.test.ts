import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadModel } from '../../lib/index.js';
import { randomStream } from '../../lib/math/random.js';
import { withoutGrammarCalls } from '../../lib/predict/export/grammar.js';
import { readAnyText } from '../../lib/sql/grammar.js';
import { literal } from '../../lib/sql/quote.js';
import { textReader } from '../../lib/values/text-reader.js';
import { expectSameScores, runExported } from '../support/exported.js';
import { csv, fileWith, run, shoal, sql } from '../support/run.js';

const field = (text) => `"${String(text).replaceAll('"', '""')}"`;
const read = (path, options = '') => `from read_csv(${literal(path)}${options})`;
const AS_TEXT = ', all_varchar = true';

/** Holds a model's query, over each way of reading the file, to what `predict` gives. */
async function expectAgreement(
  model,
  path,
  { job = {}, options = {}, tables = {}, names = undefined, readings = ['', AS_TEXT] } = {},
) {
  const { params, ...extras } = options as { params?: object };
  const predicted = await (
    await run({ input: path, ...job, ...(params && { params }), predict: { model, ...extras } })
  ).rows();
  const query = await (await loadModel(model)).toSql(options);
  expect(query).not.toContain('shoal_');
  for (const how of readings) {
    const files = Object.entries({ data: path, ...tables }).map(([name, file]) => [name, read(file, how)]);
    const exported = await runExported(query, Object.fromEntries(files));
    expect(Object.keys(exported[0])).toEqual(Object.keys(predicted[0]));
    expectSameScores(exported, predicted);
    if (names) expectSameScores(exported, predicted, names);
  }
  return predicted;
}

describe('every kind of supervised model', () => {
  const NAMES = ['x";--', 'größe */ m', 'class', 'Row', 'day', 'user_id', 'p', 'plan', 'kind', 'late', 'amount'];
  const WORDS = ["it's", 'a"b', '); drop table data; --', 'é', 'x'.repeat(300), '\\', '$1', 'shoal'];
  function table(rows, seed, isStrange = false) {
    const random = randomStream(seed);
    const some = (count) => Math.floor(random() * count);
    const gap = (value) => (random() < 0.08 ? ['', 'NA'][some(2)] : value);
    const lines = Array.from({ length: rows }, () => {
      const [x, word, shop, day, user] = [random() * 10, some(8), some(isStrange ? 400 : 300), some(300), some(12)];
      const score = x / 3 + (word % 3) + 2 * (shop % 2) + day / 150 + (user % 2) + random();
      const count = isStrange && random() < 0.3 ? 2.5 : some(40);
      return [
        gap(isStrange && random() < 0.05 ? 1e200 : x.toFixed(3)),
        gap(isStrange && random() < 0.1 ? 'new' : WORDS[word]),
        gap(`shop ${shop}`),
        gap(count),
        gap(new Date(1.7e12 + day * 864e5).toISOString().slice(0, 10)),
        9007199254740993n + BigInt(user),
        gap(random() < 0.5),
        random() < 0.5 ? 'Yes' : 'No',
        ['low', "m'id", 'high'][Math.min(2, Math.floor(score / 3.2))],
        score > 6,
        score.toFixed(2),
      ].map((value) => (value === 'NA' || value === '' ? value : field(value)));
    });
    return fileWith(csv(NAMES.map(field), lines));
  }
  const [training, fresh] = [table(1500, 1), table(200, 2, true)];
  const prepare = [
    { derive: { tens: 'Row // 10', planned: "plan = 'Yes'" } },
    { fillNulls: { Row: { from: 'mean' } } },
  ];
  const features = [...NAMES.slice(0, 7), 'tens', 'planned'];
  const trees = {
    tree: { maxDepth: 9 },
    forest: { numTrees: 5, maxDepth: 8 },
    boosted: { maxIter: 12, numLeaves: 12 },
  };
  const classifiers = { logistic: { regParam: 0.01 }, ...trees };

  test.each([
    ['three classes', { classify: { label: 'kind', balance: true, models: classifiers } }],
    ['a threshold', { classify: { label: 'late', threshold: 0.3, models: classifiers } }],
    ['a number', { regress: { label: 'amount', models: { linear: { regParam: 0.01 }, ...trees } } }],
  ])('with %s', async (_, analysis) => {
    const [[key, settings]] = Object.entries(analysis);
    const { out } = await run({ input: training, prepare, [key]: { ...settings, features, folds: 2 } });
    for (const [at, kind] of Object.keys(settings.models).entries()) {
      const options = key === 'classify' ? { probabilities: true } : {};
      const rows = await expectAgreement(join(out, 'models', `${kind}.json`), fresh, {
        options,
        readings: [at % 2 ? '' : AS_TEXT],
      });
      expect(new Set(rows.map(({ prediction }) => prediction)).size).toBeGreaterThan(1);
    }
  });
});

test.each([
  { distance: 'great-circle', features: ['lat', 'lon'] },
  { distance: 'cosine', features: ['lat', 'lon', 'kind'], scale: 'robust' },
  { distance: 'cosine', features: ['items'] },
  { distance: 'euclidean', features: ['items', 'lat', 'kind'], scale: 'min-max' },
])('k-means by $distance on $features', async (settings) => {
  const rows = (strange) =>
    `select sin(n * 1.1) * ${strange ? 100 : 80} as lat, if(n % 17 = 0, null, cos(n * 2.3) * 170 + ${strange ? 100 : 0}) as lon,
       'k' || (n * n % ${strange ? 131 : 97}) as kind,
       case when ${strange} and n % 9 = 0 then [1, 2] when n % 31 = 0 then [0, 0, 0] else [sin(n), cos(n), n % 3] end as items
     from range(200) t(n)`;
  const [training, fresh] = [fileWith('', 'a.parquet'), fileWith('', 'b.parquet')];
  await sql(`copy (${rows(false)}) to ${literal(training)}; copy (${rows(true)}) to ${literal(fresh)}`);
  const model = join((await run({ input: training, cluster: { k: 5, ...settings } })).out, 'models', 'kmeans.json');
  const predicted = await (await run({ input: fresh, predict: { model } })).rows();
  expect(predicted.some(({ cluster }) => cluster === null)).toBe(true);
  const { stdout } = await shoal(['export', model]);
  expectSameScores(await runExported(stdout, { data: `from ${literal(fresh)}` }), predicted);
});

describe('steps that span rows', () => {
  function events(seed, withLabel = true) {
    const random = randomStream(seed);
    const some = (count) => Math.floor(random() * count);
    const lines = Array.from({ length: 600 }, (_, id) => {
      const [customer, amount] = [some(60), random() * 50];
      const [time, department] = [`2024-0${seed}-${10 + some(9)} 10:00:00`, ['food', "kid's", `new${seed}`][some(3)]];
      return [id, customer, time, department, random() < 0.1 ? '' : amount.toFixed(2), `n${id % 2}`, amount + customer];
    });
    const header = ['id', 'customer', 'time', 'department', 'amount', 'note', 'later'];
    const kept = (line) => (withLabel ? line : line.slice(0, -1));
    return fileWith(csv(kept(header), [...lines, ...lines.slice(0, 9)].map(kept)));
  }
  const prices = fileWith(
    csv(
      ['department', 'since', 'price', 'note'],
      [
        ['food', '2024-01-01', 2, 'a'],
        ['food', '2024-02-14', 3, 'b'],
        ['food', '2024-02-14', 4, 'c'],
        ["kid's", '2024-01-12', '', 'd'],
      ],
    ),
  );
  const banned = fileWith(csv(['customer'], [[3], [4]]));
  const tables = { prices: { path: prices, prepare: [{ fillNulls: { price: { from: 'mean' } } }] }, banned };
  const over = 'over (partition by customer order by time';

  test.each([
    [
      'windows and joins',
      [
        { dedupe: true },
        { join: { table: 'banned', on: 'customer', how: 'anti' } },
        { join: { table: 'prices', on: 'department', asOf: { time: 'since' }, how: 'left' } },
        { let: { typical: 'median(amount)' } },
        { derive: { previous: `lag(amount) ${over})`, recent: `sum(amount) ${over} rows 3 preceding) / $typical` } },
        { filter: 'day(time) >= $first' },
        { scale: { columns: ['previous'] } },
        { derive: { y: 'later * 2' } },
      ],
      ['previous', 'recent', 'price', 'note', 'note_prices'],
    ],
    [
      'an aggregate',
      [
        { join: { table: 'prices', on: 'department', columns: ['price'] } },
        {
          aggregate: {
            by: ['customer'],
            values: { spend: 'sum(amount)', mean: 'avg(price)', opening: 'first(amount)', y: 'max(later)' },
          },
        },
        { fillNulls: { opening: { from: 'median' } } },
      ],
      ['spend', 'mean', 'opening'],
    ],
    [
      'more sums and means than are added in limbs, by a key that the label reads',
      [
        {
          aggregate: {
            by: ['customer'],
            values: Object.fromEntries(
              Array.from({ length: 130 }, (_, at) => [`v${at}`, `${at % 2 ? 'avg' : 'sum'}(amount / ${at + 1})`]),
            ),
          },
        },
        { derive: { y: 'v0 + customer' } },
      ],
      ['v0', 'v1', 'v129'],
    ],
    [
      'one of two keys that the label reads',
      [
        { aggregate: { by: ['customer', 'department'], values: { spend: 'sum(amount)' } } },
        { derive: { y: 'spend + length(department)' } },
      ],
      ['spend'],
    ],
    [
      'a query and a pivot',
      [
        { sql: 'select * from data where customer not in (from banned) and day(time) >= $first' },
        { pivot: { by: ['customer'], on: 'department', value: 'sum(amount)', fill: 0 } },
        { derive: { y: 'food + customer' } },
      ],
      ['food', "kid's", 'new1'],
    ],
  ])('%s', async (_, prepare, features) => {
    const job = { tables, prepare };
    const regress = { label: 'y', features, folds: 2, models: { linear: { regParam: 0.01 } } };
    const { out } = await run({ input: events(1), params: { first: 11 }, ...job, regress });
    const model = join(out, 'models', 'linear.json');
    const options = JSON.stringify(prepare).includes('$first') ? { params: { first: 13 } } : {};
    await expectAgreement(model, events(2, false), { job, options, tables: { prices, banned }, names: features });

    const prepared = await (await loadModel(model)).toSql({ prepared: true });
    expect(prepared).toContain('must have been through');
    const rows = await run({ input: events(2), params: { first: 11 }, ...job, predict: { model } });
    const path = join(rows.out, 'data', '*.parquet');
    const again = await (await run({ input: path, predict: { model } })).rows();
    const exported = await runExported(prepared, { data: `select * exclude (prediction) from ${literal(path)}` });
    expectSameScores(
      exported,
      again.map((row) => ({ prediction: row.prediction_2 })),
    );
  });
});

test('hours of zoned times are those of training, or the query stops', async () => {
  const times = Array.from({ length: 48 }, (_, n) => [`2024-07-01T${String(n % 24).padStart(2, '0')}:30:00Z`, n]);
  const input = fileWith(csv(['at', 'n'], times));
  const job = { input, timeZone: 'Europe/Madrid', prepare: [{ derive: { hour: 'hour("at")' } }] };
  const trained = await run({ ...job, cluster: { k: 3, features: ['hour'] } });
  const query = await (await loadModel(join(trained.out, 'models', 'kmeans.json'))).toSql();
  await expect(runExported(query, { data: read(input) })).rejects.toThrow("SET TimeZone = 'Europe/Madrid'");
  expectSameScores(await runExported(query, { data: read(input) }, 'Europe/Madrid'), await trained.rows());
});

test('text gives the value that Shoal reads, or null, and the usual forms give the value', async () => {
  const random = randomStream(7);
  const pieces = [
    ...'0123456789',
    '12',
    '123',
    '000',
    '.',
    ',',
    ',',
    ' ',
    '-',
    '+',
    '(',
    ')',
    '$',
    '€',
    '%',
    'e',
    'kr.',
    "'",
    'EUR',
  ];
  const pick = (items) => items[Math.floor(random() * items.length)];
  const numbers = Array.from({ length: 6000 }, () =>
    Array.from({ length: 1 + random() * 6 }, () => pick(pieces)).join(''),
  );
  const parts = ['1', '03', '12', '13', '31', '69', '2024', 'Mar', 'March'];
  const dates = Array.from({ length: 6000 }, () => {
    const mark = pick(['/', '-', '.', ' ']);
    return (
      [pick(parts), pick(parts), pick(parts)].join(mark) + pick(['', '', ' 9:05', ' 23:59:01', ' 12:30 AM', ' 24:00'])
    );
  });
  const cases = [
    [{ type: 'number' }, numbers, ['$1,234.50', '(12.5)', '45 %', '-€3', '1e3']],
    [{ type: 'number', mark: ',', lenient: true, nulls: ['-1'] }, numbers, ['1.234,5 €', '2.5', '1 000']],
    [{ type: 'integer' }, numbers, ['1,200', '7.00']],
    [{ type: 'timestamp', order: 'dayFirst', lenient: true }, dates, ['03/04/2024 9:05', '12/25/24', '3 Mar 2024']],
    [{ type: 'timestamp' }, dates, ['2024/03/04', '25.12.2024']],
    [{ type: 'date', order: 'monthFirst', dateFormat: '%Y%m%d' }, dates, ['20240304', 'March 3, 2024']],
  ] as const;
  for (const [options, texts, usual] of cases) {
    const value = withoutGrammarCalls(readAnyText('text', options));
    const number = { date: `${value} - date '1970-01-01'`, timestamp: `epoch_us(${value})` }[options.type] ?? value;
    const rows = await sql(
      `select text, (${number})::double as value from unnest([${[...usual, ...texts].map(literal)}]) t(text)`,
    );
    const grammar = textReader(options);
    expect(rows.filter(({ text, value }) => value !== null && value !== Number(grammar(text) ?? Number.NaN))).toEqual(
      [],
    );
    expect(rows.slice(0, usual.length).filter(({ value }) => value === null)).toEqual([]);
  }
});
