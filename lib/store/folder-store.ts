import { createHash, randomUUID } from 'node:crypto';
import { accessSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../job/user-error.js';
import { readFileRange } from './file-range.js';
import { renamePatiently } from './rename.js';
import { MissingObjectError, type Store } from './store.js';

/**
 * A store in a local folder. Files given to `putFile` must be on the same volume. Its calls block: with every core at work,
 * a hand-off to another thread takes longer than they do.
 */
export class FolderStore implements Store {
  constructor(readonly folder: string) {}

  /** All objects lie side by side, because removing a folder takes some disks as long as a hundred small files. */
  pathOf(key: string): string {
    return join(this.folder, createHash('sha256').update(key).digest('hex').slice(0, 32));
  }

  get(key: string): Promise<Uint8Array> {
    return this.reading(key, (path) => readFileSync(path));
  }

  getRange(key: string, start: number, end: number): Promise<Uint8Array> {
    return this.reading(key, (path) => readFileRange(path, start, end));
  }

  getFile(key: string): Promise<string> {
    return this.reading(key, (path) => {
      accessSync(path);
      return path;
    });
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    const path = this.placeFor(key);
    const unfinished = `${path}.${randomUUID()}`;
    writeFileSync(unfinished, bytes);
    renamePatiently(unfinished, path);
  }

  async putFile(key: string, path: string): Promise<void> {
    renamePatiently(path, this.placeFor(key));
  }

  /** The path at which a new object may be made. */
  placeFor(key: string): string {
    mkdirSync(this.folder, { recursive: true });
    return this.pathOf(key);
  }

  private async reading<Value>(key: string, read: (path: string) => Value | Promise<Value>): Promise<Value> {
    try {
      return await read(this.pathOf(key));
    } catch (error) {
      throw codeOf(error) === 'ENOENT' ? new MissingObjectError(`The store has no ${key}`, { cause: error }) : error;
    }
  }
}
