import { createHash } from 'node:crypto';
import type { S3Client } from '@aws-sdk/client-s3';
import pMap, { pMapSkip } from 'p-map';
import { isBesideData, isByProduct } from '../../read/source/beside-data.js';
import { findObject, listObjects, type StoredObject } from '../../store/s3-objects.js';
import { S3Sources } from '../../store/s3-sources.js';
import { fileName } from '../../store/sources.js';
import { type RunRequest, runId, SUCCESS_FILE } from '../layout.js';
import { InputBucket, isStaged, JOB_FILE } from './input-bucket.js';

/** A key has at most 1,024 bytes, and a result's key is the upload's, the run id and a path. */
const MOST_KEY_BYTES = 900;
/** A Delta or Hudi table's rows, and Delta's deletion vectors. Only the table's log says which of them count. */
const TABLE = { file: /\.(parquet|bin)$/i, logs: ['_delta_log/', '.hoodie/'] };

export interface UploadedObject {
  readonly key: string;
  readonly etag: string;
}

/**
 * The runs that an upload's event asks for. A run's id comes from the object alone, so a second delivery names the
 * same run. An object that has since been replaced gets none, as its replacement has an event of its own.
 */
export async function requestsFor(s3: S3Client, bucket: string, upload: UploadedObject): Promise<RunRequest[]> {
  const input = new InputBucket(bucket, new S3Sources(s3));
  const keys = spellings(upload.key);
  const wanted = await pMap(keys, async (key) =>
    (await startsRun(input, key)) && !(await isInTable(s3, bucket, key)) ? key : pMapSkip,
  );
  if (wanted.length === 0) return [];
  const found = await Promise.all(keys.map((Key) => findObject(s3, { Bucket: bucket, Key })));
  const objects = found.filter((object) => object !== undefined);
  // A spelling that starts nothing may be the true one.
  if (objects.length === 0 && wanted.length < keys.length) return [];
  if (objects.length === 0) throw new Error(`s3://${bucket}/${upload.key} is gone, so no run can start`);
  // Two spellings match only if both exist with the same bytes. Then the other's run has begun, or is about to.
  return objects.filter(({ key, etag }) => etag === upload.etag && wanted.includes(key)).map(requestFor);
}

/** AWS does not say whether the keys in events are encoded, and emulators differ. */
function spellings(key: string): string[] {
  const decoded = [key, key.replaceAll('+', ' ')].flatMap((encoded) => {
    try {
      return decodeURIComponent(encoded);
    } catch {
      return [];
    }
  });
  return [...new Set([key, ...decoded])].filter((spelling) => Buffer.byteLength(spelling) <= 1024);
}

async function startsRun(input: InputBucket, key: string): Promise<boolean> {
  if (isStaged(key) || key.endsWith('/')) return false;
  if (JOB_FILE.test(key)) return !isByProduct(key);
  return !isBesideData(key) && (await input.awaitsSuccess(key)) === (fileName(key) === SUCCESS_FILE);
}

async function isInTable(s3: S3Client, Bucket: string, key: string): Promise<boolean> {
  if (!TABLE.file.test(key)) return false;
  const folders = ['', ...Array.from(key.matchAll(/\//g), ({ index }) => key.slice(0, index + 1))];
  const hasAny = async (Key: string) => !(await listObjects(s3, { Bucket, Key }, 1).next()).done;
  const logs = folders.flatMap((folder) => TABLE.logs.map((log) => folder + log));
  return (await pMap(logs, hasAny, { concurrency: 8 })).includes(true);
}

function requestFor({ key, etag, modified }: StoredObject): RunRequest {
  if (Buffer.byteLength(key) > MOST_KEY_BYTES) throw new Error(`${key} is over ${MOST_KEY_BYTES} bytes long`);
  const hash = createHash('sha256').update(`${etag}/${key}`).digest('hex');
  const name = fileName(key) === SUCCESS_FILE ? key.split('/').slice(0, -1).join('/') : key;
  return { run: runId(modified, hash), key, version: etag, name };
}
