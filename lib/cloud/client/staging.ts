import { PutObjectCommand } from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { isS3Path, mapPaths } from '../../job/paths.js';
import type { Job } from '../../job/schema/job.js';
import { formatSize } from '../../job/size.js';
import { LocalSources } from '../../store/local-sources.js';
import { listObjects, uploadFile } from '../../store/s3-objects.js';
import type { SourceFile } from '../../store/sources.js';
import { type Deployment, needing } from './deployment.js';
import type { LocalFiles } from './local-files.js';

const FILES_AT_ONCE = 6;
/** A copy older than this is uploaded again, as it could expire during the run. */
const REUSE_MILLISECONDS = 3 * 24 * 3600 * 1000;

export interface Transfer {
  readonly signal: AbortSignal;
  onStatus(text: string): void;
}

interface Copy {
  readonly file: SourceFile;
  readonly key: string;
}

/** Uploads a job's local files, and gives the job that reads their copies. */
export async function stageJob(
  deployment: Deployment,
  job: Job,
  local: ReadonlyMap<string, LocalFiles>,
  transfer: Transfer,
): Promise<Job> {
  const { s3, inputBucket: Bucket } = deployment;
  await needing(`s3:PutObject and s3:ListBucket on ${Bucket}`, async () => {
    const missing = await pMap(local.values(), (files) => missingCopies(deployment, files));
    await upload(deployment, missing.flat(), transfer);
    const names = [...local.values()].flatMap(({ others, keyOf }) => others.map(({ path }) => keyOf(path)));
    const sendName = (Key: string) => s3.send(new PutObjectCommand({ Bucket, Key, Body: '' }));
    await pMap(names, sendName, { concurrency: FILES_AT_ONCE, signal: transfer.signal });
  });
  return mapPaths(job, (path, setting) =>
    isS3Path(path) ? path : `s3://${Bucket}/${local.get(setting)?.keyOf(path)}`,
  );
}

async function missingCopies({ s3, inputBucket }: Deployment, { files, prefix, keyOf }: LocalFiles): Promise<Copy[]> {
  const fresh = new Map<string, number>();
  for await (const { key, size, modified } of listObjects(s3, { Bucket: inputBucket, Key: prefix })) {
    if (Date.now() - modified.getTime() < REUSE_MILLISECONDS) fresh.set(key, size);
  }
  return files.map((file) => ({ file, key: keyOf(file.path) })).filter(({ file, key }) => fresh.get(key) !== file.size);
}

async function upload({ s3, inputBucket }: Deployment, copies: Copy[], { signal, onStatus }: Transfer): Promise<void> {
  const sources = new LocalSources();
  const total = copies.reduce((sum, { file }) => sum + file.size, 0);
  let sent = 0;
  const show = () => onStatus(`Uploading ${formatSize(sent)} of ${formatSize(total)}`);
  const send = async ({ file, key }: Copy) => {
    let counted = 0;
    const onBytes = (bytes: number) => {
      sent += bytes - counted;
      counted = bytes;
      show();
    };
    // These throw if the file has changed since it was found, which would leave a mix of two versions.
    await sources.localPath(file);
    show();
    await uploadFile(s3, { Bucket: inputBucket, Key: key }, file, { signal, onBytes });
    await sources.localPath(file);
  };
  await pMap(copies, send, { concurrency: FILES_AT_ONCE });
}
