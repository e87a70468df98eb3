// Archives and table folders, uploaded as the command does it and read by the real handlers.
import { expect, test } from 'vitest';
import { findLocalFiles } from '../../lib/cloud/client/local-files.js';
import { stageJob } from '../../lib/cloud/client/staging.js';
import { parseJob } from '../../lib/job/parse.js';
import { withAbsolutePaths } from '../../lib/laptop/job-file.js';
import { s3Client } from '../../lib/store/s3-objects.js';
import { stackWith } from '../infra/template.js';
import { parquetOf, zipOf, zstdOf } from '../support/packing.js';
import { folderWith } from '../support/run.js';
import { simulatedPipeline } from './support/pipeline.js';

const { aws, refused, upload } = await simulatedPipeline(stackWith(() => ({})));
const numbers = [...Array(1000).keys()];
const parquet = await parquetOf('select range as x from range(1000)');
const schemaString = JSON.stringify({ fields: [{ name: 'x', type: 'long' }] });
const commit = [
  { protocol: { minReaderVersion: 1 } },
  { metaData: { schemaString } },
  { add: { path: 'k=1/a.parquet' } },
];
const folder = folderWith({
  'all.zip': zipOf({ 'a.parquet': parquet, 'a.csv': `x\n${numbers.join('\n')}`, 'b.csv': 'x\n' }),
  'joined.zst': await zstdOf(numbers.map((x) => `{"x":${x}}`).join('')),
  [`t/_delta_log/${'0'.repeat(20)}.json`]: commit.map((action) => JSON.stringify(action)).join('\n'),
  't/k=1/a.parquet': parquet,
  't/k=1/dead.parquet': parquet,
});

test.for([['all.zip/a.parquet'], ['all.zip/b.csv', 'all.zip/a.csv'], ['joined.zst'], ['t/k=1/*.parquet']])(
  '%s is read by several tasks',
  async (path, { task }) => {
    const job = withAbsolutePaths(parseJob({ input: { path } }), folder);
    aws.allows = () => true;
    const transfer = { signal: new AbortController().signal, onStatus() {} };
    const { input } = await stageJob(
      { s3: s3Client(), inputBucket: 'input' },
      job,
      await findLocalFiles(job),
      transfer,
    );
    const { result, entered } = await upload(
      `${task.id}.job.json`,
      JSON.stringify({ input, partitionSize: 2000, report: false }),
    );
    expect([result.rows.read, result.columns[0].mean, refused]).toEqual([1000, 499.5, []]);
    expect(entered).toContain('Preprocess tasks');
  },
);
