import { createReadStream, type Stats } from 'node:fs';
import { access, constants, readdir, stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { codeOf, UserError } from '../job/user-error.js';
import { changedDuringRun, type SourceFile, type Sources } from './sources.js';

/** Where results go by default. A folder of inputs may hold it, and it is never input itself. */
export const RESULTS_FOLDER = 'shoal-out';

/** Whether a folder of this name, found within a folder of inputs, is input too. */
export function holdsInput(folderName: string): boolean {
  return folderName !== RESULTS_FOLDER && !folderName.startsWith('.');
}

/** Files on this machine. */
export class LocalSources implements Sources {
  async stat(path: string): Promise<SourceFile | undefined> {
    const stats = await statIfPresent(path);
    return stats?.isFile() ? describe(path, stats) : undefined;
  }

  async list(folder: string): Promise<SourceFile[]> {
    if (!(await statIfPresent(folder))?.isDirectory()) return [];
    const files: SourceFile[][] = [];
    for (const name of await readdir(folder).catch(explainRefusal(folder))) {
      const path = `${folder.replace(/\/$/, '')}/${name}`;
      const stats = await statIfPresent(path);
      if (stats?.isFile()) files.push([describe(path, stats)]);
      else if (stats?.isDirectory() && holdsInput(name)) files.push(await this.list(path));
    }
    return files.flat();
  }

  async open(file: SourceFile, start = 0, end = file.size): Promise<Readable> {
    const path = await this.localPath(file);
    return start < end ? createReadStream(path, { start, end: end - 1, highWaterMark: 2 ** 20 }) : Readable.from([]);
  }

  async localPath(file: SourceFile): Promise<string> {
    if ((await this.stat(file.path))?.version !== file.version) throw changedDuringRun(file);
    await access(file.path, constants.R_OK).catch(explainRefusal(file.path));
    return file.path;
  }
}

function describe(path: string, stats: Stats): SourceFile {
  return { path, size: stats.size, version: `${stats.ino}-${stats.size}-${stats.mtimeMs}` };
}

function statIfPresent(path: string): Promise<Stats | undefined> {
  return stat(path).catch((error) =>
    ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes(codeOf(error) ?? '')
      ? undefined
      : explainRefusal(path)(error),
  );
}

function explainRefusal(path: string): (error: unknown) => never {
  return (error) => {
    if (codeOf(error) !== 'EACCES' && codeOf(error) !== 'EPERM') throw error;
    throw new UserError(`${path} cannot be read: permission denied.\nCheck who owns it.`, { cause: error });
  };
}
