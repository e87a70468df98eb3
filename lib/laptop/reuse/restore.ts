import { join } from 'node:path';
import type { Instance } from '../../engine/graph.js';
import type { Notes } from '../../engine/run-state.js';
import { outputsOf } from '../../engine/run-state.js';
import { isAbsoluteKey, storeKey } from '../../engine/scope.js';
import { spliceColumns } from '../../parquet/splice.js';
import { type LaptopHost, linkOrCopy } from '../host.js';
import type { KeptObject } from './manifest.js';
import { objectsIn, readManifest, stampOf } from './manifest.js';

/** A run's instances, and their keys. */
export interface KeyedRun {
  readonly host: LaptopHost;
  readonly instances: readonly Instance[];
  readonly keys: readonly string[];
}

/**
 * Puts into the store what the last run in `out` made and this one can use, and gives the notes of those instances. One
 * is reused if its key is unchanged, its result files are intact, and so is whatever a running instance takes from it.
 */
export async function restore(out: string, run: KeyedRun): Promise<Map<number, Notes>> {
  const manifest = await readManifest(out);
  const reused = new Map<number, Notes>();
  if (!manifest) return reused;
  const restored = new Map<string, boolean>();
  const restoreAll = async (keys: readonly string[]) => {
    for (const key of keys) {
      const kept = manifest.objects.get(key);
      if (!restored.has(key)) restored.set(key, kept !== undefined && (await restoreObject(out, kept, run, key)));
      if (!restored.get(key)) return false;
    }
    return true;
  };
  const wanted = run.instances.map(() => new Set<string>());
  for (const [index, { phase, inputs }] of [...run.instances.entries()].reverse()) {
    const earlier = manifest.instances.get(run.keys[index]);
    const keysIn = (names: Iterable<string>) =>
      [...names].flatMap((name) => objectsIn(earlier?.outputs[name]).map(({ key }) => key));
    if (earlier && (await restoreAll([...earlier.notes.files.values(), ...keysIn(wanted[index])]))) {
      // Though this run may not read them, the next one may.
      await restoreAll(keysIn(Object.keys(earlier.outputs).filter((name) => phase.keeps?.(name))));
      await outputsOf(run.keys[index]).save(run.host, earlier.outputs);
      reused.set(index, earlier.notes);
    } else for (const input of inputs) wanted[input.instance]?.add(input.name);
  }
  return reused;
}

/** The stamp is checked last, since another run may swap its own results in meanwhile. */
async function restoreObject(out: string, { path, stamp, columns }: KeptObject, run: KeyedRun, key: string) {
  if (!isAbsoluteKey(key) || [key, path].some((each) => each.split(/[\\/]/).includes('..'))) return false;
  const from = join(out, path);
  try {
    if ((await stampOf(from)) !== stamp) return false;
    const to = run.host.store.placeFor(storeKey(key));
    if (columns === undefined) await linkOrCopy(from, to);
    else spliceColumns(from, new Map(), to, (position) => position < columns);
    return (await stampOf(from)) === stamp;
  } catch {
    return false;
  }
}
