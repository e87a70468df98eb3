import { createReadStream, createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import {
  DeleteObjectsCommand,
  GetObjectCommand,
  type GetObjectRequest,
  HeadObjectCommand,
  paginateListObjectsV2,
  S3Client,
  type S3ClientConfig,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { codeOf } from '../job/user-error.js';
import { CLIENT_SETTINGS, nameOf, statusOf } from './aws-access.js';

const PART_BYTES = 16 * 2 ** 20;
const BODY_ATTEMPTS = 3;

export interface Address {
  readonly Bucket: string;
  readonly Key: string;
}

export interface StoredObject {
  readonly key: string;
  readonly size: number;
  /** Without its quotes, as events give it. */
  readonly etag: string;
  readonly modified: Date;
}

export function s3Client(settings: S3ClientConfig = {}): S3Client {
  return new S3Client({
    ...CLIENT_SETTINGS,
    followRegionRedirects: true,
    // An emulator has no host name for each bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL ?? process.env.AWS_ENDPOINT_URL_S3),
    // Bodies are signed with their SHA-256 already, and an object's checksum does not fit a range of it.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    ...settings,
  });
}

export function addressOf(path: string): Address {
  const [Bucket, ...parts] = path.slice('s3://'.length).split('/');
  return { Bucket, Key: parts.join('/') };
}

/** The header for the bytes from `start` up to, but not including, `end`. */
export function rangeOf(start: number, end: number): string {
  return `bytes=${start}-${end - 1}`;
}

export async function findObject(s3: S3Client, address: Address): Promise<StoredObject | undefined> {
  try {
    const { ContentLength, ETag, LastModified } = await s3.send(new HeadObjectCommand(address));
    return describe(address.Key, ContentLength, ETag, LastModified);
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** The objects whose keys start with `prefix.Key`, in the order of their keys. */
export async function* listObjects(s3: S3Client, prefix: Address, pageSize?: number): AsyncGenerator<StoredObject> {
  const request = { Bucket: prefix.Bucket, Prefix: prefix.Key };
  for await (const { Contents = [] } of paginateListObjectsV2({ client: s3, pageSize }, request)) {
    for (const { Key = '', Size, ETag, LastModified } of Contents) yield describe(Key, Size, ETag, LastModified);
  }
}

/** What lies directly in the folder `prefix.Key`: objects, and the prefixes of the folders within it. */
export async function listLevel(
  s3: S3Client,
  { Bucket, Key: Prefix }: Address,
): Promise<{ objects: StoredObject[]; folders: string[] }> {
  const [objects, folders]: [StoredObject[], string[]] = [[], []];
  for await (const page of paginateListObjectsV2({ client: s3 }, { Bucket, Prefix, Delimiter: '/' })) {
    for (const { Key = '', Size, ETag, LastModified } of page.Contents ?? [])
      objects.push(describe(Key, Size, ETag, LastModified));
    for (const { Prefix = '' } of page.CommonPrefixes ?? []) folders.push(Prefix);
  }
  return { objects, folders };
}

/** Deletes the objects whose keys start with `prefix.Key`, a page of keys at a time while `hasTime`. */
export async function removeObjects(
  s3: S3Client,
  { Bucket, Key: Prefix }: Address,
  hasTime = () => true,
): Promise<void> {
  for await (const { Contents = [] } of paginateListObjectsV2({ client: s3 }, { Bucket, Prefix })) {
    if (Contents.length === 0) continue;
    const Delete = { Objects: Contents.map(({ Key }) => ({ Key })), Quiet: true };
    const { Errors = [] } = await s3.send(new DeleteObjectsCommand({ Bucket, Delete }));
    if (Errors.length > 0) throw new Error(`An object could not be removed: ${Errors[0].Code}`);
    if (!hasTime()) return;
  }
}

/** The bytes have a buffer to themselves, so that typed arrays can view them. */
export function readObject(s3: S3Client, request: GetObjectRequest): Promise<Buffer> {
  return withBody(s3, request, async (body, length) => {
    const bytes = Buffer.allocUnsafeSlow(length);
    let filled = 0;
    let whole: Buffer | undefined;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if (chunk.length === length && chunk.buffer.byteLength === length) whole = chunk;
      else filled += chunk.copy(bytes, filled);
    }
    return whole ?? bytes.subarray(0, filled);
  });
}

export function downloadObject(s3: S3Client, address: Address, path: string, signal?: AbortSignal): Promise<void> {
  return withBody(s3, address, (body) => pipeline(body, createWriteStream(path), { signal }));
}

export interface UploadOptions {
  readonly signal?: AbortSignal;
  /** Hears how many of the file's bytes have been sent. */
  onBytes?(sent: number): void;
}

/** Goes multipart once the file is larger than one part. */
export async function uploadFile(
  s3: S3Client,
  address: Address,
  file: { readonly path: string; readonly size: number },
  { signal, onBytes }: UploadOptions = {},
): Promise<void> {
  signal?.throwIfAborted();
  const body = createReadStream(file.path, { highWaterMark: 2 ** 20 });
  // An upload has at most 10,000 parts.
  const partSize = Math.max(PART_BYTES, Math.ceil(file.size / 10_000));
  const upload = new Upload({ client: s3, params: { ...address, Body: body }, partSize });
  if (onBytes) upload.on('httpUploadProgress', ({ loaded = 0 }) => onBytes(loaded));
  const abort = () => upload.abort();
  signal?.addEventListener('abort', abort);
  try {
    await upload.done();
  } finally {
    signal?.removeEventListener('abort', abort);
    body.destroy();
  }
}

/** The SDK repeats a request only until its answer begins. This also repeats one whose body breaks off or stalls. */
async function withBody<Value>(
  s3: S3Client,
  request: GetObjectRequest,
  consume: (body: Readable, length: number) => Promise<Value>,
): Promise<Value> {
  for (let attempt = 1; ; attempt++) {
    const { Body, ContentLength = 0 } = await s3.send(new GetObjectCommand(request));
    try {
      return await consume(Body as Readable, ContentLength);
    } catch (error) {
      if (attempt === BODY_ATTEMPTS || !isBrokenBody(error)) throw error;
    }
  }
}

/** The client's socket timeout ends a stalled body with a TimeoutError. */
function isBrokenBody(error: unknown): boolean {
  return nameOf(error) === 'TimeoutError' || ['ECONNRESET', 'ETIMEDOUT'].includes(codeOf(error) ?? '');
}

function describe(key: string, size = 0, etag = '', modified = new Date(0)): StoredObject {
  return { key, size, etag: etag.replaceAll('"', ''), modified };
}
