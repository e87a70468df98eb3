import { describe, expect, test } from 'vitest';
import { csv, fileWith, run } from '../support/run.js';
import { prepare, refusal } from './support.js';

const games = 'name,year,sales\nTetris,1989,30\nDoom,1993,\nMyst,1993,6\nTetris,1989,30\nPong,,4\n';
const column = (rows: Record<string, unknown>[], name: string) => rows.map((row) => row[name]);

describe('steps', () => {
  test('select, drop, rename and derive shape the columns, whatever their case', async () => {
    const { rows } = await prepare(games, [
      { select: ['SALES', 'year', 'name'] },
      { rename: { sales: 'year', Year: 'sales' } },
      { derive: { Year: 'year * 2', more: 'year + 0.5 -- sees the new year' } },
      { drop: ['sales'] },
    ]);
    expect(Object.entries(rows[0])).toEqual(Object.entries({ year: 60, name: 'Tetris', more: 60.5 }));
  });

  test('the result gives the rows left after each step, in one round for a small input', async () => {
    const steps = [
      { dedupe: true },
      { let: { top: 'max(sales)' } },
      { dropNulls: ['year'] },
      { filter: 'sales < $top' },
    ];
    const { result, rows } = await prepare(games, steps);
    expect(result.steps).toEqual([
      { step: 'dedupe', rows: 4 },
      { step: 'let', rows: 4 },
      { step: 'dropNulls', rows: 3 },
      { step: 'filter', rows: 1 },
    ]);
    expect(result.rows).toEqual({ read: 5, rejected: 0, prepared: 1 });
    expect(column(rows, 'name')).toEqual(['Myst']);
    expect(result.timing.rounds).toBe((await prepare(games, [])).result.timing.rounds);
  });

  test('dedupe keeps the first row of each key, and takes nulls for equal', async () => {
    const { rows } = await prepare('k,n\n,1\na,2\n,3\na,4\nb,5\n', [{ dedupe: ['k'] }]);
    expect(column(rows, 'n')).toEqual([1, 2, 5]);
  });

  test('dedupe tells apart rows whose text only runs together alike', async () => {
    expect((await prepare('a,b\nab,c\na,bc\nabc,\n,abc\n', [{ dedupe: true }])).rows).toHaveLength(4);
  });

  test.each([
    [0, 0],
    [2.5, 2.5],
    [{ from: 'mean' }, 17.5],
    [{ from: 'median' }, 18],
    [{ from: 'mode' }, 30],
  ])('fillNulls with %j gives %d', async (fill, filled) => {
    const { rows } = await prepare(games, [{ fillNulls: { sales: fill } }]);
    expect(column(rows, 'sales')).toEqual([30, filled, 6, 30, 4]);
  });

  test('scale leaves nulls, and makes a constant column 0', async () => {
    const text = 'x,c\n1,0.1\n,0.1\n3,0.1\n5,\n';
    const scaled = (method: string) => prepare(text, [{ scale: { columns: ['x', 'c'], method } }]);
    const [range, standard] = [(await scaled('min-max')).rows, (await scaled('standard')).rows];
    expect(column(range, 'x')).toEqual([0, null, 0.5, 1]);
    expect(column(standard, 'x')).toEqual([-1, null, 0, 1]);
    for (const rows of [range, standard]) expect(column(rows, 'c')).toEqual([0, 0, 0, null]);
  });

  test('dropOutliers keeps the fences themselves, nulls and constant columns', async () => {
    const text = csv(
      ['x', 'c'],
      [-5, 2, 2, 3, 3, 4, 4, 7, 7.5, '', 2, 3].map((x) => [x, 0.1]),
    );
    const { rows, result } = await prepare(text, [{ dropOutliers: { columns: ['x', 'c'] } }]);
    expect(column(rows, 'x')).toEqual([2, 2, 3, 3, 4, 4, 7, null, 2, 3]);
    expect(result.job.prepare[0].dropOutliers.iqr).toBe(1.5);
    expect((await prepare(text, [{ dropOutliers: { columns: ['x', 'c'], stddev: 2 } }])).rows).toHaveLength(11);
  });

  test('let takes constants, lists, earlier values and any aggregate', async () => {
    const values = {
      mean: 'avg(sales)',
      above: 'count(*) filter (where sales > $mean)',
      names: "list(distinct name || ',''' order by name || ',''')",
      tenth: 0.1,
      geometric: 'round(geomean(sales)) + sales.max()',
      year: 'year(current_date)',
    };
    const derive = { a: '$above + $tenth', b: "$names[1] || ' $mean'", c: '$geometric', d: '$year > 2000' };
    const { rows } = await prepare(games, [{ let: values }, { derive }]);
    expect(rows[0]).toMatchObject({ a: 2.1, b: "Doom,' $mean", c: 42, d: true });
  });

  test('a sum of integers stays exact', async () => {
    const { rows } = await prepare('n\n9007199254740993\n2\n', [{ aggregate: { values: { n: 'sum(n)' } } }]);
    expect(rows).toEqual([{ n: 9007199254740995n }]);
  });

  test('an aggregate without groups gives one row even from none', async () => {
    for (const n of ['count(*)', 'count(distinct name)']) {
      const { rows } = await prepare(games, [{ filter: 'false' }, { aggregate: { values: { n } } }]);
      expect(rows).toEqual([{ n: 0 }]);
    }
  });

  test('a sample has exactly its size, keeps the order and follows the seed', async () => {
    const text = csv(
      ['n'],
      Array.from({ length: 1000 }, (_, n) => [n]),
    );
    const picked = async (sample: object, seed = 0) => column((await prepare(text, [{ sample }], { seed })).rows, 'n');
    const hundred = await picked({ rows: 100 });
    expect(hundred).toHaveLength(100);
    expect(hundred).toEqual(hundred.toSorted((one, other) => Number(one) - Number(other)));
    expect(await picked({ fraction: 0.1 })).toEqual(hundred);
    expect(await picked({ rows: 100 }, 1)).not.toEqual(hundred);
    expect(await picked({ rows: 5000 })).toHaveLength(1000);
  });

  test('names and values that look like SQL stay text', async () => {
    const name = `a "b"; drop table 'x' -- $1`;
    const text = `"${name.replaceAll('"', '""')}",n\n"'); drop table split; --",1\n,2\n,2\n`;
    const { rows } = await prepare(text, [
      { fillNulls: { [name]: { from: 'mode' } } },
      { dedupe: [name, 'n'] },
      { aggregate: { by: [name], values: { [`${name}!`]: 'sum(n)' } } },
    ]);
    expect(rows).toEqual([{ [name]: "'); drop table split; --", [`${name}!`]: 3 }]);
  });

  test('a filter that leaves no rows warns, and later steps still run', async () => {
    const steps = [{ filter: "name = 'tetris'" }, { scale: { columns: ['sales'] } }, { dedupe: true }];
    const { result, rows } = await prepare(games, steps);
    expect(rows).toEqual([]);
    expect(result.warnings).toContainEqual({
      code: 'no-rows-left',
      serious: true,
      message: expect.stringContaining('prepare (item 1).filter left no rows, out of 5 rows'),
    });
  });
});

describe('join', () => {
  const ratings = 'title,year,rating\nTetris,2018,E\nDoom,1993,M\nTetris,1989,E\n,2000,T\n';
  const joined = (text: string, join: object) =>
    prepare(text, [{ join: { table: 'ratings', ...join } }], { tables: { ratings } });

  test('matches come in order, a null key matches nothing, and a clashing name gets a suffix', async () => {
    const { rows, codes } = await joined('name,year\nTetris,1\n,2\nDoom,3\n', { on: { name: 'title' }, how: 'left' });
    expect(rows).toEqual([
      { name: 'Tetris', year: 1, title: 'Tetris', year_ratings: 2018, rating: 'E' },
      { name: 'Tetris', year: 1, title: 'Tetris', year_ratings: 1989, rating: 'E' },
      { name: null, year: 2, title: null, year_ratings: null, rating: null },
      { name: 'Doom', year: 3, title: 'Doom', year_ratings: 1993, rating: 'M' },
    ]);
    expect(codes).toEqual(expect.arrayContaining(['join-multiplied-rows', 'join-renamed-columns']));
  });

  test('a key of one name appears once, and integers match numbers', async () => {
    const { rows, codes } = await joined('Year,x\n1993.0,a\n1993.5,b\n', { on: 'year' });
    expect(rows).toEqual([{ Year: 1993, x: 'a', title: 'Doom', rating: 'M' }]);
    expect(codes).toEqual([]);
  });

  test('it warns of multiplied rows even where the total falls, and of no match at all', async () => {
    expect((await joined('title,n\nTetris,1\nA,2\nB,3\n', { on: 'title' })).codes).toEqual(['join-multiplied-rows']);
    expect((await joined('title,n\nA,1\n', { on: 'title' })).codes).toContain('no-rows-left');
  });

  test('keys of different types are refused', async () => {
    expect(await refusal(joined(games, { on: { name: 'year' } }))).toMatch(
      /"name" is text, but the table's "year" is integer/,
    );
  });
});

describe('cast', () => {
  const cast = (value: string, type: string) =>
    prepare('n\n1\n', [{ derive: { x: value } }, { cast: { x: type } }, { derive: { x: 'x::varchar' } }]);

  test.each([
    ["' 12 '", 'integer', '12'],
    ["'12.0'", 'integer', '12'],
    ['3.0', 'integer', '3'],
    ["'1e3'", 'number', '1000.0'],
    ["'yes'", 'boolean', 'true'],
    ["'2020-02-29'", 'date', '2020-02-29'],
    ["'2020-02-29T10:00+02:00'", 'timestamp', '2020-02-29 08:00:00'],
    ['null::varchar', 'integer', null],
  ])('%s as %s is %s', async (value, type, text) => {
    expect((await cast(value, type)).rows[0].x).toBe(text);
  });

  test.each([
    ['2.7', 'integer'],
    ["'2.7'", 'integer'],
    ["'0x10'", 'integer'],
    ["'9223372036854775808'", 'integer'],
    ['9007199254740993', 'number'],
    ["'12345678901234567890123'", 'number'],
    ["'12e45678'", 'number'],
    ['2', 'boolean'],
    ["'01/02/03'", 'date'],
    ["'2021-02-29'", 'date'],
    ["timestamp '2020-01-01 10:00:00'", 'date'],
  ])('%s does not fit %s', async (value, type) => {
    const text = value.replace(/^timestamp |'/g, '');
    expect(await refusal(cast(value, type))).toContain(
      `prepare (item 2).cast.x: "${text}" does not fit the type ${type}.\nFilter such values out first`,
    );
  });

  test('it sees the rows that earlier steps left, and all of them', async () => {
    const text = 'x,n\n1,1\nunknown,2\n3,3\n';
    const { rows } = await prepare(text, [{ filter: 'n <> 2' }, { cast: { x: 'integer' } }, { filter: 'x > 1' }]);
    expect(rows).toEqual([{ x: 3, n: 3 }]);
    expect(await refusal(prepare(text, [{ cast: { x: 'integer' } }, { filter: 'n <> 2' }]))).toContain('"unknown"');
  });
});

describe('a wrong step', () => {
  test.each([
    [{ select: ['nmae'] }, /select: there is no column "nmae". Did you mean "name"/],
    [{ filter: 'year > 1990' }, /filter: there is no column "year"/],
    [{ filter: 'sales' }, /not true or false/],
    [{ filter: 'sales > avg(sales)' }, /aggregate.*let step/s],
    [{ let: { place: 'max(rank() over (order by sales))' } }, /window function cannot be used here/],
    [{ derive: { x: '$top' } }, /no value "\$top"/],
    [{ derive: { x: 'name::integer' } }, /derive.x: Could not convert string 'Tetris'/],
    [{ let: { x: 'sales' } }, /let.x: column "?sales"? must appear in the GROUP BY/],
    [{ let: { 'a b': '1' } }, /cannot follow a \$/],
    [{ rename: { name: 'Sales' } }, /two columns would be called/],
    [{ drop: ['name', 'sales'] }, /drops every column/],
    [{ scale: { columns: ['name'] } }, /"name" is text, and this needs numbers/],
    [{ fillNulls: { sales: 'none' } }, /"none" does not fit "sales"/],
    [{ aggregate: { by: ['name'], values: { x: 'sum(sails)' } } }, /aggregate.x: .*Did you mean "sales"/],
    [{ join: { table: 'ratings', on: 'name' } }, /no table "ratings"/],
  ])('%j is named in its message', async (step, message) => {
    const text = await refusal(prepare(games, [{ drop: ['year'] }, step]));
    expect(text).toMatch(/^prepare \(item 2\)\./);
    expect(text).toMatch(message);
  });

  test('is found before any round runs', async () => {
    const rounds: unknown[] = [];
    const job = { input: fileWith(games), prepare: [{ dedupe: true }, { drop: ['yaer'] }] };
    await refusal(run(job, { onProgress: (progress: unknown) => rounds.push(progress) }));
    expect(rounds).toEqual([]);
  });
});
