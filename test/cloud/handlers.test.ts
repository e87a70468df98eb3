// The real handlers and phases, under the policies of the template.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { describe, expect, test } from 'vitest';
import { stackWith } from '../infra/template.js';
import { csv, fileWith, run } from '../support/run.js';
import { named } from './support/interpreter.js';
import { simulatedPipeline } from './support/pipeline.js';
import { blobs } from './support/tables.js';

const { aws, logs, refused, unusedGrants, invoke, deliver, upload } = await simulatedPipeline(
  stackWith((stack) => ({
    sources: [{ bucket: Bucket.fromBucketName(stack, 'Lake', 'lake'), folder: 'open' }],
    secrets: [Secret.fromSecretNameV2(stack, 'Db', 'db')],
  })),
);
const POINTS = blobs(300);
const job = (settings: object) => JSON.stringify({ report: false, ...settings });
aws.put('input/staged/points.csv', POINTS);

describe('a run that succeeds', () => {
  test("binds an uploaded job's params, and writes the laptop's CSV and workbook", async () => {
    const settings = {
      params: { day: '2024-06-01', note: "it's" },
      queries: { q: 'select count(*) as n, $day + 1 as next, $note as note from data' },
      output: { csv: ['q'], xlsx: ['q'] },
    };
    const { prefix } = await upload('jobs/sheets.job.json', job({ input: '../staged/points.csv', ...settings }));
    const { out } = await run({ input: fileWith(POINTS), ...settings });
    expect(String(aws.objects.get(`${prefix}queries/q.csv`).bytes)).toBe("n,next,note\n300,2024-06-02,it's\n");
    expect(Buffer.from(aws.objects.get(`${prefix}queries.xlsx`).bytes)).toEqual(readFileSync(`${out}/queries.xlsx`));
  });

  test("gives the laptop's clusters, then writes result.json last, with its metered cost", async () => {
    const settings = { partitionSize: '2KB', cluster: { k: 3 } };
    const before = aws.calls.length;
    const { result, files, prefix, entered } = await upload(
      'jobs/a.job.json',
      job({ input: '../staged/points.csv', ...settings }),
    );
    const laptop = await run({ input: fileWith(POINTS), ...settings });
    expect(entered).toEqual(expect.arrayContaining(['Preprocess tasks', 'Cluster tasks']));
    expect(result.cluster.centroids).toEqual(laptop.result.cluster.centroids);
    expect(prefix).toMatch(/^output\/jobs\/a\.job\.json\/\d{8}-\d{6}-\w{10}\/$/);
    expect(files).toEqual([...result.files, 'result.json'].sort());

    // From the run's turn to its last write.
    const first = aws.calls.findIndex(({ resource }, at) => at >= before && resource.includes('/turns/'));
    const last = aws.calls.findLastIndex(({ resource }) => resource.includes('/ended/'));
    const calls = aws.calls
      .slice(first, last + 1)
      .filter(({ resource, prefix }) => !/(^|\/)turns\//.test(prefix ?? resource));
    const published = calls.filter(({ action, resource }) => action === 's3:PutObject' && resource.includes(prefix));
    expect(published.at(-1).resource).toBe(`arn:aws:s3:::${prefix}result.json`);
    expect(aws.pathsUnder(`scratch/${prefix.split('/').at(-2)}/`)).toEqual([]);
    const { usd, gbSeconds, invocations, reads, writes, transitions } = result.cost;
    // A copy's read is part of its write.
    expect(reads).toBe(calls.filter(({ action }) => action === 's3:GetObject').length - result.files.length);
    expect(writes).toBe(calls.filter(({ action, prefix }) => action === 's3:PutObject' || prefix !== undefined).length);
    expect(invocations).toBe(entered.filter((state) => /^Plan$|tasks$|reduce$|^Finish$/.test(state)).length);
    expect(usd).toBeCloseTo(
      gbSeconds * 1.3433e-5 + invocations * 2e-7 + reads * 4e-7 + writes * 5e-6 + transitions * 2.5e-5,
      5,
    );
  });

  test("gives the laptop's regression", async () => {
    const regress = { label: 'x', folds: 2, explain: true, models: { linear: { regParam: 0 }, tree: { maxDepth: 3 } } };
    const { result } = await upload(
      'jobs/r.job.json',
      job({ input: '../staged/points.csv', partitionSize: '4KB', regress }),
    );
    const laptop = await run({ input: fileWith(POINTS), regress });
    expect(result.regress).toEqual(laptop.result.regress);
    expect(result.files).toEqual(expect.arrayContaining(['models/linear.json', 'models/tree.json']));
  });

  test('fetches only the columns that a round needs, and counts the bytes', async () => {
    const text = (row: number) => createHash('sha512').update(String(row)).digest('hex');
    const rows = csv(
      ['x', 'note', 'y'],
      Array.from({ length: 12_000 }, (_, row) => [(row % 3) * 50 + (row % 7), text(row), row % 5]),
    );
    aws.put('input/staged/notes.csv', rows);
    const settings = {
      partitionSize: '900KB',
      cluster: { k: 3 },
      queries: {
        sizes: 'select cluster, sum(y) as y from data group by 1 order by 1',
        rows: 'select count(*) from data',
      },
    };
    const { result } = await upload('jobs/notes.job.json', job({ input: '../staged/notes.csv', ...settings }));
    const laptop = await run({ input: fileWith(rows), ...settings });
    expect([result.cluster, result.queries]).toEqual([laptop.result.cluster, laptop.result.queries]);
    // The input, its head, and once more to write data/. Every further read of the notes would add 1.
    expect(result.cost.bytesRead / rows.length).toBeGreaterThan(1.5);
    expect(result.cost.bytesRead / rows.length).toBeLessThan(4.5);
    expect(result.cost.bytesWritten / rows.length).toBeGreaterThan(1);
  });

  test('needs no fan-out for a small file, and clusters it with no settings', async () => {
    const { result, entered, prefix } = await upload('plain.csv', POINTS);
    expect(entered.filter((state) => /tasks|reduce/.test(state))).toEqual([]);
    expect(result.cluster.k).toBe(3);
    expect(aws.objects.get(`${prefix}report.html`).type).toBe('text/html; charset=utf-8');
  });

  test('only profiles a file with nothing to cluster', async () => {
    const { result } = await upload(
      'words.csv',
      csv(
        ['word', 'kind'],
        [
          ['a', 'x'],
          ['b', 'y'],
        ],
      ),
    );
    expect([result.status, result.rows.read, result.cluster]).toEqual(['succeeded', 2, undefined]);
  });

  test('takes the nearest defaults.yaml, with paths relative to it', async () => {
    aws.put(
      'input/team/defaults.yaml',
      'report: false\ninput: {nulls: [red]}\ncluster: {k: 2, init: staged/start.csv}',
    );
    aws.put('input/team/staged/start.csv', 'x,y\n0,0\n80,100\n');
    aws.put('input/team/near/defaults.yaml', 'report: false');
    const far = await upload('team/2026/01/a.csv', POINTS);
    expect([far.result.cluster.k, far.result.columns[2].nulls]).toEqual([2, 100]);
    expect((await upload('team/near/a.csv', POINTS)).result.cluster).toBeUndefined();
  });

  test('reads a source that the stack names', async () => {
    for (const part of ['a', 'b']) aws.put(`lake/open/parts/${part}.csv`, POINTS);
    const { result } = await upload(
      'lake.job.yaml',
      job({ input: ['s3://lake/open/parts', 's3://lake/open/*/a.csv'] }),
    );
    expect(result.rows.read).toBeGreaterThanOrEqual(600);
  });
});

describe('a run that fails', () => {
  test("gives the laptop's message, is not retried, publishes nothing and logs no row", async () => {
    const bad = `${POINTS}1,2,private-value,4\n${POINTS.slice(POINTS.indexOf('\n') + 1)}`;
    aws.put('input/staged/bad.csv', bad);
    const { result, files, id } = await upload('bad.job.json', job({ input: 'staged/bad.csv', partitionSize: '2KB' }));
    const { message } = await run({ input: fileWith(bad, 'bad.csv'), partitionSize: '2KB' }).catch((error) => error);
    expect(result).toEqual({ version: 1, status: 'failed', error: { message, kind: 'user' } });
    expect(files).toEqual(['result.json']);
    const lines = logs.map((line) => JSON.parse(line));
    expect(lines.filter(({ runId, level }) => runId === id && level === 'ERROR')).toHaveLength(1);
    expect(lines.filter(({ runId }) => !runId)).toEqual([]);
  });

  test('keeps a message that quotes a row out of the logs and the thrown error', async () => {
    const thrown: string[] = [];
    const watch = (_name, _payload, call) => call().catch((error) => Promise.reject(thrown.push(error.stack) && error));
    const settings = { input: 'staged/points.csv', prepare: [{ cast: { colour: 'integer' } }] };
    const { result } = await upload('cast.job.json', job(settings), watch);
    expect(result.error.message).toMatch(/\bred\b/);
    expect(thrown).toHaveLength(1);
    expect([...logs, ...thrown].join()).not.toMatch(/\bred\b/);
  });

  test('takes back what it had published', async () => {
    const dieAfterPublishing = async (name, _payload, call) => {
      const answer = await call();
      if (name !== 'plan') return answer;
      expect(aws.pathsUnder('output/half.job.json/')).not.toEqual([]);
      throw named('Runtime.ExitError');
    };
    const { result, files } = await upload('half.job.json', job({ input: 'staged/points.csv' }), dieAfterPublishing);
    expect(files).toEqual(['result.json']);
    expect(result.error).toMatchObject({ kind: 'system', message: expect.stringContaining('lack of memory') });
  });

  test('points to the logs if the step could not even save its message', async () => {
    const failPlan = (name, _payload, call) => (name === 'plan' ? Promise.reject(named('StepError')) : call());
    const { result, id } = await upload('mute.csv', POINTS, failPlan);
    expect(result.error.message).toContain(`Look for ${id} in the stack's log group`);
  });

  test('says so if it was stopped by hand, and leaves a finished run alone', async () => {
    const { prefix, id, result } = await upload('kept.job.json', job({ input: 'staged/points.csv' }));
    const stop = (run) =>
      invoke('finish', {
        detail: { status: 'ABORTED', input: JSON.stringify({ request: { run, name: 'kept.job.json' } }) },
      });
    await stop(id);
    await stop('other');
    expect(JSON.parse(String(aws.objects.get(`${prefix}result.json`).bytes))).toEqual(result);
    expect(String(aws.objects.get('output/kept.job.json/other/result.json').bytes)).toContain('was stopped');
  });

  const postgres = (url: string) => ({ input: 'staged/points.csv', output: { postgres: { url, table: 't' } } });
  test.each([
    [{ input: '/data/points.csv' }, '/data/points.csv is a local path'],
    [{ input: '../points.csv' }, 'leads out of the input bucket'],
    [{ input: 's3://lake/shut/a.csv' }, 'is outside the input bucket and the sources'],
    [{ input: 's3://lake/opening.csv' }, 'is outside the input bucket and the sources'],
    [{ input: 's3://input-2/a.csv' }, 'is outside the input bucket and the sources'],
    [{ input: 'staged/points.csv', tables: { t: 's3://scratch/' } }, 'is outside the input bucket and the sources'],
    [{ input: 's3://lake/open/absent.csv' }, 'no file at s3://lake/open/absent.csv'],
    [{ input: 'staged/points.csv', partitionSize: '2GB' }, 'partitionSize is 2GB'],
    [{ input: 'staged/points.csv', clusters: {} }, 'Did you mean "cluster"?'],
    [postgres('env:DATABASE_URL'), 'A cloud run cannot read "env:DATABASE_URL"'],
    [postgres('secret:other'), 'This stack was not given the secret "other"'],
    [postgres('secret:db'), 'The secret "db" is not in Secrets Manager'],
  ])('explains what is wrong with the job %j', async (settings, message) => {
    const { result } = await upload('wrong.job.json', job(settings));
    expect(result.error).toEqual({ kind: 'user', message: expect.stringContaining(message) });
  });
});

describe('an event', () => {
  const keysOf = (inputs) => inputs.map(({ request }) => request.key);

  test('delivered twice starts one run, and new bytes start another', async () => {
    const etag = aws.put('input/twice.csv', 'a');
    expect([await deliver('twice.csv', etag), await deliver('twice.csv', etag)].map(keysOf)).toEqual([
      ['twice.csv'],
      [],
    ]);
    const newer = aws.put('input/twice.csv', 'b');
    expect([await deliver('twice.csv', etag), await deliver('twice.csv', newer)].map(keysOf)).toEqual([
      [],
      ['twice.csv'],
    ]);
  });

  const KEYS = ['a b.csv', 'a+b.csv', 'a%20b.csv', '50%.csv', 'é.csv', 'a&b=c?.csv'];
  test.each([
    ['as it is', (key) => key],
    ['percent-encoded', encodeURIComponent],
    ['form-encoded', (key) => encodeURIComponent(key).replaceAll('%20', '+')],
  ])('finds its object when the key comes %s', async (form, encode) => {
    const etags = KEYS.map((key) => aws.put(`input/${key}`, form + key));
    for (const [index, key] of KEYS.entries()) expect(keysOf(await deliver(encode(key), etags[index]))).toEqual([key]);
  });

  test.each([
    'out/_temporary/0/part-0.csv',
    'out/.spark-staging-1/a.csv',
    'out/_committed_12',
    'out/a.csv.crc',
    'README.md',
    'x/readme',
    'staged/a.csv',
    'team/staged/a.job.yaml',
    'team/defaults.yaml',
    'folder/',
    'x/_SUCCESS',
    '.DS_Store',
  ])('for %s starts nothing', async (key) => expect(await deliver(key, aws.put(`input/${key}`, ''))).toEqual([]));

  test("for a Delta table's file starts nothing, and for Parquet beside the table starts a run", async () => {
    const own = ['_delta_log/00000000000000000000.json', 'part-0.snappy.parquet', 'day=1/part-1.parquet'];
    for (const name of [...own, 'Xy/deletion_vector_1.bin', '_change_data/cdc-0.parquet'])
      expect(await deliver(`lake/t/${name}`, aws.put(`input/lake/t/${name}`, '')), name).toEqual([]);
    for (const key of ['lake/t2/part-0.parquet', 'lake/a.parquet', 'lake/a.zip', 'lake/a.csv.zst'])
      expect(await deliver(key, aws.put(`input/${key}`, '')), key).toHaveLength(1);
  });

  test('for a name of the user’s that starts with an underscore starts a run', async () => {
    expect(await deliver('_inbox/_a.csv', aws.put('input/_inbox/_a.csv', 'a'))).toHaveLength(1);
  });

  test('for an object that is gone fails, so that it reaches the dead-letter queue', async () => {
    await expect(deliver('gone.csv', 'abc')).rejects.toThrow('gone.csv is gone');
  });
});

test('across all of the above, the roles allowed what the handlers asked for, and little else', () => {
  // A folder of a bucket is listed by prefix, so S3 will not say whether a key in it is absent; the listing then does.
  expect(refused.filter(({ resource, prefix }) => resource !== 'arn:aws:s3:::lake' || prefix)).toEqual([]);
  const unused = (role) => unusedGrants(role).flatMap(({ action }) => (action.startsWith('logs:') ? [] : action));
  // Lambda itself sends the logs and the dead letters, and only a multipart upload that fails is aborted.
  expect(unused('startrole')).toEqual(['sqs:SendMessage']);
  // Nothing here stops a run in the middle of a copy, or fails within Finish.
  expect(unused('workerrole')).toEqual(['s3:AbortMultipartUpload', 's3:DeleteObject']);
  expect(unused('turnrole')).toEqual(['sqs:SendMessage']);
  expect(unused('finishrole').sort()).toEqual(['s3:PutObject', 'sqs:SendMessage']);
});
