import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { read } from '../support/read.js';
import { csv, folderWith, run } from '../support/run.js';

test('a small gzip file before one a little larger than a partition is read, in a few rounds', async () => {
  const numbers = (count: number) => Array.from({ length: count }, (_, index) => [1000 + index]);
  const input = folderWith({
    '1.csv.gz': gzipSync(csv(['n'], numbers(50))),
    '2.csv.gz': gzipSync(csv(['n'], numbers(280))),
  });
  const stop = new AbortController();
  const onProgress = ({ round }) => round > 5 && stop.abort();
  const { rows } = await run({ input, partitionSize: 1000 }, { signal: stop.signal, onProgress });
  expect((await rows()).map(({ n }) => [n])).toEqual([...numbers(50), ...numbers(280)]);
});

test.for([undefined, 12])(
  'gzip with no ending is read after a plain file, in partitions of %s',
  async (partitionSize) => {
    const path = folderWith({ 'stream-1': '{"a":1}\n', 'stream-2': gzipSync('{"a":2}\n{"a":3}\n') });
    expect((await read(path, { partitionSize })).rows).toEqual([[1], [2], [3]]);
  },
);
