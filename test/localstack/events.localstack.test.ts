// Which uploads start which runs.
import { execFileSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { latestRuns } from '../../lib/cloud/client/runs.js';
import { localStackPython } from '../../scripts/localstack/native.js';
import { csv } from '../support/run.js';
import { callService, deployment, eventually, runsOf, stack, upload } from './support/stack.js';

const rows = (count: number) =>
  csv(
    ['n'],
    Array.from({ length: count }, (_, row) => [row]),
  );
const startedFor = async (key: string) => (await latestRuns(deployment)).filter(({ input }) => input === key);

function sendEvent(key: string, etag: string) {
  const Detail = JSON.stringify({ bucket: { name: deployment.inputBucket }, object: { key, etag } });
  const body = { Entries: [{ Source: 'aws.s3', DetailType: 'Object Created', Detail }] };
  return callService('events', { target: 'AWSEvents.PutEvents', body });
}

beforeAll(() => upload('events/defaults.yaml', 'report: false'));

test('LocalStack listens on loopback only', () => {
  const script = `import psutil; print([tuple(c.laddr) for c in psutil.Process(${stack.pid}).net_connections() if c.status == "LISTEN"])`;
  expect(execFileSync(localStackPython(), ['-c', script], { encoding: 'utf8' }).trim()).toBe("[('127.0.0.1', 4566)]");
});

test('awkward keys each start a run of their own, and staged files start none', async () => {
  await upload('staged/quiet.csv', rows(1));
  const keys = ['a b.csv', 'a+b.csv', '50%.csv', 'é.csv', 'a[1].csv'].map((name) => `events/${name}`);
  await Promise.all(keys.map((key, index) => upload(key, rows(index + 2))));
  for (const [index, key] of keys.entries())
    expect(await runsOf(key)).toMatchObject([{ result: { status: 'succeeded', rows: { read: index + 2 } } }]);
  expect([await startedFor('staged/quiet.csv'), await startedFor('events/defaults.yaml')]).toEqual([[], []]);
});

test('an event delivered twice starts one run, and new bytes under the same key start another', async () => {
  const key = 'events/twice.csv';
  const etag = await upload(key, rows(3));
  await sendEvent(key, etag);
  const [{ id }] = await runsOf(key);
  await sendEvent(key, etag);
  await eventually(async () => {
    const { logGroups } = await callService('logs', { target: 'Logs_20140328.DescribeLogGroups', body: {} });
    const { logGroupName } = logGroups.find((group) => group.logGroupName.includes('PipelineStart'));
    const { events } = await callService('logs', { target: 'Logs_20140328.FilterLogEvents', body: { logGroupName } });
    return events.filter(({ message }) => message.includes(id)).length === 3;
  });
  expect(await startedFor(key)).toMatchObject([{ run: id, status: 'succeeded' }]);

  await upload(key, rows(4));
  expect((await runsOf(key, 2)).map(({ result }) => result.rows.read)).toEqual([3, 4]);
});

test('an event that cannot start a run lands in the dead-letter queue, with the reason', async () => {
  await sendEvent('events/gone.csv', 'abc');
  const body = { QueueUrl: stack.DeadLetterQueue, MessageAttributeNames: ['All'] };
  const [message] = await eventually(
    async () => (await callService('sqs', { target: 'AmazonSQS.ReceiveMessage', body })).Messages,
  );
  expect(JSON.parse(message.Body).detail.object.key).toBe('events/gone.csv');
  expect(JSON.stringify(message.MessageAttributes)).toContain('gone.csv is gone');
});
