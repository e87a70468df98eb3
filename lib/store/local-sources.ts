import { accessSync, createReadStream, type Stats, statSync } from 'node:fs';
import { constants, readdir, realpath } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { Readable } from 'node:stream';
import { codeOf, UserError } from '../job/user-error.js';
import { changedDuringRun, type ListScope, type SourceFile, type Sources } from './sources.js';

/** Where results go by default. A folder of inputs may hold it, and it is never input itself. */
export const RESULTS_FOLDER = 'shoal-out';

/** It marks the folder that holds it as a table, so listings must show it. */
export const HUDI_FOLDER = '.hoodie';

/** Whether a folder of this name, found within a folder of inputs, is listed too. */
export function holdsInput(folderName: string): boolean {
  return folderName !== RESULTS_FOLDER && (!folderName.startsWith('.') || folderName === HUDI_FOLDER);
}

/** Whether a path is this folder, or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  return join(path, sep).startsWith(join(folder, sep));
}

/** Files on this machine. */
export class LocalSources implements Sources {
  async stat(path: string): Promise<SourceFile | undefined> {
    const stats = statIfPresent(path);
    return stats?.isFile() ? describe(path, await realpath(path), stats) : undefined;
  }

  /** A file that links lead to is listed under each of its paths, since a glob may match any one of them. */
  async list(folder: string, scope?: ListScope): Promise<SourceFile[]> {
    if (!statIfPresent(folder)?.isDirectory()) return [];
    return walk(folder.replace(/\/?$/, '/'), await realpath(folder), scope);
  }

  async open(file: SourceFile, start = 0, end = file.size): Promise<Readable> {
    const path = await this.localPath(file);
    return start < end ? createReadStream(path, { start, end: end - 1, highWaterMark: 2 ** 20 }) : Readable.from([]);
  }

  async localPath(file: SourceFile): Promise<string> {
    const stats = statIfPresent(file.path);
    if (!stats || versionOf(stats) !== file.version) throw changedDuringRun(file);
    try {
      accessSync(file.path, constants.R_OK);
    } catch (error) {
      explainRefusal(file.path)(error);
    }
    return file.path;
  }
}

async function walk(top: string, realTop: string, scope?: ListScope): Promise<SourceFile[]> {
  const files: SourceFile[] = [];
  const passOver = (folder: string, error: unknown): undefined => {
    if (!(error instanceof UserError && folder !== '' && scope?.passesOver?.(folder))) throw error;
  };
  const statFolder = (name: string) => {
    try {
      return statIfPresent(top + name);
    } catch (error) {
      return passOver(`${name}/`, error);
    }
  };
  /** `trail` has the real path of each folder on the way here, from the one that was asked for to this one. */
  const enter = async (below: string, trail: readonly string[], isLinked: boolean): Promise<void> => {
    const folder = top + below;
    const entries = await readdir(folder, { withFileTypes: true })
      .catch(explainRefusal(folder))
      .catch((error) => passOver(below, error) ?? []);
    for (const entry of entries) {
      const [name, path] = [below + entry.name, folder + entry.name];
      const wantsFile = !entry.isDirectory() && (scope?.wants(name) ?? true);
      const wantsFolder = !entry.isFile() && holdsInput(entry.name) && (scope?.wants(`${name}/`) ?? true);
      // On Windows such a folder is often a link, which may not even be followed.
      const stats = wantsFile ? statIfPresent(path) : wantsFolder && statFolder(name);
      if (!stats) continue;
      const isLink = entry.isSymbolicLink();
      const real = isLink ? await realpath(path) : join(trail[trail.length - 1], entry.name);
      if (stats.isFile() && wantsFile) files.push(describe(path, real, stats));
      if (!stats.isDirectory() || !wantsFolder) continue;
      const leadsUp = trail.some((above) => isWithin(real, above));
      // Folders that link to each other would otherwise be walked in every order.
      const leadsBack = isLink && isLinked && isWithin(trail[0], real);
      if (!leadsUp && !leadsBack) await enter(`${name}/`, [...trail, real], isLinked || isLink);
    }
  };
  await enter('', [realTop], false);
  return files;
}

function describe(path: string, realPath: string, stats: Stats): SourceFile {
  return { path, size: stats.size, version: versionOf(stats), changedAt: stats.ctimeMs, realPath };
}

function versionOf(stats: Stats): string {
  return `${stats.ino}-${stats.size}-${stats.mtimeMs}`;
}

/** It blocks, since handing it to another thread takes ten times as long, and an input may have 100,000 files. */
function statIfPresent(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    const isAbsent = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes(codeOf(error) ?? '');
    return isAbsent ? undefined : explainRefusal(path)(error);
  }
}

function explainRefusal(path: string): (error: unknown) => never {
  return (error) => {
    if (codeOf(error) !== 'EACCES' && codeOf(error) !== 'EPERM') throw error;
    throw new UserError(`${path} cannot be read: permission denied.\nCheck who owns it.`, { cause: error });
  };
}
