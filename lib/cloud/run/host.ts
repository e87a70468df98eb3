import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { CopyObjectCommand, DeleteObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { shareMemory } from '../../engine/budget.js';
import type { Host } from '../../engine/context.js';
import { Engine } from '../../engine/engine.js';
import { runDefinition } from '../../engine/run-state.js';
import { isAbsoluteKey } from '../../engine/scope.js';
import { WarmCache } from '../../engine/warm-cache.js';
import { messageOf, UserError } from '../../job/user-error.js';
import { planRun } from '../../phases.js';
import { DatabasePool } from '../../sql/database-pool.js';
import { KeptFiles } from '../../store/kept-files.js';
import { S3Sources } from '../../store/s3-sources.js';
import { S3Store } from '../../store/s3-store.js';
import { readSecret } from '../../store/secrets.js';
import { asPrefix, resultsPrefix, scratchPrefix } from '../layout.js';
import { catalogTable, committed, latestCursor } from '../notes.js';
import { BYTES_PER_CORE, SPLIT_REQUEST_BYTES } from '../settings.js';
import type { Continuation, RunState } from '../state.js';
import { allowedSecret, allowedSources } from './allowed.js';
import { checkNotFailed } from './ending.js';
import { withOnlyDataIn } from './input-bucket.js';
import type { Invocation } from './invocation.js';
import { checkLimits } from './limits.js';
import type { Worker } from './steps.js';
import { hasTime } from './steps.js';

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.json': 'application/json',
  '.csv': 'text/csv; charset=utf-8',
  '.xlsx': 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
};
const KEPT_SHARE_OF_DISK = 0.1;

/** A cache's keys are relative to a run, so a function keeps one only for the run that it last worked on. */
let warm: WarmState | undefined;
const databases = new DatabasePool();

interface WarmState {
  readonly run: string;
  readonly cache: WarmCache;
  readonly files: KeptFiles;
}

interface CloudWorker extends Worker {
  /** Gives the state back, unless the run must end for its cost or its time. */
  withinLimits(state: RunState | Continuation): Promise<RunState | Continuation>;
}

export async function cloudWorker(invocation: Invocation, concurrency: number): Promise<CloudWorker> {
  const host = cloudHost(invocation, concurrency, await warmStateFor(invocation));
  // The disk outlives a process that ran out of time or memory.
  await rm(host.tempRoot, { recursive: true, force: true });
  return {
    ...invocation,
    engine: new Engine(planRun, host),
    async withinLimits(state) {
      checkLimits(invocation.settings, await runDefinition.load(host), state);
      return state;
    },
  };
}

async function warmStateFor({ identity: { run }, memoryBytes, settings }: Invocation): Promise<WarmState> {
  if (warm?.run === run) return warm;
  const folder = join(tmpdir(), 'shoal-kept');
  await rm(folder, { recursive: true, force: true });
  const files = new KeptFiles(folder, settings.diskBytes * KEPT_SHARE_OF_DISK);
  warm = { run, cache: new WarmCache(shareMemory(memoryBytes, 1).cacheBytes), files };
  return warm;
}

function cloudHost(invocation: Invocation, concurrency: number, { cache, files }: WarmState): Host {
  const { identity, settings, s3, backgroundS3, store, memoryBytes } = invocation;
  const { taskBytes } = shareMemory(memoryBytes, 1);
  let phase: string | undefined;
  let mayPublish: Promise<void> | undefined;
  const ownFolder = `s3://${settings.inputBucket}/${asPrefix(identity.name)}`;
  const sourcesBy = (client: S3Client) =>
    withOnlyDataIn(ownFolder, allowedSources(settings, new S3Sources(client, SPLIT_REQUEST_BYTES)));
  return {
    // Only what a phase writes is the same on every try. A round's plan depends on how long its reduce took.
    store: files.around(store, (key) => isAbsoluteKey(`/${key}`) && !key.endsWith('/outputs')),
    sources: sourcesBy(s3),
    background: {
      store: files.around(new S3Store(backgroundS3, settings.scratchBucket, scratchPrefix(identity.run))),
      sources: sourcesBy(backgroundS3),
    },
    bundlesParts: true,
    cache,
    resources: {
      workers: concurrency,
      threads: Math.max(1, Math.round(memoryBytes / BYTES_PER_CORE)),
      memoryBytes: taskBytes,
      taskBytes,
      isMetered: true,
      diskBytes: settings.diskBytes,
    },
    databases,
    tempRoot: join(tmpdir(), 'shoal'),
    hasTime: () => hasTime(invocation),
    async onProgress({ done: _, ...cursor }) {
      if (cursor.phase !== phase) await latestCursor.save(store, { ...cursor, inPlace: true });
      phase = cursor.phase;
    },
    async commit(change, note) {
      await checkNotFailed(invocation);
      await change();
      await committed.save(store, note);
    },
    async publish(key, path) {
      mayPublish ??= checkNotFailed(invocation);
      await mayPublish;
      await publish(invocation, key, path);
    },
    catalog: (table) => catalogTable.save(store, table),
    async secret(reference) {
      const { id, url } = allowedSecret(settings, reference);
      return readSecret(id, url);
    },
  };
}

/** S3 copies the object itself, so no result passes through the function. */
async function publish(invocation: Invocation, key: string, path: string): Promise<void> {
  const { identity, settings, s3, store } = invocation;
  const to = { Bucket: settings.outputBucket, Key: resultsPrefix(identity) + path };
  const from = store.addressOf(key);
  const copy = new CopyObjectCommand({
    CopySource: `${from.Bucket}/${from.Key.split('/').map(encodeURIComponent).join('/')}`,
    ...to,
    MetadataDirective: 'REPLACE',
    ContentType: CONTENT_TYPES[extname(path)] ?? 'application/octet-stream',
  });
  try {
    await s3.send(copy);
  } catch (error) {
    if (!messageOf(error).includes('larger than the maximum allowable size')) throw error;
    throw new UserError(`${path} is over 5GB, the limit for one result file in the cloud.\nKeep fewer rows in it.`);
  }
  // Finish settles a failure before it clears the results. So either it sees this copy, or this sees the failure.
  await checkNotFailed(invocation, () => s3.send(new DeleteObjectCommand(to)));
}
