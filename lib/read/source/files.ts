import pMap from 'p-map';
import picomatch from 'picomatch';
import type { ReduceContext } from '../../engine/context.js';
import { asList } from '../../job/schema/common.js';
import { UserError } from '../../job/user-error.js';
import { formatCount, listOf } from '../../job/wording.js';
import { fileName, type SourceFile, type Sources } from '../../store/sources.js';
import { isBesideData, isHidden } from './beside-data.js';
import { MOST_FILES } from './limits.js';

export interface InputFile extends SourceFile {
  /** The path below the input's folder, which is the same on a laptop and in the cloud. */
  readonly name: string;
}

/** How many small requests to make at once. */
export const REQUESTS_AT_ONCE = 48;

/** The files that some paths name, in the order of their rows. Empty files are left out, and there is at least one. */
export async function findFiles(context: ReduceContext, paths: string | string[], input: string): Promise<InputFile[]> {
  const matches = await pMap(asList(paths), (path) => matchPath(context.sources, path, input), {
    concurrency: REQUESTS_AT_ONCE,
  });
  const base = matches.map(({ folder }) => folder).reduce(commonFolder);
  const named = (file: SourceFile): InputFile => ({ ...file, name: file.path.slice(base.length) });
  const reached = matches.flatMap(({ files }) => files).map(named);
  const found = onceEach(reached);
  warnOfLostFolderValues(context, reached, found);
  const others = onceEach(matches.flatMap(({ others }) => others)).map(named);
  if (others.length > 0) {
    const names = listOf(others.map(({ name }) => name));
    context.warn('files-passed-over', `Passed over ${names}, as no table.\nTo read such a file, name it in ${input}.`);
  }
  if (found.length > MOST_FILES) {
    throw new UserError(
      `${input} has ${formatCount(found.length)} files, and the limit is ${formatCount(MOST_FILES)}.\nJoin them into fewer, larger files.`,
    );
  }
  const files = found.filter(({ size }) => size > 0);
  if (files.length === 0) throw emptyInput(found);
  return files;
}

/** A file that several paths or links lead to counts once, under the path that is most like its real one. */
export function onceEach<File extends SourceFile>(files: readonly File[]): File[] {
  const chosen = new Map<string, File>();
  for (const file of files) {
    const rival = chosen.get(identityOf(file));
    if (!rival || likeness(file) > likeness(rival)) chosen.set(identityOf(file), file);
  }
  const kept = new Set(chosen.values());
  return files.filter((file) => kept.delete(file));
}

function identityOf({ path, realPath = path }: SourceFile): string {
  return realPath;
}

/** How many of the last parts of its path are those of its real path. */
function likeness(file: SourceFile): number {
  const [parts, real] = [file.path, identityOf(file)].map((path) => path.split(/[\\/]/).reverse());
  const differs = parts.findIndex((part, index) => part !== real[index]);
  return differs < 0 ? Number.POSITIVE_INFINITY : differs;
}

/** Under day=1 and under day=2, one file may have been meant as two sets of rows. */
function warnOfLostFolderValues(context: ReduceContext, reached: readonly InputFile[], found: readonly InputFile[]) {
  if (reached.length === found.length) return;
  const kept = new Map(found.map((file) => [identityOf(file), folderValues(file)]));
  const lost = reached.filter((file) =>
    [...folderValues(file)].some(([key, value]) => kept.get(identityOf(file))?.get(key) !== value),
  );
  if (lost.length === 0) return;
  context.warn(
    'files-passed-over',
    `Passed over ${listOf(lost.map(({ name }) => name))}, as a link to rows that are read under another name.\nTo read them twice, put a copy in the place of the link.`,
  );
}

export function emptyInput(files: readonly InputFile[]): UserError {
  const names = listOf(files.map(({ name }) => name));
  return new UserError(
    `${names} ${files.length === 1 ? 'is' : 'are'} empty.\nCheck that the export or download finished.`,
  );
}

/** The columns that Hive and Spark keep in folder names, as in year=2024/part-00000. Missing values are empty. */
export function folderValues(file: InputFile): Map<string, string> {
  const pairs = [...file.name.matchAll(/([^/=]+)=([^/]*)\//g)];
  return new Map(
    pairs.map(([, key, value]) => [unescaped(key), value === '__HIVE_DEFAULT_PARTITION__' ? '' : unescaped(value)]),
  );
}

interface Match {
  /** Ends with "/". */
  readonly folder: string;
  readonly files: SourceFile[];
  readonly others: SourceFile[];
}

/** A path is a glob only if no file or folder has that very name. */
export async function matchPath(sources: Sources, path: string, input: string): Promise<Match> {
  const file = await sources.stat(path);
  if (file) return { folder: folderOf(path), files: [file], others: [] };
  const whole = path.replace(/\/?$/, '/');
  const inFolder = tablesAmong(whole, await sources.list(whole));
  if (inFolder.files.length > 0) return inFolder;
  // The deepest first, since a folder on the way may have a wildcard in its very name.
  const folders = Array.from(path.matchAll(/[*?[{]/g), ({ index }) => folderOf(path.slice(0, index))).reverse();
  for (const folder of new Set(folders)) {
    const pattern = path
      .slice(folder.length)
      .replace(/\/$/, '')
      .replace(/[()|+@"]|^!/g, '\\$&');
    const matches = picomatch([pattern, `${pattern}/**`]);
    const listed = await sources.list(folder);
    const found = tablesAmong(
      folder,
      listed.filter((each) => matches(each.path.slice(folder.length))),
    );
    if (found.files.length > 0) return found;
  }
  const fault = /[*?]/.test(fileName(path)) ? `no file matches ${path}` : `there is no file at ${path}`;
  const onlyOthers = inFolder.others.length > 0 ? `the folder ${path} holds no table` : fault;
  throw new UserError(`${input}: ${onlyOthers}.\nCheck the path.`);
}

function tablesAmong(folder: string, listed: readonly SourceFile[]): Match {
  const visible = listed
    .filter(({ path }) => !isHidden(path.slice(folder.length)))
    // Numbers in names sort by value, so that part-2 comes before part-10, in every locale.
    .map((file) => ({ file, key: `${file.path.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${file.path}` }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ file }) => file);
  return {
    folder,
    files: visible.filter(({ path }) => !isBesideData(path.slice(folder.length))),
    others: visible.filter(({ path }) => isBesideData(path.slice(folder.length))),
  };
}

function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/') + 1);
}

export function commonFolder(one: string, other: string): string {
  let folder = one;
  while (!other.startsWith(folder)) folder = folderOf(folder.slice(0, -1));
  return folder;
}

function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

/** A line of a file. In a split's report it counts from the start of that split's range of the file. */
export interface FileLine {
  readonly file: number;
  readonly line: number;
}

/** Something about one file that a user should know. */
export interface FileNote {
  readonly code: string;
  readonly text: string;
  /** "end" is the line after the table's last. */
  readonly line?: number | 'end';
}
