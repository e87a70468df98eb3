import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import pMap from 'p-map';
import { isS3Path, mapPaths } from '../../job/paths.js';
import type { Job } from '../../job/schema/job.js';
import { formatSize } from '../../job/size.js';
import { LocalSources } from '../../store/local-sources.js';
import { listObjects, uploadFile } from '../../store/s3-objects.js';
import type { SourceFile } from '../../store/sources.js';
import { COMMAND_UPLOADS } from '../layout.js';
import { type Deployment, needing } from './deployment.js';

const FILES_AT_ONCE = 4;
/** A copy older than this is uploaded again, as it could expire during the run. */
const REUSE_MILLISECONDS = 3 * 24 * 3600 * 1000;

export interface Transfer {
  readonly signal: AbortSignal;
  onStatus(text: string): void;
}

/** The files behind one local path of a job, and where their copies go. */
export interface LocalInput {
  readonly path: string;
  readonly files: readonly SourceFile[];
  /** Fixed by the files' paths and versions, so that a second run finds the first one's copies. */
  readonly prefix: string;
  keyOf(path: string): string;
}

export async function localInputs(job: Job): Promise<LocalInput[]> {
  const paths = new Set<string>();
  mapPaths(job, (path) => {
    if (!isS3Path(path)) paths.add(path);
    return path;
  });
  const sources = new LocalSources();
  return pMap(paths, async (path) => {
    const file = await sources.stat(path);
    return localInput(path, file ? [file] : await sources.list(path));
  });
}

/** Uploads a job's local files, and gives the job that reads their copies. */
export async function stageJob(
  deployment: Deployment,
  job: Job,
  inputs: readonly LocalInput[],
  transfer: Transfer,
): Promise<Job> {
  const { inputBucket } = deployment;
  await needing(`s3:PutObject and s3:ListBucket on ${inputBucket}`, async () => {
    const missing = await pMap(inputs, (input) => missingCopies(deployment, input), { concurrency: FILES_AT_ONCE });
    await upload(deployment, missing.flat(), transfer);
  });
  return mapPaths(job, (path) => {
    const input = inputs.find((input) => input.path === path);
    return input ? `s3://${inputBucket}/${input.keyOf(path)}` : path;
  });
}

/** The copies keep their names and folders, so that a glob still matches and messages name the same files. */
function localInput(path: string, files: readonly SourceFile[]): LocalInput {
  const parts = path.split('/');
  const holdsAll = (depth: number) => {
    const folder = `${parts.slice(0, depth).join('/')}/`;
    return files.every((file) => `${file.path}/`.startsWith(folder));
  };
  let depth = parts.length;
  while (depth > 1 && !holdsAll(depth)) depth--;
  const versions = files.map(({ path, version }) => `${path}\n${version}\n`).sort();
  const hash = createHash('sha256').update(hostname() + versions.join(''));
  const prefix = `${COMMAND_UPLOADS}${hash.digest('hex').slice(0, 16)}/`;
  const keyOf = (local: string) =>
    prefix +
    local
      .split('/')
      .slice(Math.max(1, depth - 1))
      .join('/');
  return { path, files, prefix, keyOf };
}

interface Copy {
  readonly file: SourceFile;
  readonly key: string;
}

async function missingCopies({ s3, inputBucket }: Deployment, { files, prefix, keyOf }: LocalInput): Promise<Copy[]> {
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
