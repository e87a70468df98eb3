import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withParamFlags } from '../../lib/cli/params.js';
import { loadModel, runJob } from '../../lib/index.js';
import { parseJob, parseJobText } from '../../lib/job/parse.js';
import { csv, fileWith, folderWith, run, shoal } from '../support/run.js';

const events = fileWith(
  csv(
    ['id', 'day', 'country', 'zip', 'amount'],
    Array.from({ length: 30 }, (_, id) => [
      id,
      `2024-05-${String(id + 1).padStart(2, '0')}`,
      ['NA', 'FR', "O'Hare"][id % 3],
      id % 2 ? '02116' : '10001',
      id * 10,
    ]),
  ),
);

test('a param is a value in steps, queries and where', async () => {
  const params = {
    cutoff: new Date('2024-05-11'),
    days: 3,
    rate: -0.5,
    country: 'NA',
    sly: "x' or '1'='1 /*param days*/(9) $days",
    some: ['FR', "O'Hare"],
    at: '2024-05-01T02:00+02:00',
    span: '2 days',
    big: 9007199254740993n,
    none: null,
  };
  const prepare = [
    { filter: 'day < $Cutoff' },
    { let: { start: '$cutoff - interval $days day' } },
    { derive: { back: '1-$rate * amount', recent: 'day >= $start', note: "'$days' || $sly -- $nothing" } },
  ];
  const { result, rows } = await run({
    params,
    input: events,
    prepare,
    cluster: [{ name: 'some', where: 'country in $some', features: ['amount'], k: 1 }],
    queries: {
      counts: `select count(*) filter (country = $country) as na, count(*) filter (country = $sly) as sly,
        count(*) filter (country in ($some)) as others, epoch($at) as secs, ($cutoff - $days + interval $span)::date as day,
        9007199254740993 = $big as exact, $none is null as none from data`,
      top: 'select id from data order by id limit $days',
    },
  });
  expect((await rows()).at(-1)).toMatchObject({ id: 9, back: 46, recent: true, note: `$days${params.sly}` });
  expect((await rows()).filter(({ recent }) => recent)).toHaveLength(3);
  expect(result.queries.counts.preview).toEqual([
    { na: 4, sly: 0, others: 6, secs: 1714521600, day: '2024-05-10', exact: true, none: true },
  ]);
  expect(result.queries.top.rows).toBe(3);
  expect(result.analyses?.some.cluster?.sizes).toEqual([6]);
  expect(result.job.prepare.slice(1)).toEqual(prepare.slice(1));
  expect(result.job.params).toMatchObject({ cutoff: '2024-05-11', big: '9007199254740993' });
  expect(result.warnings.map(({ code }) => code)).not.toContain('unused-param');
});

test('a rerun notices a changed value, and reuses what does not use it', async () => {
  const job = {
    params: { least: 0, idle: 1 },
    input: events,
    queries: { n: 'select count(*) n from data where id >= $least' },
  };
  const { result, out } = await run(job);
  expect(result.warnings).toContainEqual({ code: 'unused-param', message: expect.stringContaining('$idle') });
  const again = await run(job, { out, params: { least: 25 } });
  expect(again.result.queries.n.preview).toEqual([{ n: 5 }]);
  expect(again.result.timing.reused).toContain('Preprocess');
});

test.each([
  [{ params: { cutoff: 1 }, prepare: [{ filter: 'id > $cutof' }] }, {}, /item 1\)\.filter: .* Did you mean "\$cutoff"/],
  [{ queries: { q: 'select $a, $b' } }, {}, /"\$a".*--param a=VALUE.*\n.*"\$b"/],
  [{ prepare: [{ filter: 'id > $least' }] }, { leest: 1 }, /no param "leest".*Did you mean "least"/],
  [{ params: { top: 1 }, prepare: [{ let: { top: 'max(id)' } }] }, {}, /both as a param and by a let/],
  [{ params: { day: '2024-02-30' } }, {}, /params.day must be a day and a time that exist/],
  [{ params: { 'a b': 1 } }, {}, /params.a b cannot follow a \$/],
  [{ params: { id: 2 ** 60 } }, {}, /too many digits/],
  [{ params: { table: 'data' }, queries: { q: 'select * from $table' } }, {}, /queries.q: syntax error/],
])('refuses %j with %j', async (job, params, message) => {
  await expect(run({ input: events, ...job }, { params })).rejects.toThrow(message);
});

test('files and flags keep codes, long ids and text whole', async () => {
  const text = 'input: a.csv\nparams: {zip: 02116, id: 9007199254740993, n: 7, day: 2024-06-01, ids: [1, 2], any: }';
  const job = parseJob(parseJobText(Buffer.from(text), 'job'));
  expect(job.params).toEqual({ zip: '02116', id: '9007199254740993', n: 7, day: '2024-06-01', ids: [1, 2], any: null });
  expect(withParamFlags(job, { ZIP: '10001', n: '0.50', ids: '3,4', any: 'a: b #c' }).params).toMatchObject({
    zip: '10001',
    n: 0.5,
    ids: [3, 4],
    any: 'a: b #c',
  });
  const sql = 'select count(*) as n from data where zip = $zip and day <= $last';
  const { stdout } = await shoal(['query', sql, events, '--csv', '--param', 'zip=02116', '--param', 'last=2024-05-04']);
  expect(stdout).toBe('n\n2\n');
});

describe('a saved model', async () => {
  const prepare = [
    { let: { start: '$cutoff - 10', mean: 'avg(amount)' } },
    { derive: { age: "date_diff('day', day, $start)", spend: 'amount * $rate - $mean', units: 'id * $step' } },
    { scale: { columns: ['age'], method: 'min-max' } },
  ];
  const params = { cutoff: '2024-06-10', rate: 1, step: 1 };
  const out = join(folderWith(), 'out');
  const model = join(out, 'models', 'kmeans.json');
  const train = () =>
    runJob(
      { params, input: events, prepare, cluster: { features: ['age'], k: 1 }, report: false },
      { out, workers: 1 },
    );
  const trained = train();
  // Ages ran from 1 to 30 days, so 59 days scales to 2, which is 1.5 from the centroid.
  const next = fileWith('id,day,amount\n1,2024-05-03,5\n');
  const july = { cutoff: '2024-07-11' };

  test('follows a new value in the training job, and keeps what training measured', async () => {
    await trained;
    const { rows, result } = await run({ params, input: next, prepare, predict: { model } }, { params: july });
    expect(await rows()).toMatchObject([{ age: 2, spend: -140, cluster_distance: expect.closeTo(1.5) }]);
    expect(result.warnings.filter(({ code }) => code !== 'drift')).toEqual([]);
    await expect(run({ params, input: next, prepare, predict: { model } }, { params: { step: 1.5 } })).rejects.toThrow(
      /params.step is 1.5, but the model was trained with 1/,
    );
  });

  test('follows it without the job, and says when it has none', async () => {
    await trained;
    const loaded = await loadModel(model);
    const distance = async (options) => (await loaded.predict([{ day: '2024-05-03' }], options))[0].cluster_distance;
    expect(await distance({ params: july })).toBeCloseTo(1.5);
    expect(await distance({})).toBeCloseTo(27 / 29 - 0.5);
    await expect(distance({ params: { cutof: '2024-07-11' } })).rejects.toThrow('Did you mean "cutoff"?');
    const { result } = await run({ input: next, predict: { model } });
    expect(result.warnings).toContainEqual({
      code: 'param-from-training',
      message: expect.stringContaining('$cutoff = 2024-06-10'),
    });
    const { rows } = await run({ input: next, predict: { model } }, { params: july });
    expect((await rows())[0].cluster_distance).toBeCloseTo(1.5);
  });
});
