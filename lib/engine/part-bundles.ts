// Where each request is billed, the small parts of eight successive tasks are stored as one object. The eight are fixed
// by their numbers, so a reader need not know how the tasks were dealt out: a part is in its bundle, or else alone.

import { pMapIterable } from 'p-map';
import { ifStored, type Store } from '../store/store.js';
import { partKey, partsFolder } from './run-state.js';
import { deserialize, serialize } from './stored-value.js';

export const BUNDLE_TASKS = 8;
const MOST_BUNDLE_BYTES = 4 * 2 ** 20;
const BUNDLES_AHEAD = 8;
const PART_KEY = /^rounds\/(\d+)\/parts\/(\d+)\/(\d+)$/;

/** Stores the parts of tasks that come in order. */
export class PartWriter {
  /** By instance, and then by task. */
  private readonly held = new Map<number, Map<number, Uint8Array>>();
  private heldBytes = 0;

  constructor(
    private readonly store: Store,
    private readonly round: number,
    private readonly bundles = false,
  ) {}

  async add(task: number, parts: ReadonlyMap<number, Uint8Array>): Promise<void> {
    for (const [instance, part] of parts) {
      this.held.set(instance, (this.held.get(instance) ?? new Map()).set(task, part));
      this.heldBytes += part.length;
    }
    if (!this.bundles || this.heldBytes > MOST_BUNDLE_BYTES || (task + 1) % BUNDLE_TASKS === 0) await this.flush();
  }

  async flush(): Promise<void> {
    for (const [instance, parts] of this.held) {
      const [first] = parts.keys();
      if (parts.size === BUNDLE_TASKS)
        await this.store.put(bundleKey(this.round, first, instance), serialize([...parts.values()]));
      else for (const [task, part] of parts) await this.store.put(partKey(this.round, task, instance), part);
    }
    this.held.clear();
    this.heldBytes = 0;
  }
}

/** For each key in turn, a way to get its bytes. */
export async function* partGetters(store: Store, keys: readonly string[]): AsyncGenerator<() => Promise<Uint8Array>> {
  const runs: { readonly bundle?: string; readonly keys: string[] }[] = [];
  for (const key of keys) {
    const { bundle } = placeOf(key);
    if (bundle === undefined || runs.at(-1)?.bundle !== bundle) runs.push({ bundle, keys: [] });
    runs[runs.length - 1].keys.push(key);
  }
  const open = async ({ bundle, keys }: (typeof runs)[number]) => {
    if (!bundle) return keys.map((key) => () => store.get(key));
    const read = async (): Promise<Uint8Array[] | undefined> =>
      ifStored(store.get(bundle).then(deserialize<Uint8Array[]>));
    if (keys.length < BUNDLE_TASKS)
      return keys.map(
        (key) => async () => (await ifStored(store.get(key))) ?? (await read())?.[placeOf(key).at] ?? store.get(key),
      );
    const parts = await read();
    // A copy, because typed arrays in a part are views of its bytes.
    return keys.map((key, at) => async () => (parts ? Buffer.from(parts[at]) : store.get(key)));
  };
  for await (const getters of pMapIterable(runs, open, { concurrency: BUNDLES_AHEAD })) yield* getters;
}

/** How many tasks have ended, by the keys in their round's folder of parts. */
export function countEnded(keys: readonly string[]): number {
  const tasks = keys.flatMap((key) => {
    const [first, last = first] = (key.split('/').at(-2) ?? '').split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, at) => first + at);
  });
  return new Set(tasks).size;
}

function placeOf(key: string): { readonly bundle?: string; readonly at: number } {
  const [round, task, instance] = PART_KEY.exec(key)?.slice(1).map(Number) ?? [];
  const at = task % BUNDLE_TASKS;
  return { bundle: task === undefined ? undefined : bundleKey(round, task - at, instance), at };
}

function bundleKey(round: number, first: number, instance: number): string {
  return `${partsFolder(round)}${first}-${first + BUNDLE_TASKS - 1}/${instance}`;
}
