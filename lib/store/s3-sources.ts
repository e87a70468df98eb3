import { Readable } from 'node:stream';
import type { S3Client } from '@aws-sdk/client-s3';
import { pMapIterable } from 'p-map';
import { UserError } from '../job/user-error.js';
import { isDenied, nameOf, setupFault, statusOf } from './aws-access.js';
import { holdsInput } from './local-sources.js';
import {
  type Address,
  addressOf,
  findObject,
  listLevel,
  listObjects,
  rangeOf,
  readObject,
  type StoredObject,
  s3Client,
} from './s3-objects.js';
import { changedDuringRun, type ListScope, type SourceFile, type Sources } from './sources.js';

/** Many short requests, because S3 closes a connection that a slow reader leaves idle. */
const CHUNK_BYTES = 8 * 2 ** 20;
const CHUNKS_AHEAD = 4;
/** Past this many folders, one listing of everything is likely to take fewer requests than one of each. */
const MOST_FOLDERS_APART = 48;
const ANY_FOLDER = 'x/';
const PRECONDITION_FAILED = 412;

/** Objects at s3:// addresses. A version is an ETag, and every read is conditional on it. */
export class S3Sources implements Sources {
  /** A range that has an end, and at most `rangeBytes`, is read with one request. */
  constructor(
    private readonly s3: S3Client,
    private readonly rangeBytes = CHUNK_BYTES,
  ) {}

  /** S3 redirects to a bucket's own region, so the user need not have set one. */
  static async fromEnvironment(): Promise<S3Sources> {
    const region = await s3Client()
      .config.region()
      .catch(() => 'us-east-1');
    return new S3Sources(s3Client({ region }));
  }

  async stat(path: string): Promise<SourceFile | undefined> {
    const address = addressOf(path);
    if (address.Key === '' || address.Key.endsWith('/')) return undefined;
    const found = await findObject(this.s3, address)
      .catch((error) => this.findByListing(address, error))
      .catch(explainRefusal(path));
    return found && describe(address.Bucket, found);
  }

  async list(folder: string, scope?: ListScope): Promise<SourceFile[]> {
    const prefix = addressOf(folder.replace(/\/?$/, '/'));
    const objects = await this.objectsBelow(prefix, scope).catch((error) =>
      nameOf(error) === 'NoSuchBucket' ? [] : explainRefusal(folder)(error),
    );
    return objects.flatMap((object) => {
      const parts = object.key.slice(prefix.Key.length).split('/');
      // A key that ends in "/" is the console's stand-in for a folder.
      return parts.pop() !== '' && parts.every(holdsInput) ? describe(prefix.Bucket, object) : [];
    });
  }

  async open(file: SourceFile, start = 0, end?: number): Promise<Readable> {
    const stop = Math.min(end ?? file.size, file.size);
    if (start >= stop) return Readable.from([]);
    if (end !== undefined && stop - start <= this.rangeBytes)
      return Readable.from([await this.readRange(file, start, stop)], { objectMode: false });
    const read = (from: number) => this.readRange(file, from, Math.min(from + CHUNK_BYTES, stop));
    const later: number[] = [];
    for (let from = start + CHUNK_BYTES; from < stop; from += CHUNK_BYTES) later.push(from);
    const first = await read(start);
    async function* chunks() {
      yield first;
      yield* pMapIterable(later, read, { concurrency: CHUNKS_AHEAD });
    }
    return Readable.from(chunks(), { objectMode: false });
  }

  async localPath(): Promise<undefined> {
    return undefined;
  }

  private async objectsBelow(prefix: Address, scope?: ListScope): Promise<StoredObject[]> {
    // A scope that wants a folder of any name gains nothing from a look at the top.
    if (scope && !scope.wants(ANY_FOLDER)) {
      const { objects, folders } = await listLevel(this.s3, prefix);
      const wanted = folders.filter((Key) => scope.wants(Key.slice(prefix.Key.length)));
      if (wanted.length <= MOST_FOLDERS_APART)
        return objects.concat(...(await Promise.all(wanted.map((Key) => this.objectsBelow({ ...prefix, Key })))));
    }
    const objects: StoredObject[] = [];
    for await (const object of listObjects(this.s3, prefix)) objects.push(object);
    return objects;
  }

  private async readRange(file: SourceFile, start: number, end: number): Promise<Buffer> {
    const request = { ...addressOf(file.path), Range: rangeOf(start, end), IfMatch: `"${file.version}"` };
    try {
      return await readObject(this.s3, request);
    } catch (error) {
      const replaced = statusOf(error) === PRECONDITION_FAILED || ['NoSuchKey', 'InvalidRange'].includes(nameOf(error));
      if (replaced) throw changedDuringRun(file);
      return explainRefusal(file.path)(error);
    }
  }

  /**
   * A HEAD's refusal has no body to say why, and a role that may list only some prefixes is refused a key that is
   * merely absent. A listing tells these apart.
   */
  private async findByListing(address: Address, refusal: unknown): Promise<StoredObject | undefined> {
    if (statusOf(refusal) !== 400 && !isDenied(refusal)) throw refusal;
    for await (const first of listObjects(this.s3, address, 1)) return first.key === address.Key ? first : undefined;
    return undefined;
  }
}

function describe(bucket: string, { key, size, etag }: StoredObject): SourceFile {
  return { path: `s3://${bucket}/${key}`, size, version: etag };
}

function explainRefusal(path: string): (error: unknown) => never {
  const fault = (reason: string, cause: unknown) => new UserError(`${path} cannot be read: ${reason}`, { cause });
  return (error) => {
    const setup = setupFault(error);
    if (setup) throw setup;
    if (nameOf(error) === 'InvalidObjectState') throw fault('it is archived.\nRestore it from Glacier first.', error);
    if (nameOf(error) === 'InvalidBucketName') throw fault('no bucket can have that name.\nCheck the path.', error);
    if (!isDenied(error)) throw error;
    throw fault('permission denied.\nAllow s3:GetObject and s3:ListBucket on it, and kms:Decrypt on its key.', error);
  };
}
