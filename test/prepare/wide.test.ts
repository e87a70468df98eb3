// A step's entries are checked at once, and its columns measured in batches. Neither may show.
import { expect, test } from 'vitest';
import { randomStream } from '../../lib/math/random.js';
import { prepare, refusal } from './support.js';

test('each of many columns is filled and scaled by its own figures', async () => {
  const random = randomStream(1);
  const names = Array.from({ length: 70 }, (_, column) => `c${column}`);
  const columns = names.map((_, column) => [0, 1, 2].map(() => column + Math.round(random() * 1000) / 16 + 1 / 32));
  const lines = [0, 1, 2, 3].map((row) =>
    columns
      .map((values) => values[row] ?? '')
      .concat(row)
      .join(),
  );
  const { rows } = await prepare([`${names},row`, ...lines].join('\n'), [
    { fillNulls: Object.fromEntries(names.map((name) => [name, { from: 'median' }])) },
    { scale: { columns: names, method: 'min-max' } },
  ]);
  for (const [column, values] of columns.entries()) {
    const [least, median, greatest] = values.toSorted((a, b) => a - b);
    const expected = [...values, median].map((value) => (value - least) / (greatest - least));
    expect(rows.map((row) => row[names[column]])).toEqual(expected);
  }
});

test('an entry sees the types and values that those before it left', async () => {
  const { rows } = await prepare('a,b\n1,2\n', [
    { let: { n: 'max(a)' } },
    { let: { n: 'max(a) / 2', m: '$N * 2 + 0.25' } },
    { derive: { a: 'a / 4', c: 'A * 3', d: 'c + $m', b: 'b + 1' } },
  ]);
  expect(rows.map(({ a, b, c, d }) => [a, Number(b), c, d])).toEqual([[0.25, 3, 0.75, 2]]);
});

test('of several faulty entries, the first is named', async () => {
  const derive = { x: 'a + 1', y: 'upper(a)', z: 'nothing + 1' };
  expect(await refusal(prepare('a\n1\n', [{ derive }]))).toMatch(/^prepare \(item 1\)\.derive\.y: No function matches/);
});

test('entries of one shape keep their own columns, values and types', async () => {
  const { rows } = await prepare('a,b,abs,null,year,A b\n1,2.5,-3,4,2020,6\n', [
    { let: { p: 'max(a)', q: 'max(b)' } },
    {
      derive: {
        c: 'a * $p + $q',
        d: 'b * $q + $p',
        e: '"A b" * $p + $p',
        // These names are those of columns too.
        called: 'abs(abs)',
        keyword: 'coalesce(null, "null")',
        unit: "extract(year from date '2001-02-03') + year",
        field: 'struct_pack(a, b)',
        lambda: 'list_transform([7], lambda a: a + b)[1]',
      },
    },
    { derive: { field: 'field.a + field.b' } },
  ]);
  const { c, d, e, called, keyword, unit, field, lambda } = rows[0];
  expect([c, d, e, called, keyword, unit, field, lambda].map(Number)).toEqual([3.5, 7.25, 7, 3, 4, 4021, 3.5, 9.5]);
});

test('separate steps share a measure only where that changes no figure', async () => {
  const { rows } = await prepare('a,b\n0,10\n2,\n4,30\n', [
    { scale: { columns: ['a'], method: 'min-max' } },
    { fillNulls: { b: { from: 'mean' } } },
    { let: { top: 'max(a)', count: 'count(b)' } },
    { rename: { a: 'b', b: 'a' } },
    { rename: { a: 'filled' } },
    { derive: { b: 'b + $top', filled: 'filled + $count' } },
  ]);
  expect(rows).toEqual([
    { b: 1, filled: 13 },
    { b: 1.5, filled: 23 },
    { b: 2, filled: 33 },
  ]);
});

test('batches of aggregates and windows keep their rows together', async () => {
  const numbers = Array.from({ length: 70 }, (_, at) => at);
  const each = (prefix: string, sqlOf: (at: number) => string) =>
    Object.fromEntries(numbers.map((at) => [prefix + at, sqlOf(at)]));
  const valueAt = (row: number, at: number) => ((row * 7 + at * 3) % 11) + 0.5;
  const lines = Array.from({ length: 12 }, (_, row) => [row % 4, ...numbers.map((at) => valueAt(row, at))].join());
  const text = [['g', ...numbers.map((at) => `c${at}`)].join(), ...lines].join('\n');
  const { rows } = await prepare(
    text,
    [
      {
        derive: { ...each('top', (at) => `max(c${at}) over (partition by g)`), total: 'sum(c0) over (partition by g)' },
      },
      { aggregate: { by: ['g', 'total'], values: each('gap', (at) => `sum(top${at} - c${at})`) } },
      { aggregate: { by: ['g'], values: { ...each('gap', (at) => `median(gap${at})`), total: 'first(total)' } } },
    ],
    { partitionSize: '2KB' },
  );
  expect(rows).toHaveLength(4);
  for (const row of rows) {
    const valuesOf = (at: number) => [0, 4, 8].map((first) => valueAt(first + Number(row.g), at));
    const sumOf = (at: number) => valuesOf(at).reduce((sum, value) => sum + value);
    expect(row.total).toBe(sumOf(0));
    expect(numbers.map((at) => row[`gap${at}`])).toEqual(
      numbers.map((at) => 3 * Math.max(...valuesOf(at)) - sumOf(at)),
    );
  }
});

test('a bare name may hold a sign that is no letter', async () => {
  const { rows } = await prepare('price,price€\n1,2\n3,6\n', [{ aggregate: { values: { middle: 'median(price€)' } } }]);
  expect(rows).toEqual([{ middle: 4 }]);
});
