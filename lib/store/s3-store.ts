import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { PutObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { nameOf, statusOf } from './aws-access.js';
import { type Address, downloadObject, rangeOf, readObject, uploadFile } from './s3-objects.js';
import { MissingObjectError, MOST_PUT_BYTES, type Store } from './store.js';

const RANGE_NOT_SATISFIABLE = 416;

/** A store under one prefix of a bucket. */
export class S3Store implements Store {
  constructor(
    private readonly s3: S3Client,
    private readonly bucket: string,
    private readonly prefix: string,
  ) {}

  addressOf(key: string): Address {
    return { Bucket: this.bucket, Key: this.prefix + key };
  }

  get(key: string): Promise<Uint8Array> {
    return this.reading(key, (address) => readObject(this.s3, address));
  }

  async getRange(key: string, start: number, end: number): Promise<Uint8Array> {
    // S3 would answer a backward range with the whole object.
    if (start >= end) return Buffer.alloc(0);
    try {
      return await this.reading(key, (address) => readObject(this.s3, { ...address, Range: rangeOf(start, end) }));
    } catch (error) {
      if (statusOf(error) === RANGE_NOT_SATISFIABLE) return Buffer.alloc(0);
      throw error;
    }
  }

  async getFile(key: string, folder: string): Promise<string> {
    const path = join(folder, randomUUID() + extname(key));
    await this.reading(key, (address) => downloadObject(this.s3, address, path));
    return path;
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.s3.send(new PutObjectCommand({ ...this.addressOf(key), Body: bytes }));
  }

  /** A file of up to MOST_PUT_BYTES is read, and gone, as soon as this is called. */
  async putFile(key: string, path: string): Promise<void> {
    const { size } = statSync(path);
    const bytes = size <= MOST_PUT_BYTES && readFileSync(path);
    if (!bytes) await uploadFile(this.s3, this.addressOf(key), { path, size });
    rmSync(path);
    if (bytes) await this.put(key, bytes);
  }

  private async reading<Value>(key: string, read: (address: Address) => Promise<Value>): Promise<Value> {
    try {
      return await read(this.addressOf(key));
    } catch (error) {
      throw nameOf(error) === 'NoSuchKey' ? new MissingObjectError(`The store has no ${key}`, { cause: error }) : error;
    }
  }
}
