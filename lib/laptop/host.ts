import { copyFile, link, mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Budget } from '../engine/budget.js';
import type { Host, Resources } from '../engine/context.js';
import { WarmCache } from '../engine/warm-cache.js';
import { isS3Path } from '../job/paths.js';
import { UserError } from '../job/user-error.js';
import { FolderStore } from '../store/folder-store.js';
import { LocalSources } from '../store/local-sources.js';
import type { Sources } from '../store/sources.js';
import { SourcesBesideResults } from './own-results.js';

/** What every thread of a run needs to build its host. */
export interface LaptopSetup {
  /** The run's own folder, on the same volume as its results. */
  readonly workFolder: string;
  readonly budget: Budget;
  /** The results folder, whose files are no input of a folder that holds it. */
  readonly out?: string;
}

/** Where result files gather until the run has succeeded. */
export function stagingFolder(workFolder: string): string {
  return join(workFolder, 'new');
}

export function storeFolder(workFolder: string): string {
  return join(workFolder, 'store');
}

export interface LaptopHost extends Host {
  readonly store: FolderStore;
}

/** Some file systems, such as exFAT, have no links. */
export function linkOrCopy(from: string, to: string): Promise<void> {
  return link(from, to).catch(() => copyFile(from, to));
}

/** For a call that has the cores of so many workers to itself, and so their working memory too. */
export function resourcesOf({ workers, taskBytes }: Budget, threads = 1): Resources {
  return { workers, threads, memoryBytes: taskBytes * threads, taskBytes, diskBytes: Number.POSITIVE_INFINITY };
}

export function laptopHost({ workFolder, budget, out }: LaptopSetup, signal?: AbortSignal): LaptopHost {
  const store = new FolderStore(storeFolder(workFolder));
  return {
    store,
    sources: laptopSources(out, signal),
    cache: new WarmCache(budget.cacheBytes),
    resources: resourcesOf(budget),
    tempRoot: join(workFolder, 'temp'),
    spareFolders: [],
    async publish(key, path) {
      const [from, to] = [await store.getFile(key), join(stagingFolder(workFolder), path)];
      await mkdir(dirname(to), { recursive: true });
      await linkOrCopy(from, to);
    },
    secret,
    signal,
  };
}

/** Local files and s3:// addresses alike. The AWS SDK is slow to load, so it waits for the first address. */
export function laptopSources(out?: string, signal?: AbortSignal): Sources {
  const local = out === undefined ? new LocalSources() : new SourcesBesideResults(out);
  let s3: Promise<Sources> | undefined;
  const sourcesOf = async (path: string): Promise<Sources> => {
    signal?.throwIfAborted();
    if (!isS3Path(path)) return local;
    s3 ??= import('../store/s3-sources.js').then(({ S3Sources }) => S3Sources.fromEnvironment());
    return s3;
  };
  return {
    stat: async (path) => (await sourcesOf(path)).stat(path),
    list: async (folder, scope) => (await sourcesOf(folder)).list(folder, scope),
    open: async (file, start, end) => (await sourcesOf(file.path)).open(file, start, end),
    localPath: async (file) => (await sourcesOf(file.path)).localPath(file),
  };
}

async function secret(reference: string): Promise<string> {
  const name = reference.slice(reference.indexOf(':') + 1);
  if (reference.startsWith('secret:')) return (await import('../store/secrets.js')).readSecret(name);
  const value = process.env[name];
  if (!value) throw new UserError(`The environment variable ${name} is not set.\nSet it to the database's URL.`);
  return value;
}
