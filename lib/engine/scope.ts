// Each instance has a scope of its own in the store and in the cache, named by its key. A key that starts with "/" is
// absolute: it begins with the scope, and so can be handed to another instance.
import { readFileRange } from '../store/file-range.js';
import type { Store } from '../store/store.js';
import type { WarmCache } from './warm-cache.js';

/** A run's store as one instance sees it. It writes to its own scope alone, and reads only those of its inputs besides. */
export class ScopedStore implements Store {
  readonly folder?: string;

  constructor(
    private readonly store: Store,
    readonly scope: string,
    private readonly readable: ReadonlySet<string> = new Set(),
    /** The files that this call has fetched, where several readers may share them. */
    private readonly fetched?: Map<string, Promise<string>>,
  ) {
    this.folder = store.folder;
  }

  absolute(key: string): string {
    return key.startsWith('/') ? key : `/${this.scope}/${key}`;
  }

  /** Whether `getFile` would cost nothing more. */
  isLocal(key: string): boolean {
    return this.folder !== undefined || this.fetched?.has(this.absolute(key)) === true;
  }

  async get(key: string): Promise<Uint8Array> {
    return this.store.get(this.toRead(key));
  }

  async getRange(key: string, start: number, end: number): Promise<Uint8Array> {
    const [own, fetched] = [this.toRead(key), this.fetched?.get(this.absolute(key))];
    return fetched ? readFileRange(await fetched, start, end) : this.store.getRange(own, start, end);
  }

  async getFile(key: string, folder: string): Promise<string> {
    const path = this.fetched?.get(this.absolute(key)) ?? this.store.getFile(this.toRead(key), folder);
    this.fetched?.set(this.absolute(key), path);
    return path;
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    return this.store.put(this.within(key, new Set()), bytes);
  }

  async putFile(key: string, path: string): Promise<void> {
    return this.store.putFile(this.within(key, new Set()), path);
  }

  private toRead(key: string): string {
    return this.within(key, this.readable);
  }

  private within(key: string, others: ReadonlySet<string>): string {
    const scope = this.absolute(key).split('/')[1];
    if (scope !== this.scope && !others.has(scope)) throw new Error(`${key} is outside the scope of this phase`);
    return storeKey(this.absolute(key));
  }
}

export function isAbsoluteKey(key: string): boolean {
  return /^\/[\da-f]{32}\//.test(key);
}

/** What the run's own store calls the object at an absolute key. */
export function storeKey(absolute: string): string {
  return absolute.slice(1);
}

/** A worker's cache as one instance sees it. */
export class ScopedCache {
  constructor(
    private readonly cache: WarmCache,
    private readonly scope: string,
  ) {}

  /** The cache of an input's instance, which may hold its rows still. */
  of(scope: string): ScopedCache {
    return new ScopedCache(this.cache, scope);
  }

  get<Value>(key: string, load: () => Promise<Value>, bytesOf: (value: Value) => number): Promise<Value> {
    return this.cache.get(`${this.scope}/${key}`, load, bytesOf);
  }

  has(key: string): boolean {
    return this.cache.has(`${this.scope}/${key}`);
  }

  forget(key: string): void {
    this.cache.forget(`${this.scope}/${key}`);
  }
}
