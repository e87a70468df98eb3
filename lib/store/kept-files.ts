import { randomUUID } from 'node:crypto';
import { linkSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { readFileRange } from './file-range.js';
import type { Store } from './store.js';

const LEAST_PUT_BYTES = 2 ** 16;

/** The files that a worker has stored or fetched whole, kept on its disk until they fill their room. */
export class KeptFiles {
  private readonly paths = new Map<string, { readonly path: string; readonly size: number }>();

  constructor(
    private readonly folder: string,
    private room: number,
  ) {}

  /** Reads of this store that a kept file can answer go no further. `keepsPut` picks among large objects given as bytes. */
  around(store: Store, keepsPut = (_key: string) => false): Store {
    return {
      get: async (key) => {
        const kept = this.paths.get(key);
        // Typed arrays must be able to view the bytes, which Node's pool of small buffers would not allow.
        return kept && kept.size >= LEAST_PUT_BYTES ? readFileSync(kept.path) : store.get(key);
      },
      put: (key, bytes) => {
        this.keep(key, bytes.length >= LEAST_PUT_BYTES && keepsPut(key) ? bytes : undefined);
        return store.put(key, bytes);
      },
      getRange: (key, start, end) => {
        const kept = this.paths.get(key);
        return kept ? readFileRange(kept.path, start, Math.min(end, kept.size)) : store.getRange(key, start, end);
      },
      getFile: async (key, folder) => {
        const kept = this.paths.get(key);
        if (kept) return linked(kept.path, folder, key);
        const path = await store.getFile(key, folder);
        this.keep(key, path);
        return path;
      },
      putFile: (key, path) => {
        this.keep(key, path);
        return store.putFile(key, path);
      },
    };
  }

  /** `content` is bytes or a path. Without it, any earlier copy is only forgotten. */
  private keep(key: string, content?: Uint8Array | string): void {
    this.paths.delete(key);
    if (content === undefined) return;
    const size = typeof content === 'string' ? statSync(content).size : content.length;
    if (size > this.room) return;
    this.room -= size;
    mkdirSync(this.folder, { recursive: true });
    const path = join(this.folder, randomUUID());
    if (typeof content === 'string') linkSync(content, path);
    else writeFileSync(path, content);
    this.paths.set(key, { path, size });
  }
}

/** DuckDB may open only the files in its call's folder. */
function linked(path: string, folder: string, key: string): string {
  const link = join(folder, randomUUID() + extname(key));
  linkSync(path, link);
  return link;
}
