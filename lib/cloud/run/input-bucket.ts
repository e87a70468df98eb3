// What each key of the input bucket stands for.
import { posix } from 'node:path';
import { MOST_JOB_BYTES, parseJobText } from '../../job/parse.js';
import { isS3Path, mapPaths } from '../../job/paths.js';
import type { Job } from '../../job/schema/job.js';
import { UserError } from '../../job/user-error.js';
import { fileName, readSmallFile, type Sources } from '../../store/sources.js';
import { DEFAULTS_FILE, STAGED_FOLDER, SUCCESS_FILE } from '../layout.js';

export const JOB_FILE = /\.job\.(ya?ml|json)$/i;

export function isStaged(key: string): boolean {
  return key.split('/').slice(0, -1).includes(STAGED_FOLDER);
}

/** Keeps Shoal's own files out of the folder that a _SUCCESS stands for. */
export function withOnlyDataIn(folder: string, sources: Sources): Sources {
  const isData = (key: string) => !isStaged(key) && !JOB_FILE.test(key) && fileName(key) !== DEFAULTS_FILE;
  return {
    ...sources,
    async list(listed, scope) {
      const files = await sources.list(listed, scope);
      return listed === folder ? files.filter(({ path }) => isData(path.slice(folder.length))) : files;
    },
  };
}

export class InputBucket {
  constructor(
    private readonly name: string,
    private readonly sources: Sources,
  ) {}

  pathOf(key: string): string {
    return `s3://${this.name}/${key}`;
  }

  async settingsIn(key: string): Promise<Record<string, unknown>> {
    return parseJobText(await readSmallFile(this.sources, this.pathOf(key), 'The job', MOST_JOB_BYTES), key);
  }

  async nearestDefaults(key: string): Promise<string | undefined> {
    const parts = key.split('/');
    for (let depth = parts.length - 1; depth >= 0; depth--) {
      const candidate = [...parts.slice(0, depth), DEFAULTS_FILE].join('/');
      if (await this.sources.stat(this.pathOf(candidate))) return candidate;
    }
    return undefined;
  }

  /** Whether the nearest defaults.yaml leaves this key's run to a _SUCCESS. If it is faulty, the run will say so. */
  async awaitsSuccess(key: string): Promise<boolean> {
    const defaults = await this.nearestDefaults(key);
    try {
      return defaults !== undefined && (await this.settingsIn(defaults)).trigger === SUCCESS_FILE;
    } catch (error) {
      if (error instanceof UserError) return false;
      throw error;
    }
  }

  /** Paths are relative to the file that holds them. An absolute one is left for `allowedPath` to refuse. */
  resolve(job: Job, key: string): Job {
    return mapPaths(job, (path) => {
      if (isS3Path(path) || /^([/\\]|[a-z]:[/\\])/i.test(path)) return path;
      const resolved = posix.join(`./${posix.dirname(key)}`, path);
      if (resolved.split('/')[0] !== '..') return this.pathOf(resolved.replace(/^\.(\/|$)/, ''));
      throw new UserError(
        `${key}: ${path} leads out of the input bucket.\nGive a path within it, or an s3:// address.`,
      );
    });
  }
}
