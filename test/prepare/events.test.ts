// Windows, pivots, the joins that look one row up, tables' own steps and the sql step, on values worked by hand.
import { expect, test } from 'vitest';
import { randomStream } from '../../lib/math/random.js';
import { csv, fileWith, run } from '../support/run.js';
import { runOnHost } from './engine.js';
import { prepare, prepareTyped, refusal } from './support.js';

const PURCHASES = `who,day,shelf,amount
ann,3,toys,1.5
bob,1,food,2.5
ann,1,food,4.5
ann,3,food,8.5
bob,2,,16.5
,2,Toys,32.5
`;
const column = (rows, name) => rows.map((row) => row[name]);
/** One partition, and one for every row or two. */
const LAYOUTS = [{}, { partitionSize: 24 }];

test.each(LAYOUTS)('windows leave the rows in order, and take ties in that order: %o', async (layout) => {
  const byDay = 'over (partition by who order by day';
  const derive = {
    previous: `lag(amount) ${byDay})`,
    running: `sum(amount) ${byDay} rows unbounded preceding)`,
    through: `sum(amount) ${byDay})`,
    rank: `rank() ${byDay})`,
    shelves: `string_agg(shelf, '+') ${byDay})`,
    gap: `max(amount - previous) over (partition by who) / $days`,
    all: 'count(*) over ()',
  };
  const steps = [{ let: { days: 'max(day) - 1' } }, { derive }, { filter: `row_number() ${byDay}) < 3` }];
  const { rows, result } = await prepare(PURCHASES, steps, layout);
  expect(Object.keys(derive).map((name) => column(rows, name))).toEqual([
    [4.5, null, null, 2.5, null],
    [6, 2.5, 4.5, 19, 32.5],
    [14.5, 2.5, 4.5, 19, 32.5],
    [2, 1, 1, 2, 1],
    ['food+toys+food', 'food', 'food', 'food', 'Toys'],
    [3.5, 7, 3.5, 7, null],
    [6, 6, 6, 6, 6],
  ]);
  expect(result.steps.map(({ rows }) => rows)).toEqual([6, 6, 5]);
});

test('floats in a window come out the same on any layout, and sums are exact', async () => {
  const random = randomStream(3);
  const values = Array.from({ length: 1500 }, () => (random() - 0.5) * 10 ** Math.floor(random() * 12 - 6));
  const lines = values.map((x, row) => [Math.floor(random() * 9), row % 50, x]);
  const text = csv(['k', 't', 'x'], [[9, 0, 1e30], [9, 1, 1], [9, 2, -1e30], ...lines]);
  const calls = ['sum(x)', 'avg(x)', 'stddev(x)', 'corr(x, t)', 'mode(t // 9)', 'arg_max(x, t // 9)', 'last_value(x)'];
  const frames = [
    '',
    'order by t',
    'order by t rows 40 preceding',
    'order by t range between 3 preceding and 1 following',
  ];
  const sqls = frames.flatMap((frame) => calls.map((call) => `${call} over (partition by k ${frame})`));
  const steps = [{ derive: Object.fromEntries(sqls.map((sql, index) => [`w${index}`, sql])) }];
  const { rows } = await prepare(text, steps);
  expect([rows[2].w0, rows[2].w7, rows[2].w15]).toEqual([1, 1, 1 / 3]);
  expect((await prepare(text, steps, { partitionSize: '8KB' })).rows).toEqual(rows);
});

test('windows carry long text and the types that only DuckDB holds, through buckets that outgrow memory', async () => {
  const query = `select i % 3 as k, (i / 4)::decimal(9, 2) as d, [i] as l, repeat('é', i % 20) || i as s from range(200) t(i)`;
  const over = 'over (partition by k)';
  const derive = { d: `lag(d) ${over}`, l: `lead(l) ${over}`, s: `lag(s, 2) ${over}` };
  const { rows } = await prepareTyped(query, [{ derive }], { partitionSize: 1500 });
  expect(rows[40]).toEqual(['1', '9.25', '[43]', `${'é'.repeat(14)}34`]);

  const input = fileWith(
    csv(
      ['k', 'x'],
      Array.from({ length: 600 }, (_, row) => [row % 2, row]),
    ),
  );
  const prepare = [{ derive: { step: `x - lag(x) ${over}` } }];
  const change = (host) => ({ ...host, resources: { ...host.resources, taskBytes: 16_000 } });
  const { result } = await runOnHost({ input, prepare, partitionSize: 1500 }, { change, tries: 2 });
  expect(result.columns[2]).toMatchObject({ min: 2, max: 2, nulls: 2 });
});

test.each(LAYOUTS)('a pivot names its columns as the values, in their order: %o', async (layout) => {
  const pivot = { by: ['who'], on: 'shelf', value: 'sum(amount)', fill: 0 };
  const { rows, codes, result } = await prepare(PURCHASES, [{ pivot }, { filter: 'who is not null' }], layout);
  expect(rows.toSorted((a, b) => a.food - b.food)).toEqual([
    { who: 'bob', Toys: 0, food: 2.5, toys_2: 0 },
    { who: 'ann', Toys: 0, food: 13, toys_2: 1.5 },
  ]);
  expect(codes).toEqual(expect.arrayContaining(['pivot-null-values', 'pivot-renamed-columns']));
  expect(result.steps[0]).toEqual({ step: 'pivot', rows: 3 });
});

test('a pivot takes several values, and an empty cell is what its aggregate gives for no rows', async () => {
  const value = { n: 'count(*)', top: 'median(x) / $most' };
  const steps = [
    { let: { most: 'max(x)' } },
    { pivot: { on: 'day', by: 'k', value } },
    { filter: 'k = 1 and $most = 8' },
  ];
  const { rows } = await prepare('k,day,x\n1,10,2\n1,10,4\n2,9,8\n', steps);
  expect(Object.entries(rows[0]).map(([name, cell]) => `${name} ${cell}`)).toEqual([
    'k 1',
    '9_n 0',
    '9_top null',
    '10_n 2',
    '10_top 0.375',
  ]);
});

test('a pivot has a limit, and later steps and phases are checked once its columns are known', async () => {
  const many = csv(
    ['k'],
    Array.from({ length: 1001 }, (_, row) => [row]),
  );
  expect(await refusal(prepare(many, [{ pivot: { on: 'k' } }]))).toMatch(/over 1,000 different values/);
  const pivot = { by: ['who'], on: 'shelf' };
  expect(await refusal(prepare(PURCHASES, [{ pivot }, { drop: ['fod'] }]))).toMatch(/item 2.*Did you mean "food"/);
  const queries = { q: 'select fod from data' };
  expect(await refusal(prepare(PURCHASES, [{ pivot }], { queries }))).toMatch(/queries\.q.*Did you mean "food"/);
});

const PRICES = 'shelf,since,price,note\nfood,2,20,a\nfood,1,10,b\nfood,2,21,c\nfood,,99,d\ntoys,4,40,e\n';

test.each(LAYOUTS)('as-of, semi and anti joins: %o', async (layout) => {
  const joined = async (join) => {
    const settings = { tables: { prices: PRICES }, ...layout };
    const { rows, result } = await prepare(PURCHASES, [{ join: { table: 'prices', ...join } }], settings);
    return { rows, names: Object.keys(rows[0]).slice(4), unmatched: result.steps[0].unmatched };
  };
  const left = await joined({ on: 'shelf', asOf: { day: 'since' }, how: 'left', columns: ['pr*'] });
  expect([column(left.rows, 'price'), left.names, left.unmatched]).toEqual([
    [null, 10, 10, 21, null, null],
    ['price'],
    3,
  ]);
  const keyless = await joined({ asOf: { amount: 'price' }, columns: ['note'] });
  expect([column(keyless.rows, 'note'), keyless.unmatched]).toEqual([['b', 'c'], 4]);
  const semi = await joined({ on: 'shelf', how: 'semi' });
  expect([column(semi.rows, 'amount'), semi.names, semi.unmatched]).toEqual([[1.5, 2.5, 4.5, 8.5], [], 2]);
  expect(column((await joined({ on: 'shelf', how: 'anti' })).rows, 'amount')).toEqual([16.5, 32.5]);
});

test('an as-of join compares times of two types without rounding either', async () => {
  const times = "select unnest(['2024-01-01 00:00:00.000000001', '2024-01-01 00:00:00', null])::timestamp_ns as t";
  const days = "select unnest(['1000-01-01', '2024-01-01'])::date as d";
  const { rows } = await prepareTyped(days, [{ join: { table: 'times', asOf: { d: 't' }, how: 'left' } }], {
    tables: { times },
  });
  expect(rows.map(([, time]) => time)).toEqual([null, '2024-01-01 00:00:00']);
});

test.each(LAYOUTS)("a table's own steps run before anything reads it: %o", async (layout) => {
  const tables = {
    prices: { path: fileWith(PRICES), prepare: [{ dedupe: ['shelf'] }, { rename: { shelf: 'kind' } }] },
    wide: {
      path: fileWith(PURCHASES),
      prepare: [
        { join: { table: 'prices', on: { shelf: 'kind' } } },
        { pivot: { by: ['who'], on: 'note', value: 'sum(price)' } },
      ],
    },
  };
  const queries = {
    first: 'select sum(a) as a from wide',
    second: 'select a + (select count(*) from prices) as b from FIRST',
  };
  const { result, rows } = await run({
    input: fileWith(PURCHASES),
    tables,
    prepare: [{ join: { table: 'wide', on: 'who' } }],
    queries,
    ...layout,
  });
  expect(column(await rows(), 'a')).toEqual([40, 20, 40, 40, 20]);
  expect(result.queries.second.preview).toEqual([{ b: 62 }]);
  expect(result.tables.prices).toEqual({
    rows: { read: 5, rejected: 0, prepared: 2 },
    steps: [
      { step: 'dedupe', rows: 2 },
      { step: 'rename', rows: 2 },
    ],
  });
  expect(result.job.tables.prices.prepare).toEqual(tables.prices.prepare);
});

test("a fault in a table's steps names the table", async () => {
  const tables = { prices: { path: fileWith(PRICES), prepare: [{ drop: ['notes'] }] } };
  expect(await refusal(run({ input: fileWith(PURCHASES), tables }))).toMatch(
    /^tables\.prices\.prepare \(item 1\)\.drop: .*"note"/,
  );
});

test.each(LAYOUTS)('the sql step replaces the rows with those of its query: %o', async (layout) => {
  const sql =
    'select who, sum(price) as cost from data join prices using (shelf) where day < $last group by 1 order by 1 desc;';
  const steps = [{ let: { last: 'max(day)' } }, { sql }, { derive: { next: 'lead(cost) over ()' } }];
  const { rows, result } = await prepare(PURCHASES.replace('bob,1', 'bob,1,food,1\nbob,1'), steps, {
    tables: { prices: PRICES },
    ...layout,
  });
  expect(['who', 'cost', 'next'].map((name) => column(rows, name))).toEqual([
    ['bob', 'ann'],
    [300, 150],
    [150, null],
  ]);
  expect(result.steps[1]).toEqual({ step: 'sql', rows: 2 });
});

test('the sql step reads only the rows and the tables', async () => {
  expect(await refusal(prepare(PURCHASES, [{ sql: "from read_csv('other.csv')" }]))).toMatch(
    /item 1\)\.sql: read_csv\(\) reaches outside/,
  );
  expect(await refusal(prepare(PURCHASES, [{ sql: 'pivot data on shelf' }]))).toMatch(/Use a pivot step/);
});

test('what one worker has no room for is refused, before the input is read if that is sure', async () => {
  const input = fileWith(
    csv(
      ['k', 'x'],
      Array.from({ length: 3000 }, (_, row) => [row % 40, row * 7919]),
    ),
  );
  const attempt = async (prepare, diskBytes) => {
    const stored = [];
    const change = (host) => {
      const putFile = (key, path) => stored.push(key) && host.store.putFile(key, path);
      return {
        ...host,
        resources: { ...host.resources, diskBytes },
        store: Object.assign(Object.create(host.store), { putFile }),
      };
    };
    const message = await refusal(runOnHost({ input, prepare, partitionSize: '12KB' }, { change }));
    return [message.replace(/: this needs .* in one worker.*/s, ''), stored.length > 0];
  };
  for (const step of [{ sql: 'from data order by x' }, { derive: { n: 'rank() over (order by x, k)' } }]) {
    const name = Object.keys(step)[0];
    expect(await attempt([step], 4000)).toEqual([`prepare (item 1).${name}`, false]);
    expect(await attempt([{ filter: 'x > 0' }, step], 4000)).toEqual([`prepare (item 2).${name}`, true]);
  }
});

test('patterns stand for names, and a real name wins', async () => {
  const { rows } = await prepare('id,q_a,q_b,name,ok?,oks\n1,,2,,1,\n2,3,,x,,1\n', [
    { fillNulls: { '*': 0, 'q_*': 7, q_b: 9 } },
    { rename: { 'Q_*': 'answer_*' } },
    { cast: { 'answer_?': 'text' } },
    { drop: ['ok?'] },
    { select: ['*', 'id'] },
  ]);
  expect(Object.entries(rows[0]).map(([name, cell]) => `${name} ${typeof cell} ${cell}`)).toEqual([
    'answer_a string 7',
    'answer_b string 2',
    'name object null',
    'oks number 0',
    'id number 1',
  ]);
  expect(await refusal(prepare('a\n1\n', [{ drop: ['b*'] }]))).toMatch(/no column that matches "b\*"/);
});

test('the windows, as-of joins and sums that do without DuckDB give its very bits', async () => {
  const odd = "['inf', '-inf', null, '1e-30', '1e308', '1e308', '-5e9', '-0.0']::double[]";
  const query = `select if(i % 11 = 0, null, i % 7) + 9007199254740992 as k, 'a long enough text ' || i % 2 as s,
    if(i % 13 = 0, null, date '2024-01-01' + (hash(i) % 30)::int) as t, if(i % 9 = 0, (${odd})[i // 9 % 40], sin(i) * 10 ** (i % 6)) as x
    from range(900) t(i)`;
  const prices =
    "select i % 7 + 9007199254740992 as k, timestamp '2024-01-03' + to_hours(i * 17 % 50 * 12) as since, i from range(150) t(i)";
  const calls = [
    'lag(s) #)',
    'lead(x, 2) #)',
    'row_number() #)',
    'sum(x) # rows 3 preceding)',
    'avg(-x) # rows between 1 following and unbounded following)',
  ];
  const rowsOf = async (order: string, time: string, sums: number) => {
    const derive = Object.fromEntries(
      calls.map((call, at) => [`w${at}`, call.replace('#', `over (partition by k, s order by ${order}`)]),
    );
    const values = Object.fromEntries(
      Array.from({ length: sums }, (_, at) => [`v${at}`, at % 2 ? 'avg(w3)' : 'sum(x)']),
    );
    const steps = [
      { derive: { ...derive, time } },
      { join: { table: 'prices', on: 'k', asOf: { time: 'since' }, how: 'left', columns: ['i'] } },
      {
        aggregate: {
          by: ['t', 'k', 's'],
          values: { ...values, n: 'count(i)', all: 'sum(hash(i, w0, w1, w2, w3, w4) % 99999)' },
        },
      },
      { select: ['t', 'k', 's', 'v0', 'v1', 'n', 'all'] },
    ];
    return (await prepareTyped(query, steps, { tables: { prices } })).rows;
  };
  expect(await rowsOf('t desc', 't', 2)).toEqual(await rowsOf('t desc nulls last', 't::timestamp_ns', 33));
});

test('rows that stay in the buckets of a window for an aggregate by its keys give the same groups', async () => {
  const text = csv(
    ['k', 't', 'x'],
    Array.from({ length: 400 }, (_, row) => [row % 23, (row * 7) % 10, row / 10]),
  );
  const over = 'over (partition by k order by t';
  const values = { path: "string_agg(a || ':' || b, ' ')", c: 'sum(c)' };
  for (const b of [`sum(x) ${over} rows 2 preceding)`, `rank() ${over})`]) {
    const stepsWith = (between: object[]) => [
      { derive: { c: 'count(*) over (partition by t)', a: `lag(x) ${over})`, b } },
      { filter: 'x > 3' },
      ...between,
      { aggregate: { by: ['k'], values } },
    ];
    const { rows, result } = await prepare(text, stepsWith([]), { partitionSize: 2500 });
    expect(rows).toEqual((await prepare(text, stepsWith([{ derive: { k: 'k + 0' } }]))).rows);
    expect(result.steps.map((step) => step.rows)).toEqual([400, 369, 23]);
  }
  const none = [
    { filter: 'x < 0' },
    { derive: { a: `lag(x) ${over})` } },
    { pivot: { by: 'k', on: 't', value: 'sum(a)' } },
  ];
  expect((await prepare(text, none)).rows).toEqual([]);
});
