import { randomUUID } from 'node:crypto';
import { linkSync, mkdirSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { readFileRange } from './file-range.js';
import type { Store } from './store.js';

/** The files that a worker has stored or fetched whole, kept on its disk until they fill their room. */
export class KeptFiles {
  private readonly paths = new Map<string, { readonly path: string; readonly size: number }>();

  constructor(
    private readonly folder: string,
    private room: number,
  ) {}

  /** Reads of this store that a kept file can answer go no further. */
  around(store: Store): Store {
    return {
      get: (key) => store.get(key),
      put: (key, bytes) => store.put(key, bytes),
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

  private keep(key: string, path: string): void {
    const { size } = statSync(path);
    this.paths.delete(key);
    if (size > this.room) return;
    this.room -= size;
    mkdirSync(this.folder, { recursive: true });
    this.paths.set(key, { path: linked(path, this.folder, key), size });
  }
}

/** DuckDB may open only the files in its call's folder. */
function linked(path: string, folder: string, key: string): string {
  const link = join(folder, randomUUID() + extname(key));
  linkSync(path, link);
  return link;
}
