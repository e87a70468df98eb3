import { statSync } from 'node:fs';
import type { Store } from './store.js';
import { MOST_PUT_BYTES } from './store.js';

/** The most that waits in memory to be sent. A larger object is stored before its call returns. */
const MOST_PENDING_BYTES = MOST_PUT_BYTES;

/** A store whose writes return at once and go on through `background`. None is sure until `flush` has resolved. */
export class WriteBehindStore implements Store {
  private readonly pending = new Map<string, Promise<void>>();
  private pendingBytes = 0;

  constructor(
    private readonly store: Store,
    private readonly background: Store,
  ) {}

  async get(key: string): Promise<Uint8Array> {
    await this.pending.get(key);
    return this.store.get(key);
  }

  async getRange(key: string, start: number, end: number): Promise<Uint8Array> {
    await this.pending.get(key);
    return this.store.getRange(key, start, end);
  }

  async getFile(key: string, folder: string): Promise<string> {
    await this.pending.get(key);
    return this.store.getFile(key, folder);
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    if (!(await this.makeRoom(key, bytes.length))) return this.store.put(key, bytes);
    // The caller may use its buffer again.
    this.track(key, bytes.length, this.background.put(key, new Uint8Array(bytes)));
  }

  async putFile(key: string, path: string): Promise<void> {
    const { size } = statSync(path);
    if (!(await this.makeRoom(key, size))) return this.store.putFile(key, path);
    this.track(key, size, this.background.putFile(key, path));
  }

  /** Waits for every write, and then rejects if any has failed. */
  async flush(): Promise<void> {
    const writes = [...this.pending.values()];
    await Promise.allSettled(writes);
    await Promise.all(writes);
  }

  private async makeRoom(key: string, bytes: number): Promise<boolean> {
    await this.pending.get(key);
    if (this.pendingBytes + bytes > MOST_PENDING_BYTES) await this.flush();
    return bytes <= MOST_PENDING_BYTES;
  }

  private track(key: string, length: number, sending: Promise<void>): void {
    this.pendingBytes += length;
    const write = sending.finally(() => {
      this.pendingBytes -= length;
    });
    write.catch(() => undefined);
    this.pending.set(key, write);
  }
}
