import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { literal } from '../../lib/sql/quote.js';
import { run, sql } from '../support/run.js';
import { parquetOf, prepareTyped, refusal } from './support.js';

const column = (type: string, values: (string | null)[], name = 'k') =>
  `select unnest([${values.map((value) => (value === null ? 'null' : `'${value}'`))}]::varchar[])::${type} as ${name}`;
const [ODD, EVEN] = ['9007199254740993', '9007199254740992'];

test.for([
  ['date', '2024-01-02', '2024-01-02', '1969-12-31'],
  ['boolean', 'true', 'true', 'false'],
  ['tinyint', '-128', '-128', '127'],
  ['integer', '1', '1', '-1'],
  ['float', '0', '-0', '1e-45'],
  ['ubigint', '18446744073709551615', '18446744073709551615', '18446744073709551614'],
  ['decimal(20,0)', ODD, ODD, EVEN],
  ['interval', '1 day', '24 hours', '1 month'],
  ['integer[]', '[1, null]', '[1, null]', '[]'],
])('a lone %s is a key of a large join, a dedupe and an aggregate', async ([type, one, same, other]) => {
  const steps = [
    { join: { table: 't', on: 'k' } },
    { dedupe: ['k'] },
    { aggregate: { by: ['k'], values: { n: 'sum(n)' } } },
    { select: ['n'] },
  ];
  const tables = { t: `${column(type, [same, other, null])}, unnest([1, 2, 3]) as n` };
  const { result, rows } = await prepareTyped(column(type, [one, null, same, other]), steps, {
    tables,
    partitionSize: 200,
  });
  expect(result.steps.map((step) => step.rows)).toEqual([3, 2, 2, 2]);
  expect(rows.flat().sort()).toEqual(['1', '2']);
});

describe('exact numbers', () => {
  const ids = column('decimal(20,0)', [ODD, EVEN, null]);

  test('keep their digits in aggregates, values, derived columns and the profile', async () => {
    const steps = [
      { let: { top: 'max(k)' } },
      { derive: { next: 'k + 2', top: '$top' } },
      { aggregate: { values: { low: 'min(k)', high: 'max(next)', total: 'sum(k)', top: 'min(top)' } } },
    ];
    const { result, rows } = await prepareTyped(ids, steps);
    expect(rows).toEqual([[EVEN, '9007199254740995', '18014398509481985', ODD]]);
    expect(result.columns.map(({ max }) => max)).toEqual(rows[0]);
  });

  test('are numbers in the profile where JSON keeps them', async () => {
    const { result } = await prepareTyped(column('decimal(38,30)', ['0.1', '0.1000000000000000001']), []);
    expect(result.columns[0]).toMatchObject({ min: 0.1, max: '0.100000000000000000100000000000', distinct: 2 });
  });

  test('are not made by a constant with a point', async () => {
    const steps = [
      { let: { rate: '0.5' } },
      { derive: { a: 'k * 1.10', b: 'k * $rate * 1.0', c: 'k::decimal(5, 2)' } },
    ];
    expect((await prepareTyped(column('bigint', ['3']), steps)).rows).toEqual([['3', '3.3', '1.5', '3.00']]);
  });

  test('add up past 64 bits, or the run says how they could', async () => {
    const total = [{ aggregate: { values: { total: 'sum(k)', listed: '[sum(k)]' } } }];
    const { rows } = await prepareTyped(column('ubigint', ['18446744073709551615', '2']), total);
    expect(rows).toEqual([['18446744073709551617', '[18446744073709551617]']]);
    const signed = prepareTyped(column('bigint', ['9223372036854775807', '2']), total);
    expect(await refusal(signed)).toContain('decimal(38, 0)');
  });

  test("keep their digits in a query's preview and in its lists", async () => {
    const queries = { q: 'select max(k) + 0.5 as half, 0.25 as plain, [sum(k::bigint)] as listed from data' };
    const { result, out } = await run({ input: await parquetOf(column('decimal(20,0)', [ODD])), queries });
    expect(result.queries.q.preview).toEqual([{ half: `${ODD}.5`, plain: 0.25, listed: [ODD] }]);
    const stored = await sql(`select listed::varchar as text from ${literal(join(out, 'queries', 'q.parquet'))}`);
    expect(stored).toEqual([{ text: `[${ODD}]` }]);
  });

  test('are filled without rounding', async () => {
    const steps = [
      { derive: { a: 'k', b: 'k', c: '-k', d: 'k', e: 'k' } },
      { fillNulls: { k: 0, a: 0.25, b: { from: 'median' }, c: { from: 'mean' }, d: { from: 'mode' }, e: ODD } },
    ];
    const { rows } = await prepareTyped(ids, steps);
    expect(rows[0]).toEqual([ODD, `${ODD}.00`, `${ODD}.0`, `-${ODD}.0000000000`, ODD, ODD]);
    expect(rows[2]).toEqual(['0', '0.25', `${EVEN}.5`, `-${EVEN}.5000000000`, ODD, ODD]);
  });
});

test('a fill keeps the values of every type', async () => {
  const values = {
    ubigint: ['18446744073709551615', '7'],
    timestamp_ns: ['2024-01-02 03:04:05.123456789', '2020-01-01 00:00:00'],
    time: ['10:00:00', '00:00:00'],
    uuid: ['ffffffff-ffff-ffff-ffff-ffffffffffff', '00000000-0000-0000-0000-000000000000'],
  };
  const entries = Object.entries(values);
  const list = entries.map(([type, [value]], index) => `unnest(['${value}', null])::${type} as c${index}`);
  const fillNulls = Object.fromEntries(entries.map(([, [, fill]], index) => [`c${index}`, fill]));
  const { rows } = await prepareTyped(`select ${list}`, [{ fillNulls }]);
  expect(rows).toEqual([0, 1].map((row) => entries.map(([, pair]) => pair[row])));
  expect(await refusal(prepareTyped(column('ubigint', [null]), [{ fillNulls: { k: -1 } }]))).toContain('does not fit');
});

test('a struct without field names is refused, with a way out', async () => {
  const steps = [{ derive: { pair: '(k, k)' } }];
  expect(await refusal(prepareTyped(column('integer', ['1']), steps))).toContain('Name them');
});

describe.for([undefined, 200])('keys of two types, at partition size %s', (partitionSize) => {
  test('match only where they are equal', async () => {
    const pairs = [
      ['bigint', [ODD, EVEN], 'double', EVEN],
      ['decimal(20,0)', [ODD, EVEN], 'decimal(30,2)', EVEN],
      ['decimal(38,0)', ['1e37', '1'], 'decimal(38,30)', '1'],
      ['decimal(38,30)', ['0.10000000000000000001', '0.1'], 'double', '0.1'],
      ['ubigint', ['18446744073709551615', '1'], 'tinyint', '1'],
      ['timestamp_ns', ['2024-01-02 00:00:00.000000001', '2024-01-02'], 'date', '2024-01-02'],
    ] as const;
    const input = `select ${pairs.map(([type, values], index) => column(type, [...values], `k${index}`).slice(7))}`;
    const tables = Object.fromEntries(
      pairs.map(([, , type, value], index) => [`t${index}`, `select '${value}'::${type} as k${index}, 1 as v${index}`]),
    );
    const joins = pairs.map((_, index) => ({ join: { table: `t${index}`, on: `k${index}`, how: 'left' } }));
    const steps = [...joins, { select: pairs.map((_, index) => `v${index}`) }];
    const { result, rows } = await prepareTyped(input, steps, { tables, partitionSize });
    expect(rows).toEqual([pairs.map(() => null), pairs.map(() => '1')]);
    expect(result.steps[0]).toEqual({ step: 'join', rows: 2, unmatched: 1 });
  });
});

describe('NaN is missing', () => {
  const ratios = 'from (values (0, 0), (4, 2), (1, 0)) as t(a, b)';

  test('in a column that is read, joined or derived', async () => {
    const input = `${column('float', ['nan', '1', null, '3'])}, unnest([0, 1, 0, 1]) as id`;
    const tables = { t: `${column('double', ['nan', '5'], 'v')}, unnest([0, 1]) as id` };
    const steps = [
      { join: { table: 't', on: 'id' } },
      { dedupe: ['k'] },
      { derive: { r: 'id / id', known: 'r is not null' } },
      { fillNulls: { k: { from: 'mean' }, v: 0, r: -1 } },
    ];
    expect((await prepareTyped(input, steps, { tables })).rows).toEqual([
      ['2.0', '0', '0.0', '-1.0', 'false'],
      ['1.0', '1', '5.0', '1.0', 'true'],
      ['3.0', '1', '5.0', '1.0', 'true'],
    ]);
    expect((await prepareTyped(ratios, [{ derive: { r: 'a / b' } }, { dropNulls: true }])).rows).toHaveLength(2);
  });

  test('within an expression', async () => {
    const cases = {
      'a / b > 1': null,
      'coalesce(a / b, -1)': '-1.0',
      'abs((a / b)) is null': 'true',
      "case when round(a/b, 1) between 0 and 'inf' then 'some' else 'none' end": 'none',
      'case when a = 0 then a end / b is null': 'true',
      'greatest(a / b, 1) -- at least one': '1.0',
      '(a / b)::varchar': null,
      '[a / b, 1]': '[NULL, 1.0]',
      '{r: a / b}': "{'r': NULL}",
      'if(isnan(a / b), 7, 8)': '7',
      'list_transform([1], x -> x + a)[1] + coalesce(a / $zero, 2)': '3.0',
      'coalesce(a / coalesce(a / coalesce(a / coalesce(a / b, 0), 0), 0), 9)': '9.0',
    };
    const derive = Object.fromEntries(Object.keys(cases).map((text, index) => [`c${index}`, text]));
    const { rows } = await prepareTyped(`${ratios} limit 1`, [
      { let: { zero: '0' } },
      { derive },
      { drop: ['a', 'b'] },
    ]);
    expect(rows).toEqual([Object.values(cases)]);
    expect((await prepareTyped(ratios, [{ filter: 'a / b > 1' }])).rows.map(([a]) => a)).toEqual(['4', '1']);
  });

  test('without harm to SQL that only looks like arithmetic on floats', async () => {
    const values = {
      mean: 'sum(k) / count(*)',
      next: "list_transform([date '2024-01-01'], k -> k + 1)[1]::varchar || max(k)",
    };
    const { rows } = await prepareTyped(column('double', ['3', 'nan']), [{ aggregate: { values } }]);
    expect(rows).toEqual([['1.5', '2024-01-023.0']]);
  });

  test('to aggregates, and when they give it', async () => {
    const values = { n: 'count(a / b)', low: 'min(a / b)', r: 'coalesce(min(a) / min(b), -1)', m: 'max($m)' };
    const steps = [{ filter: 'a <> 1' }, { let: { m: 'avg(a / b) + median(a / b)' } }];
    expect((await prepareTyped(ratios, [...steps, { aggregate: { values } }])).rows).toEqual([
      ['1', '2.0', '-1.0', '4.0'],
    ]);
    const gathered = { aggregate: { values: { all: 'list(a / b)', c: 'coalesce(corr(a * 0, b), 9)' } } };
    expect((await prepareTyped(ratios, [gathered])).rows).toEqual([['[NULL, 2.0, inf]', '9.0']]);
  });
});

test('lists of times that differ only in length are different to the profile', async () => {
  const lists = "(values ([timestamp '1970-01-01']), ([timestamp '1970-01-01', timestamp '1970-01-01'])) own(times)";
  const { result } = await prepareTyped(`from ${lists}`, []);
  expect(result.columns[0].distinct).toBe(2);
});
