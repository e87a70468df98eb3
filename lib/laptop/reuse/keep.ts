import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { RESULTS } from '../../engine/graph.js';
import type { Notes } from '../../engine/run-state.js';
import { outputsOf } from '../../engine/run-state.js';
import { storeKey } from '../../engine/scope.js';
import { linkOrCopy } from '../host.js';
import type { KeptObject } from './manifest.js';
import { KEPT_FOLDER, objectsIn, stampOf, writeManifest } from './manifest.js';
import type { KeyedRun } from './restore.js';

/** The job's `tables` are no result files, so keeping them takes room. Past this they are read again instead. */
const MOST_KEPT_BYTES = 64 * 2 ** 20;

/** Stages what the next run needs to reuse this one's work. No row is kept that a result file holds already. */
export async function keep(staging: string, run: KeyedRun, notes: readonly Notes[]): Promise<void> {
  await mkdir(join(staging, KEPT_FOLDER), { recursive: true });
  const objects = new Map<string, KeptObject>();
  const add = async (key: string, path: string) =>
    objects.set(key, { path, stamp: await stampOf(join(staging, path)) });
  for (const { files } of notes) for (const [path, key] of files) await add(key, path);
  const instances = new Map();
  let [room, count] = [MOST_KEPT_BYTES, 0];
  for (const [index, { phase, inputs }] of run.instances.entries()) {
    if (inputs.includes(RESULTS)) continue;
    const outputs = await outputsOf(run.keys[index]).load(run.host);
    instances.set(run.keys[index], { outputs, notes: notes[index] });
    for (const [name, output] of Object.entries(outputs)) {
      const stored = objectsIn(output);
      for (const { key, base } of stored) {
        const file = objects.get(key);
        if (file && base) objects.set(base.address, { ...file, columns: base.columns });
      }
      const size = stored.reduce((sum, { bytes = 0 }) => sum + bytes, 0);
      const inStore = (key: string) => run.host.store.pathOf(storeKey(key));
      if (!phase.keeps?.(name) || size > room || !stored.every(({ key }) => existsSync(inStore(key)))) continue;
      room -= size;
      for (const { key } of stored) {
        const path = `${KEPT_FOLDER}/table-${count++}.parquet`;
        await linkOrCopy(inStore(key), join(staging, path));
        await add(key, path);
      }
    }
  }
  await writeManifest(staging, { instances, objects });
}
