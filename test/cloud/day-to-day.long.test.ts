// Triggers, endings and the commands around a run, with the real handlers under the policies of the template.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { hiveTypeOf } from '../../lib/output/catalog.js';
import { ARN, stackWith } from '../infra/template.js';
import { fileWith, folderWith, run, shoal } from '../support/run.js';
import { simulatedPipeline } from './support/pipeline.js';
import { blobs } from './support/tables.js';

const { aws, refused, invoke, deliver, execute, upload } = await simulatedPipeline(
  stackWith(() => ({ databases: ['lake', 'absent'], memorySize: 512 })),
);
const POINTS = blobs(300);
aws.put('input/staged/points.csv', POINTS);
const job = (settings = {}) => JSON.stringify({ input: 's3://input/staged/points.csv', report: false, ...settings });
const json = (path: string) => JSON.parse(String(aws.objects.get(path)?.bytes ?? null));
const eventsOf = (id: string) => aws.events.filter(({ Detail }) => Detail.run === id);
const stop = (input) => invoke('finish', { detail: { status: 'ABORTED', input: JSON.stringify(input) } });

/** Two runs of one key, of which the first is the older. */
async function twoRuns(key: string, content: string) {
  const [{ request }] = await deliver(key, aws.put(`input/${key}`, content));
  return ['20250101', '20250102'].map((day) => ({ request: { ...request, run: day + request.run.slice(8) } }));
}

describe('trigger: _SUCCESS', () => {
  aws.put('input/spark/defaults.yaml', 'trigger: _SUCCESS\nreport: false');

  test('makes one run of a folder, from its data alone', async () => {
    const parts = ['day=1/part-0.csv', 'day=2/part-1.csv', '_temporary/0/part-2.csv', 'staged/start.csv'];
    for (const key of parts.map((part) => `spark/${part}`))
      expect(await deliver(key, aws.put(`input/${key}`, POINTS))).toEqual([]);
    aws.put('input/spark/other.job.json', job());
    const { result, prefix, id } = await upload('spark/_SUCCESS', '');
    expect([result.rows.read, result.columns.at(-1).name, result.warnings]).toEqual([600, 'day', []]);
    expect([prefix, json('output/spark/latest.json')]).toEqual([`output/spark/${id}/`, { run: id }]);
    expect(await deliver('spark/_SUCCESS', aws.objects.get('input/spark/_SUCCESS').etag)).toEqual([]);
  });

  test('holds in folders below, and leaves job files alone', async () => {
    aws.put('input/spark/2027/part-0.csv', POINTS);
    const { prefix, id, result } = await upload('spark/2027/_SUCCESS', '');
    expect([prefix, result.rows.read]).toEqual([`output/spark/2027/${id}/`, 300]);
    expect(await deliver('spark/a.job.json', aws.put('input/spark/a.job.json', job()))).toHaveLength(1);
  });

  test('is explained if it is misspelt', async () => {
    aws.put('input/typo/defaults.yaml', 'trigger: success');
    expect((await upload('typo/a.csv', POINTS)).result.error.message).toContain('trigger must be _SUCCESS');
  });
});

describe('an ending', () => {
  test('moves latest.json only for a newer success, and sends one event', async () => {
    const [older, newer] = await twoRuns('late.job.json', job());
    const { id, prefix } = await execute(newer);
    await execute(older);
    await stop(newer);
    const failed = await upload('late.job.json', job({ input: 'absent.csv' }));
    expect(json('output/late.job.json/latest.json')).toEqual({ run: id });
    const Detail = { run: id, name: 'late.job.json', status: 'succeeded', results: `s3://${prefix}`, stack: 'Test' };
    expect(eventsOf(id)).toEqual([{ Source: 'shoal', DetailType: 'Run Succeeded', Detail }]);
    expect(eventsOf(failed.id)).toMatchObject([{ DetailType: 'Run Failed', Detail: { kind: 'user' } }]);
  });

  test('is announced by the next try, if EventBridge refuses it', async () => {
    aws.refusedEvents = 1;
    const { id, result, error } = await upload('again.job.json', job());
    expect([error, result.status, eventsOf(id).length]).toEqual([undefined, 'succeeded', 1]);
  });

  test.each([
    ['before it reads its input', /^input\/staged/],
    ['while a copy is under way', /^output\/.*parquet/],
  ])('by a stop %s leaves only the failed result, though the function goes on', async (name, path) => {
    const [input] = await twoRuns(`${name}.job.json`, job({ cluster: { k: 3 } }));
    const kept = new Map();
    aws.beforeRequest = async (requested) => {
      if (!path.test(requested)) return;
      aws.beforeRequest = undefined;
      const { allows } = aws;
      for (const key of aws.pathsUnder(`scratch/${input.request.run}/`)) kept.set(key, aws.objects.get(key));
      aws.allows = () => true;
      await invoke('finish', { detail: { status: 'ABORTED', input: JSON.stringify(input) } }, { unchecked: true });
      // As if the function had read them before they were deleted.
      for (const [key, object] of kept) aws.objects.set(key, object);
      aws.allows = allows;
    };
    await expect(invoke('plan', { input, retries: 0 })).rejects.toMatchObject({ name: 'UserError' });
    const prefix = `output/${input.request.name}/${input.request.run}/`;
    expect(aws.pathsUnder(`output/${input.request.name}/`)).toEqual([`${prefix}result.json`]);
    expect(json(`${prefix}result.json`).error.message).toContain('was stopped');
  });

  test('by a stop that comes as a success is being recorded leaves the success whole', async () => {
    const [input] = await twoRuns('close.job.json', job());
    aws.beforeRequest = async (requested) => {
      if (!/^output\/.*result\.json$/.test(requested)) return;
      aws.beforeRequest = undefined;
      await stop(input);
    };
    const { result, files } = await execute(input);
    expect([result.status, files]).toEqual(['succeeded', [...result.files, 'result.json'].sort()]);
  });
});

describe('limits', () => {
  test('maxCost fails a run at the first round that passes it', async () => {
    const settings = { partitionSize: '2KB', cluster: { k: 3 } };
    const free = await upload('free.job.json', job({ ...settings, maxCost: 1 }));
    const held = await upload('held.job.json', job({ ...settings, maxCost: free.result.cost.usd / 3 }));
    expect([held.files, held.result.error.kind]).toEqual([['result.json'], 'user']);
    expect(held.result.error.message).toMatch(/had cost \$0\.00\d+, which is over its maxCost/);
    expect(held.entered).not.toContain('Write reduce');
    expect((await upload('tiny.job.json', job({ maxCost: 1e-9 }))).files).toEqual(['result.json']);
  });

  test('a run ends when it outlasts its scratch objects', async () => {
    const now = Date.now();
    const late = (name, _payload, call) => {
      if (name === 'reduce') vi.spyOn(Date, 'now').mockReturnValue(now + 3.1 * 86_400_000);
      return call();
    };
    const { result } = await upload('slow.job.json', job({ partitionSize: '2KB' }), late);
    vi.mocked(Date.now).mockRestore();
    expect(result.error.message).toContain('scratchRetention');
  });

  test('a worker of 512 MB refuses partitions that it cannot hold', async () => {
    const { result } = await upload('big.job.json', job({ partitionSize: '100MB' }));
    expect(result.error.message).toContain('a function has room for 64MB');
  });
});

describe('output.glue', () => {
  const glue = (table: string, database = 'lake') => ({ output: { glue: { database, table } } });
  aws.databases.add('lake');

  test("points a table at the newest run's data/, with the model's columns", async () => {
    const prepare = [{ derive: { Tags: "['a']", at: "time '01:02:03'" } }];
    const [older, newer] = await twoRuns('glue.job.json', job({ prepare, cluster: { k: 3 }, ...glue('points') }));
    const { prefix, result } = await execute(newer);
    await execute(older);
    const { StorageDescriptor, PartitionKeys } = aws.tables.get('lake/points');
    expect([StorageDescriptor.Location, PartitionKeys]).toEqual([`s3://${prefix}data/`, []]);
    expect(StorageDescriptor.Columns.map(({ Name, Type }) => `${Name} ${Type}`).join()).toMatch(
      /^x double,y double,colour string,tags array<string>,cluster (big)?int/,
    );
    expect(JSON.stringify(result.warnings)).toContain('the table leaves out \\"at\\"');

    StorageDescriptor.Columns[0].Comment = 'East';
    const next = await upload('glue.job.json', job(glue('points')));
    expect(aws.tables.get('lake/points').StorageDescriptor).toMatchObject({
      Location: `s3://${next.prefix}data/`,
      Columns: [{ Comment: 'East' }, {}, {}],
    });
  });

  test.each([
    [glue('t', 'other'), 'this stack was not given the database "other"'],
    [glue('t', 'absent'), 'Glue has no such database'],
    [glue('ice'), 'a table format such as Iceberg'],
    [glue('A b'), 'must have only lower-case letters'],
    [{ output: { ...glue('t').output, data: false } }, 'which output.data leaves out'],
  ])('explains %j', async (settings, message) => {
    aws.tables.set('lake/ice', { Parameters: { table_type: 'ICEBERG' } });
    const { result, files } = await upload('wrong.job.json', job(settings));
    expect([result.error, files]).toEqual([
      { kind: 'user', message: expect.stringContaining(message) },
      ['result.json'],
    ]);
  });

  test('is passed over on a laptop, with a warning', async () => {
    const { result } = await run({ input: fileWith(POINTS), report: false, maxCost: 1e-9, ...glue('t') });
    expect(result.warnings).toMatchObject([{ code: 'cloud-only' }]);
  });

  test.each([
    ['DECIMAL(18,3)[3][]', 'array<array<decimal(18,3)>>'],
    ['MAP(VARCHAR, STRUCT("Key" DECIMAL(4,1), b INTEGER[]))', 'map<string,struct<key:decimal(4,1),b:array<int>>>'],
    ["STRUCT(a ENUM('x,(', 'y'), b TIMESTAMP WITH TIME ZONE)", 'struct<a:string,b:timestamp>'],
    ['STRUCT("a, b" BIGINT)', undefined],
    ['INTERVAL[]', undefined],
  ])('takes %s for %s', (sqlType, hive) => expect(hiveTypeOf(sqlType)).toBe(hive));
});

test('the roles allowed all of the above', () => expect(refused).toEqual([]));

describe('the command', () => {
  const buckets = { inputBucket: 'input', outputBucket: 'output', scratchBucket: 'scratch' };
  aws.connection = { version: 1, stateMachineArn: `${ARN.states}:stateMachine:statemachine`, ...buckets };
  const command = (...args: string[]) => {
    aws.allows = () => true;
    return shoal(args);
  };
  async function detach() {
    const { status, stdout } = await command('profile', fileWith(POINTS), '--cloud', '--detach', '--no-report');
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^\d{8}-\d{6}-\w{10}\n$/)]);
    return JSON.parse(aws.executions.get(stdout.trim()));
  }

  test('detaches, downloads all but data/, and does not cancel a success', async () => {
    const { id, result } = await execute(await detach());
    const out = folderWith();
    expect((await command('status', id, '--out', out, '--no-data')).status).toBe(0);
    const files = result.files.filter((path) => !path.startsWith('data/'));
    expect(files.length).toBeLessThan(result.files.length);
    expect(JSON.parse(readFileSync(join(out, 'result.json'), 'utf8')).files).toEqual(files);
    expect([existsSync(join(out, 'data')), readdirSync(out).includes('result.json')]).toEqual([false, true]);
    expect(await command('cancel', id)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('already succeeded'),
    });
  });

  test('takes params and gives CSV and xlsx results, as an upload does', async () => {
    const settings = {
      params: { wanted: 'red' },
      queries: { some: 'select colour, count(*) as n from data where colour = $wanted group by 1' },
      output: { csv: ['some'], xlsx: ['some'] },
    };
    const uploaded = await upload('params.job.json', job(settings));
    expect(String(aws.objects.get(`${uploaded.prefix}queries/some.csv`).bytes)).toMatch(/colour,n\r?\nred,100/);
    expect(uploaded.files).toContain('queries.xlsx');

    const path = fileWith(job({ ...settings, input: fileWith(POINTS) }), 'params.job.json');
    const { stdout } = await command('run', path, '--param', 'wanted=blue', '--cloud', '--detach');
    const { id } = await execute(JSON.parse(aws.executions.get(stdout.trim())));
    const out = folderWith();
    expect((await command('status', id, '--out', out)).status).toBe(0);
    expect(readFileSync(join(out, 'queries', 'some.csv'), 'utf8')).toMatch(/colour,n\r?\nblue,100/);
    expect(readFileSync(join(out, 'queries.xlsx'), 'latin1')).toMatch(/^PK/);
  });

  test('cancels a run that has moved to a new execution', async () => {
    const input = await detach();
    const id = input.request.run;
    aws.statuses.set(id, { status: 'SUCCEEDED', output: JSON.stringify({ next: 'Continue', name: `${id}_2` }) });
    aws.executions.set(`${id}_2`, JSON.stringify(input));
    const cancelled = command('cancel', id);
    await vi.waitUntil(() => aws.statuses.get(`${id}_2`)?.status === 'ABORTED', 60_000);
    await invoke('finish', { detail: { status: 'ABORTED', input: JSON.stringify(input) } }, { unchecked: true });
    expect(await cancelled).toMatchObject({ status: 0, stdout: `Stopped run ${id}.\n` });
  });

  test.each(['--detach', '--no-data'])('refuses %s without --cloud', async (flag) => {
    expect(await command('profile', 'a.csv', flag)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Add --cloud'),
    });
  });
});
