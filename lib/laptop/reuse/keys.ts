// What a run's outputs depend on besides the job: the files that it reads, and Shoal itself.
import { setTimeout as sleep } from 'node:timers/promises';
import manifest from '../../../package.json' with { type: 'json' };
import type { Host } from '../../engine/context.js';
import { type Instance, keysOf } from '../../engine/graph.js';
import { matchPaths } from '../../read/source/match.js';
import { mostSplitBytes } from '../../read/split/splits.js';
import type { SourceFile } from '../../store/sources.js';

/** A digest of the source, which the build fills in. */
declare const SHOAL_BUILD: string | undefined;

const SOFTWARE = [manifest.version, typeof SHOAL_BUILD === 'string' && SHOAL_BUILD, process.version, process.arch];
/** Two writes this close may leave a file with one time: on most file systems, and on those that keep whole seconds. */
const TICK_MS = { fine: 25, coarse: 2100 };

/** The key of each instance, such that an earlier run's outputs under that key are still right, and the bytes that it reads. */
export async function reusableKeys(
  host: Host,
  instances: readonly Instance[],
  runId: string,
): Promise<{ keys: string[]; inputBytes: number[] }> {
  const versions = [];
  const inputBytes = [];
  for (const { phase, settings } of instances) {
    const paths = phase.paths?.(settings) ?? [];
    // A path that cannot be read is for the phase to report.
    const files = await Promise.all(paths.map((own) => filesAt(host, [own].flat()))).then(
      (found) => found.flat(),
      () => undefined,
    );
    await outlastTick(files ?? []);
    inputBytes.push(files?.reduce((sum, { size }) => sum + size, 0) ?? 0);
    // The workers and their memory decide where an input is cut, and so which rows each file of data/ holds.
    const isCut = paths.length > 0 && settings.partitionSize === undefined;
    versions.push([SOFTWARE, isCut && [host.resources.workers, mostSplitBytes(host.resources)], files ?? runId]);
  }
  return { keys: keysOf(instances, runId, versions), inputBytes };
}

async function filesAt({ sources }: Host, paths: readonly string[]): Promise<SourceFile[]> {
  const { matches, log } = await matchPaths(sources, paths, '');
  return [...matches.flatMap(({ files, others }) => [...files, ...others]), ...(log?.files ?? [])];
}

/** Waits until any further write to these files must give them a later time, so that no edit can pass unseen. */
async function outlastTick(files: readonly SourceFile[]): Promise<void> {
  let wait = 0;
  for (const { changedAt = 0 } of files) {
    const tick = changedAt % 1000 === 0 ? TICK_MS.coarse : TICK_MS.fine;
    const age = Date.now() - changedAt;
    if (Math.abs(age) < tick) wait = Math.max(wait, tick - age);
  }
  if (wait > 0) await sleep(wait);
}
