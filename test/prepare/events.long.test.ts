// The steps for events on several layouts, by each of their methods, and at their limits.
import { expect, test } from 'vitest';
import { randomStream } from '../../lib/math/random.js';
import { csv, fileWith } from '../support/run.js';
import { runOnHost } from './engine.js';
import { prepare, prepareTyped, refusal } from './support.js';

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
