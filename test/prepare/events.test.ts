// Windows, pivots, the joins that look one row up, tables' own steps and the sql step, on values worked by hand.
import { expect, test } from 'vitest';
import { csv, fileWith, run } from '../support/run.js';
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

test.each([{}, { partitionSize: 80 }])('as-of, semi and anti joins: %o', async (layout) => {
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

test.each([
  [{ derive: { x: 'lag(amount)' } }, /lag\(\) needs a window.\nWrite lag\(…\) over/],
  [{ aggregate: { by: 'who', values: { x: 'row_number()' } } }, /row_number\(\) needs a window/],
  [{ filter: 'count(*) > 3' }, /add over \(partition by/],
  [{ derive: { x: 'sum(lag(amount) over ()) over ()' } }, /inner window a column/],
  [{ derive: { x: 'count(*) over (order by to_timestamp(day) range 7 preceding)' } }, /interval 7 days preceding/],
  [{ pivot: { on: 'shelf', value: 'amount' } }, /Put it in an aggregate/],
  [{ pivot: { on: ['shelf', 'day'] } }, /takes one column.*concat_ws/],
  [{ pivot: { on: 'lower(shelf)' } }, /earlier derive step/],
  [{ join: { table: 'rates', asOf: { since: 'day' } } }, /in that order: \{day: since\}/],
  [{ join: { table: 'rates', asOf: 'day' } }, /\{ours: theirs\}/],
  [{ sort: ['day'] }, /Use a sql step/],
])('a newcomer’s %j is told the way out', async (step, message) => {
  expect(await refusal(prepare(PURCHASES, [step], { tables: { rates: 'since,rate\n1,2\n' } }))).toMatch(message);
});
