import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { buffer, text } from 'node:stream/consumers';
import { Worker } from 'node:worker_threads';
import { beforeEach, describe, expect, test } from 'vitest';
import { FolderStore } from '../../lib/store/folder-store.js';
import { LocalSources } from '../../lib/store/local-sources.js';
import { s3Client } from '../../lib/store/s3-objects.js';
import { S3Sources } from '../../lib/store/s3-sources.js';
import { S3Store } from '../../lib/store/s3-store.js';
import { MissingObjectError, type Store } from '../../lib/store/store.js';
import { ThreadedRequests } from '../../lib/store/threaded-requests.js';
import { FakeAws } from '../cloud/support/fake-aws.js';
import { fileWith, folderWith } from '../support/run.js';

const aws = await FakeAws.start();
const s3 = s3Client();
const sources = new S3Sources(s3);
const large = randomBytes(17 * 2 ** 20 + 3);

beforeEach(() => {
  aws.objects.clear();
  aws.allows = () => true;
  aws.brokenBodies = 0;
});

describe.each<[string, Store]>([
  ['S3', new S3Store(s3, 'scratch', 'run/')],
  ['S3, by way of a thread', new S3Store(s3Client({ requestHandler: new ThreadedRequests() }), 'scratch', 'run/')],
  ['a folder', new FolderStore(folderWith())],
])('a store in %s', (_, store) => {
  test('gives back what was put, in a buffer that typed arrays can view', async () => {
    await store.put('a b/é+1', new Uint8Array(Float64Array.of(1, 2, 3).buffer, 8, 16));
    const bytes = await store.get('a b/é+1');
    expect([...new Float64Array(bytes.buffer, bytes.byteOffset, 2)]).toEqual([2, 3]);
  });

  test.each([
    [2, 5, 'cde'],
    [3, 3, ''],
    [4, 99, 'ef'],
    [6, 9, ''],
  ])('reads the range %i to %i', async (start, end, expected) => {
    await store.put('letters', Buffer.from('abcdef'));
    expect(Buffer.from(await store.getRange('letters', start, end)).toString()).toBe(expected);
  });

  test.each([0, 5, large.length])('takes over a file of %i bytes', async (size) => {
    const path = fileWith(large.subarray(0, size));
    await store.putFile('rows.parquet', path);
    expect(existsSync(path)).toBe(false);
    expect(readFileSync(await store.getFile('rows.parquet', folderWith())).equals(large.subarray(0, size))).toBe(true);
  });

  test('tells a missing object from other faults', async () => {
    for (const read of [() => store.get('x'), () => store.getRange('x', 0, 1), () => store.getFile('x', folderWith())])
      await expect(read()).rejects.toThrow(MissingObjectError);
  });
});

describe('sources in S3', () => {
  test('list what the same folder on a laptop would', async () => {
    const names = ['d/a.csv', 'd/sub/b & c.csv', 'd/.git/x', 'd/shoal-out/r.csv', 'd/_SUCCESS', 'dd/no.csv'];
    const folder = folderWith(Object.fromEntries(names.map((name) => [name, 'x'])));
    for (const name of [...names, 'd/', 'd/empty/']) aws.put(`b/${name}`, 'x');
    const below = (files, root) => files.map(({ path }) => path.slice(root.length)).sort();
    expect(below(await sources.list('s3://b/d'), 's3://b')).toEqual(
      below(await new LocalSources().list(`${folder}/d`), folder),
    );
    expect(await sources.list('s3://b')).toHaveLength(4);
    expect([await sources.stat('s3://b/d'), await sources.stat('s3://b/d/')]).toEqual([undefined, undefined]);
  });

  test('list past the first page', async () => {
    for (let index = 0; index < 2001; index++) aws.put(`b/many/${index}`, '');
    expect(await sources.list('s3://b/many/')).toHaveLength(2001);
  });

  test('read a range that takes several requests, though some break off', async () => {
    aws.put('b/large', large);
    aws.brokenBodies = 2;
    const bytes = await buffer(await sources.open(await sources.stat('s3://b/large'), 7, large.length + 50));
    expect(bytes.equals(large.subarray(7))).toBe(true);
  });

  test('never mix two versions, even within one read', async () => {
    aws.put('b/in.csv', large);
    const file = await sources.stat('s3://b/in.csv');
    const stream = await sources.open(file);
    aws.put('b/in.csv', Buffer.alloc(large.length));
    const message = 'in.csv changed while it was being read.\nRun the job again once the file is complete.';
    await expect(buffer(stream)).rejects.toMatchObject({ name: 'UserError', message });
    aws.objects.clear();
    await expect(sources.open(file, 0, 1)).rejects.toMatchObject({ name: 'UserError', message });
  });

  test('tell an absent key from a forbidden one, for a role that may list only a prefix', async () => {
    aws.put('b/open/a.csv', 'a');
    aws.allows = ({ resource, prefix }) => resource.includes('/open/') || Boolean(prefix?.startsWith('open/'));
    expect(await text(await sources.open(await sources.stat('s3://b/open/a.csv')))).toBe('a');
    expect(await sources.stat('s3://b/open/a')).toBeUndefined();
    await expect(sources.stat('s3://b/shut/a.csv')).rejects.toThrow(/shut\/a.csv cannot be read: permission denied/);
  });
});

test('a body that stalls midway is asked for again', async () => {
  aws.put('scratch/run/letters', 'abcdef');
  aws.stalledBodies = 1;
  const impatient = new S3Store(s3Client({ requestHandler: { socketTimeout: 250 } }), 'scratch', 'run/');
  expect(Buffer.from(await impatient.getRange('letters', 1, 5)).toString()).toBe('bcde');
  expect(aws.stalledBodies).toBeLessThan(0);
});

describe('requests made by another thread', () => {
  const store = new S3Store(s3Client({ requestHandler: new ThreadedRequests(1000) }), 'scratch', 'run/');

  test.each(['brokenBodies', 'stalledBodies'])('are made again after one of %s', async (fault) => {
    aws.put('scratch/run/letters', 'abcdef');
    aws[fault] = 1;
    expect(Buffer.from(await store.getRange('letters', 1, 5)).toString()).toBe('bcde');
    expect(aws[fault]).toBeLessThan(0);
  });

  test('go on while this thread is busy', async () => {
    // The server has a thread too, and says when the last byte has left it. No socket's buffer holds so many.
    const sent = new Int32Array(new SharedArrayBuffer(4));
    const source = `const { parentPort, workerData: sent } = require('node:worker_threads');
      const server = require('node:http').createServer((_, response) => {
        response.setHeader('content-length', 2 ** 26);
        response.end(Buffer.alloc(2 ** 26), () => (Atomics.store(sent, 0, 1), Atomics.notify(sent, 0)));
      }).listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));`;
    const server = new Worker(source, { eval: true, workerData: sent });
    const [port] = await once(server, 'message');
    const request = { protocol: 'http:', hostname: '127.0.0.1', port, method: 'GET', path: '/', headers: {} };
    const answer = new ThreadedRequests().handle(request);
    expect(Atomics.wait(sent, 0, 0, 60_000)).not.toBe('timed-out');
    expect(await buffer((await answer).response.body)).toHaveLength(2 ** 26);
    await server.terminate();
  });
});
