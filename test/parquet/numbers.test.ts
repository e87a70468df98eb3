import { statSync } from 'node:fs';
import fc from 'fast-check';
import parquet from 'parquetjs-lite';
import { expect, test } from 'vitest';
import { decodeNumbers } from '../../lib/parquet/decode-numbers.js';
import { writeFrame } from '../../lib/partitions/write-frame.js';
import { describeQuery, queryRows, withDatabase } from '../../lib/sql/database.js';
import { readNumbers } from '../../lib/sql/numbers.js';
import { literal } from '../../lib/sql/quote.js';
import { withFrameOf } from '../support/frames.js';
import { contextWith } from '../support/read.js';

/** Writes the table `t` of a query's rows, with its integers and floats encoded here and the others by DuckDB. */
function withWritten(query, check) {
  const { context } = contextWith();
  return withDatabase(context, async (database) => {
    await database.run(`create table t as ${query}`);
    // Batches of odd sizes make the bits of validity start in the middle of a byte.
    const parts = ['(from t where rowid < 13)', '(from t where rowid >= 13)'];
    const { path } = await withFrameOf(database, parts, (frame, columns) => writeFrame(context, frame, columns));
    await check(database, path);
  });
}

const kinds = fc.constantFrom(1, 2, 3, 255, 257, 5000, 16_384, 16_385, 1e9);
const integers = kinds.chain((most) =>
  fc.constantFrom(
    `(hash(range) % ${most})::bigint`,
    `(hash(range % ${most})::hugeint - (1::hugeint << 63))::bigint`,
    `range // 100 % ${most} - 7`,
    `(hash(range % ${most}) % (1::bigint << 32) - (1::bigint << 31))::integer`,
    `(hash(range % ${most}) % 65536)::usmallint`,
    `(range % ${most} % 65536 - 32768)::smallint`,
    `(range % ${most} % 256 - 128)::tinyint`,
    `(range % ${most} % 256)::utinyint`,
  ),
);
const doubles = kinds.chain((most) =>
  fc.constantFrom(
    `(hash(range) % ${most}) / 8`,
    `sin(range % ${most}) * 1e300`,
    `if(range % 999 < 20, sin(range), hash(range % ${most}) % 8000000 / 10)`,
    `(sin(range % ${most}) * 1e30)::float`,
    `['-0.0', '0', 'inf', '-inf', '1e-45', 'nan'][range % ${most} % 6 + 1]::float`,
    `['-0.0', '0', 'inf', '-inf', '5e-324', 'nan'][range % ${most} % 6 + 1]::double`,
  ),
);
const withNulls = (values) =>
  fc
    .tuple(values, fc.constantFrom(1, 2, 9, 1000, 1e15))
    .map(([sql, n]) => `if(hash(range, 1) % ${n} = 0, null, ${sql})`);

test('numbers read back exactly, in DuckDB and in the decoder, whatever their spread, nulls and neighbours', async () => {
  const rows = fc.oneof(fc.nat(20), fc.nat(9000), fc.constantFrom(122_880, 153_601, 250_000));
  const between = fc.constantFrom('', `'w' || range % 5 as word, {a: range, b: [range]} as nested,`);
  const property = fc.asyncProperty(rows, withNulls(integers), between, withNulls(doubles), (count, a, others, b) =>
    withWritten(`select ${a} as a, ${others} ${b} as "b.c" from range(${count})`, async (database, path) => {
      const digest = (relation) =>
        queryRows(
          database,
          `select count(*), bit_xor(hash(n, r::varchar)), count(*) filter (signbit(r."b.c")) from
           (select row_number() over () as n, r from ${relation} r)`,
        );
      expect(await digest(literal(path))).toEqual(await digest('t'));
      expect(await describeQuery(database, `from ${literal(path)}`)).toEqual(await describeQuery(database, 'from t'));
      // A filter is answered from the statistics where it can be.
      for (const filter of ['a > 1', 'a < 0', 'a is null', '"b.c" >= 0', '"b.c" < 0']) {
        const counted = (relation) => queryRows(database, `select count(*) from ${relation} where ${filter}`);
        expect(await counted(literal(path))).toEqual(await counted('t'));
      }
      const expected = await readNumbers(database, ['"b.c"', 'a'], 't');
      let row = 0;
      for (const group of decodeNumbers(path, ['b.c', 'a'], count % 2 ? 1 : undefined)) {
        for (const [index, values] of group.entries())
          expect(values.findIndex((value, at) => !Object.is(value, expected[index][row + at]))).toBe(-1);
        row += group[0].length;
      }
      expect(row).toBe(count);
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('decimals that seldom repeat shrink by a quarter, and read back exactly', () =>
  withWritten(
    'select if(range % 999 < 20, sin(range), nullif(hash(range) % 8000000, 7) / 10) as x from range(70001)',
    async (database, path) => {
      const [expected] = await readNumbers(database, ['x'], 't');
      const [read] = await readNumbers(database, ['x'], literal(path));
      const [decoded] = Array.from(decodeNumbers(path, ['x']), ([run]) => run.slice());
      expect(expected.findIndex((value, row) => value !== read[row] || value !== decoded[row])).toBe(-1);
      expect(statSync(path).size).toBeLessThan(70_001 * 6);
    },
  ));

test('an independent reader reads plain and coded pages', () =>
  withWritten('select range / 4 as plain, nullif(range % 5, 2) as coded from range(9000)', async (_, path) => {
    const reader = await parquet.ParquetReader.openFile(path);
    const cursor = reader.getCursor();
    const read = [];
    for (let row = await cursor.next(); row; row = await cursor.next()) read.push([row.plain, Number(row.coded ?? 2)]);
    await reader.close();
    expect(read).toEqual(Array.from({ length: 9000 }, (_, row) => [row / 4, row % 5]));
  }));
