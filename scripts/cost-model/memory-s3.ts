import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { S3Client } from '@aws-sdk/client-s3';
import type { Use } from '../../lib/cloud/estimate/use.js';
import { meterTraffic } from '../../lib/cloud/metering.js';
import { s3Client } from '../../lib/store/s3-objects.js';

interface S3Request {
  readonly Key: string;
  readonly Range?: string;
  readonly Body?: Uint8Array;
  readonly PartNumber?: number;
}

/** A client whose requests go no further than `objects`, and are counted in `use`. */
export function memoryS3(objects: Map<string, Buffer>, use: Use, { isOverlapped = false } = {}): S3Client {
  const client = s3Client({ region: 'us-east-1', endpoint: 'http://127.0.0.1:1' });
  const parts = new Map<string, Uint8Array[]>();
  const stored = (key: string) => {
    const bytes = objects.get(key);
    if (!bytes) throw Object.assign(new Error(key), { name: 'NoSuchKey', $metadata: { httpStatusCode: 404 } });
    return bytes;
  };
  // A network would hand over a copy. Making it here is none of the worker's work.
  const copyOf = (bytes: Uint8Array) => {
    const before = process.cpuUsage();
    const copy = Buffer.allocUnsafeSlow(bytes.length);
    copy.set(bytes);
    const { user, system } = process.cpuUsage(before);
    use.cpuSeconds -= (user + system) / 1e6;
    return copy;
  };
  const answers: Record<string, (request: S3Request) => unknown> = {
    HeadObjectCommand: ({ Key }) => ({ ContentLength: stored(Key).length, ETag: 'one' }),
    GetObjectCommand({ Key, Range }) {
      const [start = 0, last = Number.POSITIVE_INFINITY] = Range?.match(/\d+/g)?.map(Number) ?? [];
      const bytes = stored(Key).subarray(start, last + 1);
      return { ContentLength: bytes.length, Body: Readable.from([copyOf(bytes)]) };
    },
    PutObjectCommand: ({ Key, Body = new Uint8Array() }) => void objects.set(Key, copyOf(Body)),
    CreateMultipartUploadCommand: ({ Key }) => ({ UploadId: parts.set(Key, []) && Key }),
    UploadPartCommand({ Key, PartNumber = 1, Body = new Uint8Array() }) {
      (parts.get(Key) ?? [])[PartNumber - 1] = Body;
      return { ETag: 'one' };
    },
    CompleteMultipartUploadCommand: ({ Key }) => void objects.set(Key, Buffer.concat(parts.get(Key) ?? [])),
    CopyObjectCommand: () => undefined,
  };
  let batch: Promise<unknown> | undefined;
  meterTraffic(client, use);
  client.middlewareStack.add(
    (_next, { commandName = '' }) =>
      async ({ input }) => {
        const request = input as S3Request;
        // Requests that are made together are answered together, and so share one wait.
        batch ??= nextTurn().then(() => {
          batch = undefined;
          use.waits++;
          if (isOverlapped) use.overlappedWaits++;
        });
        await batch;
        const answer: { ContentLength?: number } = answers[commandName](request) ?? {};
        if (isOverlapped) use.overlappedBytes += request.Body?.length ?? answer.ContentLength ?? 0;
        return { response: {}, output: { $metadata: {}, ...answer } };
      },
    { step: 'initialize', priority: 'low' },
  );
  return client;
}
