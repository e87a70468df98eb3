import { Readable } from 'node:stream';
import { serialize } from 'node:v8';
import { expect, test } from 'vitest';
import { writeFrame } from '../../lib/partitions/write-frame.js';
import { describeProfile, mergeProfiles } from '../../lib/profile/index.js';
import { profilePartition } from '../../lib/profile/partition.js';
import { describeQuery, queryRows, withDatabase } from '../../lib/sql/database.js';
import { withFrameOf } from '../support/frames.js';
import { contextWith } from '../support/read.js';

/** Profiles a query's rows, cut at these row numbers. `oracle` is evaluated by DuckDB over all of them. */
async function profile(query: string, cuts: number[] = [], oracle = 'count(*)') {
  const { context, warnings } = contextWith();
  return withDatabase(context, async (database) => {
    await database.run(`create table t as ${query}`);
    const columns = await describeQuery(database, 'from t');
    const parts = [];
    for (const [index, start] of [0, ...cuts].entries()) {
      const relation = `(from t where rowid >= ${start} and rowid < ${cuts[index] ?? 1e9})`;
      parts.push(
        await withFrameOf(database, [relation], (frame) => profilePartition(frame, columns, { others: relation })),
      );
    }
    const described = describeProfile(columns, await mergeProfiles(columns, Readable.from(parts)), context.warn);
    const [expected] = await queryRows(database, `select ${oracle} from t`);
    return { ...described, parts, warnings, expected };
  });
}

test.each([10_000, 100_000])('codes that differ only in every eighth byte are told apart, in %i rows', async (rows) => {
  const part = (number) => `lpad((${number} % 100)::varchar, 4, '0')`;
  const code = `'ABCD' || ${part('range')} || '-XYZ' || ${part('range // 100')}`;
  const { columns } = await profile(`select ${code} as code from range(${rows})`);
  expect(columns).toMatchObject([{ distinct: 10_000, approximate: [] }]);
});

test('columns whose values recur get the same figures in large partitions as in small ones', async () => {
  const query = `select nullif('w' || (range * range) % 37, 'w1') as word, range % 3 = 0 as flag, null::varchar as empty,
    date '2020-01-01' + (range % 9 * (range % 4))::integer as day from range(60000)`;
  const [whole, parted] = [await profile(query), await profile(query, [20_000, 40_000])];
  expect(whole.columns[0]).toMatchObject({ distinct: 18, nulls: 3243, min: 'w0', max: 'w9' });
  expect([whole.columns, whole.distributions]).toEqual([parted.columns, parted.distributions]);
});

test('integers too large for a double keep their spread and their correlations', async () => {
  const query =
    'select range as i, 1700000000000000000 + 37 * range as ns, nullif(-9007199254740993 - range, -9007199254740993) as low from range(10)';
  const { columns, correlations } = await profile(query, [3]);
  const deviations = [Math.sqrt(55 / 6), 37 * Math.sqrt(55 / 6), Math.sqrt(7.5)];
  expect(columns.map(({ stddev }) => stddev)).toEqual(deviations.map((value) => expect.closeTo(value, 9)));
  expect(correlations.matrix[0]).toEqual([1, expect.closeTo(1, 9), expect.closeTo(-1, 9)]);
});

test('four rows give the figures worked by hand', async () => {
  const { columns, correlations, distributions } = await profile(
    `from (values (1, 8.0::double, 'b', true, date '2024-01-31', [1]), (2, 6, 'a', true, date '0999-01-01', [1]),
       (2, null, 'b', false, null, null), (7, -4, null, null, date '2024-01-31', [2])) v(n, x, s, b, d, l)`,
    [1, 1, 3],
  );
  expect(columns).toEqual([
    {
      name: 'n',
      type: 'integer',
      nulls: 0,
      distinct: 3,
      min: 1,
      max: 7,
      mean: 3,
      stddev: expect.closeTo(Math.sqrt(22 / 3), 12),
      median: 2,
      approximate: [],
    },
    {
      name: 'x',
      type: 'number',
      nulls: 1,
      distinct: 3,
      min: -4,
      max: 8,
      mean: 10 / 3,
      stddev: expect.closeTo(Math.sqrt(124 / 3), 12),
      median: 6,
      approximate: [],
    },
    { name: 's', type: 'text', nulls: 1, distinct: 2, min: 'a', max: 'b', approximate: [] },
    { name: 'b', type: 'boolean', nulls: 1, distinct: 2, min: false, max: true, approximate: [] },
    { name: 'd', type: 'date', nulls: 1, distinct: 2, min: '0999-01-01', max: '2024-01-31', approximate: [] },
    { name: 'l', type: 'other', nulls: 1, distinct: 2, approximate: [] },
  ]);
  expect(correlations.matrix[0][1]).toBeCloseTo(-1, 12);
  expect(distributions[0].histogram).toEqual({ start: 1, width: 1, counts: [1, 2, 0, 0, 0, 0, 1] });
  expect(distributions[2].top).toEqual([
    { value: 'b', count: 2 },
    { value: 'a', count: 1 },
  ]);
});

test('a large offset costs the mean, the deviation and the correlation nothing', async () => {
  const { columns, correlations } = await profile(
    'select 1e15 + range % 3 as x, -1e12 - range % 3 as y, 0.1::double as c from range(30000)',
    [7, 20_001],
  );
  expect(columns[0].mean).toBe(1e15 + 1);
  expect(columns[0].stddev).toBeCloseTo(Math.sqrt(20_000 / 29_999), 12);
  expect(columns[2]).toMatchObject({ mean: 0.1, stddev: 0 });
  expect(correlations.matrix[0]).toEqual([1, expect.closeTo(-1, 12), null]);
});

const MIXED = `select if(range % 11 = 0, null, exp(hash(range) % 1000000 / 1e5) - 50) as skewed, 1700000000 + range as time,
  if(range % 7 = 0, null, range + hash(range, 1) % 50000)::double as noisy, 'v' || range % 70000 as word from range(100000)`;

test("large columns agree with DuckDB's figures, and estimates are marked", async () => {
  const oracle =
    'avg(skewed), stddev(skewed), median(skewed), count(distinct skewed)::int, corr(skewed, noisy), corr(time, noisy)';
  const { columns, correlations, expected, distributions } = await profile(MIXED, [30_000, 31_000], oracle);
  const [skewed, time, , word] = columns;
  const ratios = [
    skewed.mean,
    skewed.stddev,
    skewed.median,
    skewed.distinct,
    correlations.matrix[0][2],
    correlations.matrix[1][2],
  ].map((value, index) => Math.abs(value / expected[index] - 1));
  for (const [index, tolerance] of [1e-12, 1e-12, 2e-3, 0.03, 1e-9, 1e-9].entries())
    expect(ratios[index]).toBeLessThan(tolerance);
  expect(Math.abs(time.median - 1700049999.5)).toBeLessThan(1);
  expect(word.distinct / 70_000).toBeCloseTo(1, 1);
  expect([skewed.approximate, word.approximate]).toEqual([['distinct', 'median'], ['distinct']]);
  expect(distributions[1].histogram).toEqual({ start: 1700000000, width: 5000, counts: Array(20).fill(5000) });
});

test('counts, extremes, medians and histograms are the same in every layout', async () => {
  const figures = async (cuts: number[]) => {
    const { columns, distributions } = await profile(MIXED, cuts);
    return columns.map(({ mean: _mean, stddev: _stddev, ...rest }, index) => [rest, distributions[index].histogram]);
  };
  expect(await figures([1, 15_000, 30_000, 30_000, 99_000])).toEqual(await figures([]));
});

test.for([
  [20_000, []],
  [20_001, ['distinct', 'median']],
] as const)('%i different values are marked %j', async ([count, approximate]) => {
  const [column] = (await profile(`select range::double as x from range(${count})`, [9000])).columns;
  expect(column.approximate).toEqual(approximate);
  if (approximate.length === 0) expect([column.distinct, column.median]).toEqual([20_000, 9999.5]);
});

test('integers past 2^53 are told apart, and their extremes are exact', async () => {
  const [column] = (await profile('select unnest([5, 9007199254740992, 9007199254740993]) as id', [1])).columns;
  expect(column).toMatchObject({ distinct: 3, min: 5, max: '9007199254740993' });
});

test('NaN counts as null, and infinities are left out with a warning', async () => {
  const { columns, warnings } = await profile(
    "select unnest(['nan', 'inf', '-0', '0', '3'])::double as x, null::double as none",
  );
  expect(columns[0]).toMatchObject({ nulls: 1, distinct: 3, min: 0, max: 3, mean: 1 });
  expect(columns[1]).toMatchObject({ nulls: 5, distinct: 0, mean: null, median: null });
  expect(warnings.get('infinite-values')).toContain('1 infinite value in "x"');
});

test('a wide table has a bounded matrix and bounded parts, and says so', async () => {
  const columns = Array.from({ length: 150 }, (_, index) => `hash(range, ${index})::double as c${index}`);
  const { correlations, warnings, parts } = await profile(`select ${columns} from range(5000)`);
  expect([correlations.matrix.length, warnings.has('correlations-limited')]).toEqual([100, true]);
  expect(serialize(parts[0]).length).toBeLessThan(4e6);
});

test('the counts of dictionaries give the profile that the rows give', async () => {
  const { context } = contextWith();
  await withDatabase(context, async (database) => {
    // The first row group of `half` gets a dictionary, and the second does not.
    await database.run(`create table t as select if(range < 122880, range % 10, range)::integer as half,
      ['-0.0', '0', 'inf', 'nan', null, '1.5'][range % 6 + 1]::float as odd, 9007199254740990 + range % 5 as large
      from range(160000)`);
    await withFrameOf(database, ['t'], async (frame, columns) => {
      const written = await writeFrame(context, frame, columns);
      expect([...written.counted.values()].map(({ length }) => length)).toEqual([1, 2, 2]);
      const described = async (given) =>
        describeProfile(columns, await profilePartition(frame, columns, given), () => {});
      const [counted, walked] = [await described(written), await described({})];
      expect(counted).toEqual(walked);
      expect(counted.columns.slice(1).map(({ distinct }) => distinct)).toEqual([3, 5]);
    });
  });
});

test('a far value in a row that the other column lacks costs the correlation nothing', async () => {
  const query =
    'select if(range = 500, 2e12, range % 50) as x, if(range = 500, null, range % 50) as y from range(1000)';
  const { correlations } = await profile(query, [700]);
  expect(correlations.matrix[0][1]).toBeCloseTo(1, 9);
});
