import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import parquet from 'parquetjs-lite';
import { expect, test } from 'vitest';
import { withFrames } from '../../lib/partitions/frame-source.js';
import { openSpilled, spill, withSpill } from '../../lib/partitions/spill.js';
import { writeFrame } from '../../lib/partitions/write-frame.js';
import { partRepeats, recordsOf } from '../../lib/prepare/shuffle/repeats.js';
import { profilePartition } from '../../lib/profile/partition.js';
import { queryRows, withDatabase } from '../../lib/sql/database.js';
import { literal } from '../../lib/sql/quote.js';
import { withFrameOf } from '../support/frames.js';
import { contextWith } from '../support/read.js';

/** Lends `use` the table `t` of a query's rows as a frame, read in two uneven parts. */
function withTable(query: string, use) {
  const { context } = contextWith({}, { runId: 'run' });
  return withDatabase(context, async (database) => {
    await database.run(`create table t as ${query}`);
    const parts = ['(from t where rowid < 13)', '(from t where rowid >= 13)'];
    const ask = (sql: string) => queryRows(database, sql);
    return withFrameOf(database, parts, (frame, columns) => use({ context, database, frame, columns, ask }));
  });
}

const digest = (relation: string, columns) =>
  `select count(*), bit_xor(hash(n, r)) from
   (select row_number() over () as n, to_json([${columns.map(({ name }) => `to_json(${name})`)}]) as r from ${relation})`;

// Lengths on both sides of a view's 12 bytes, texts that differ only at one end, NULs, and bytes past ASCII.
const texts = fc
  .tuple(
    fc.constantFrom(1, 3, 700, 1e9).map((most) => `(hash(range // 3) % ${most})::varchar`),
    fc.constantFrom(`''`, `'é' || chr(0)`, `repeat('x', range % 27)`, `repeat('ü', 150)`),
    fc.boolean(),
    fc.constantFrom(1, 5, 1e15),
  )
  .map(
    ([id, pad, first, n]) => `if(hash(range, 1) % ${n} = 0, null, ${first ? `${id} || ${pad}` : `${pad} || ${id}`})`,
  );
const tables = fc.tuple(texts, fc.oneof(fc.nat(70), fc.integer({ min: 2000, max: 5000 })), fc.boolean()).map(
  ([text, rows, hasList]) =>
    `select range as id, ${text} as word, nullif(range % 3, 1) = 0 as flag, ['0', '-0.0', '1', null][range % 4 + 1]::double as x,
       date '2020-01-01' + (range % 2)::integer as day, nullif(range % 7, 3)::float / 3 as ratio ${hasList ? ', [range % 2] as list' : ''} from range(${rows})`,
);

test('selected rows come back from a spill and from Parquet as DuckDB selects them, with the same figures', async () => {
  const conditions = fc.constantFrom('true', 'false', 'id % 11 = 0', `word > '5'`);
  const property = fc.asyncProperty(tables, conditions, (query, condition) =>
    withTable(query, async ({ context, database, frame, columns, ask }) => {
      const wanted = `(from t where ${condition} and flag is not null)`;
      const [stored] = await spill(context, await frame.where(condition), 'rows');
      await withFrames(database, async (space) => {
        const kept = await (await (await openSpilled(context, space, stored)).withoutNulls(['flag'])).hold(columns);
        const { path, ...written } = await writeFrame(context, kept, columns);
        const expected = await ask(digest(wanted, columns));
        for (const relation of [kept.relation, literal(path)])
          expect(await ask(digest(relation, columns))).toEqual(expected);
        const [, { present, least, greatest, top = [] }] = (await profilePartition(kept, columns, written)).facts;
        expect([[present, least?.text ?? null, greatest?.text ?? null]]).toEqual(
          await ask(`select count(word)::double, min(word), max(word) from ${wanted}`),
        );
        const counts = `select word, count(*)::double from ${wanted} where word is not null group by 1 order by 2 desc, 1 limit 500`;
        expect(new Map(top)).toEqual(new Map((await ask(counts)) as [string, number][]));
      });
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 14 });
});

test('rows share a digest just where GROUP BY puts them together', async () => {
  const property = fc.asyncProperty(tables, (query) =>
    withTable(query, async ({ context, frame, columns, ask }) => {
      const { firsts } = partRepeats(await recordsOf(context, frame, columns.slice(1), 0, 0));
      const expected = await ask('select min(id)::double, * exclude (id) from t group by all order by 1');
      expect([
        ...firsts.memory.view(Uint32Array, firsts.address, firsts.count * 6).filter((_, word) => word % 6 === 5),
      ]).toEqual(expected.map(([id]) => id));
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 14 });
});

test('numbers from many row groups keep their order when DuckDB has several threads', async () => {
  const { context } = contextWith();
  await withDatabase({ ...context, resources: { ...context.resources, threads: 4 } }, async (database) => {
    const path = literal(`${context.tempFolder}/groups.parquet`);
    await database.run(`copy (select range as id from range(300000)) to ${path} (row_group_size 4096)`);
    const ids = await withFrameOf(database, [path], async (frame) => frame.held('id').presentNumbers());
    expect([ids.length, ids.findIndex((id, row) => id !== row)]).toEqual([300_000, -1]);
  });
});

test('many texts keep their places over several row groups, whose statistics hold', () =>
  withTable(
    `select 'a text that recurs ' || range % 40000 as coded, 'w' || range as plain from range(160000)`,
    async ({ context, frame, columns, ask }) => {
      const { path } = await writeFrame(context, frame, columns);
      for (const rest of ['', `where plain = 'w159999'`, `where coded >= 'a text that recurs 9999'`]) {
        const summed = (relation) => ask(`select count(*), bit_xor(hash(coded, plain)) from ${relation} ${rest}`);
        expect(await summed(literal(path))).toEqual(await summed('t'));
      }
    },
  ));

test('an independent reader reads plain and coded text, and no dropped text is in the file', () =>
  withTable(
    `select 'w' || range as plain, nullif('kind ' || range % 5, 'kind 2') as coded from range(900)`,
    async ({ context, frame, columns }) => {
      const kept = await frame.where(`coded is distinct from 'kind 0'`);
      const { path } = await writeFrame(context, kept, columns);
      const reader = await parquet.ParquetReader.openFile(path);
      const cursor = reader.getCursor();
      const read = [];
      for (let row = await cursor.next(); row; row = await cursor.next()) read.push([row.plain, row.coded ?? 'kind 2']);
      await reader.close();
      const rows = [...Array(900).keys()].filter((row) => row % 5 > 0);
      expect(read).toEqual(rows.map((row) => [`w${row}`, `kind ${row % 5}`]));
      expect(readFileSync(path).includes('kind 0')).toBe(false);
    },
  ));

test.each([
  ['those that it asks for', ['x', 'word'], 1, 0],
  ['the whole, if it then reads another', ['x'], 2, 1],
])('behind a network, a pass over a spill fetches %s', async (_, likely, tries, wholeFetches) => {
  const query = `select range as id, nullif(range % 7, 3) / 4 as x, repeat('w', range % 20) as word from range(3000)`;
  await withTable(query, async ({ context, database, frame, ask }) => {
    const counts = { tries: 0, wholeFetches: 0 };
    const store = Object.assign(Object.create(context.store), {
      folder: undefined,
      getFile: (key, folder) => ++counts.wholeFetches && context.store.getFile(key, folder),
    });
    const remote = { ...context, store };
    const [stored] = await spill(remote, frame, 'rows');
    const figures = (relation) => ask(`select sum(x), count(x), sum(hash(word, x)) from ${relation}`);
    const use = (open) =>
      ++counts.tries && withFrames(database, async (space) => figures((await open(space)).relation));
    expect(await withSpill(remote, [stored], 0, () => likely, use)).toEqual(await figures('t'));
    expect(counts).toEqual({ tries, wholeFetches });
  });
});
