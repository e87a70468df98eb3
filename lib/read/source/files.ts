import type { ReduceContext } from '../../engine/context.js';
import { UserError } from '../../job/user-error.js';
import { formatCount, listOf } from '../../job/wording.js';
import type { SourceFile } from '../../store/sources.js';
import { MOST_FILES } from './limits.js';
import type { Matches } from './match.js';

export interface InputFile extends SourceFile {
  /** The path below the input's folder, which is the same on a laptop and in the cloud. */
  readonly name: string;
  /** Its partition's values, where a table's log states them in place of its folders. */
  readonly partition?: ReadonlyMap<string, string>;
  /** For a member of a zip archive that is unpacked as it is read. `size` is then its packed size. */
  readonly member?: ZipMember;
  /** For a member that was unpacked beforehand, where it lies in the store. */
  readonly storedAt?: string;
}

export interface ZipMember {
  readonly archive: InputFile;
  /** Of its local header. */
  readonly offset: number;
  readonly method: number;
  readonly size: number;
  readonly checksum: number;
}

/** How many small requests to make at once. */
export const REQUESTS_AT_ONCE = 48;

/** The files that some paths led to, each once, in the order of their rows. */
export function filesAmong(context: ReduceContext, { matches, base }: Matches, input: string): InputFile[] {
  const named = (file: SourceFile): InputFile => ({ ...file, name: file.path.slice(base.length) });
  const reached = matches.flatMap(({ files }) => files).map(named);
  const found = onceEach(reached);
  warnOfLostFolderValues(context, reached, found);
  warnOfOthers(
    context,
    onceEach(matches.flatMap(({ others }) => others)).map((file) => named(file).name),
    input,
  );
  const denied = [...new Set(matches.flatMap(({ denied }) => denied))].map((folder) => folder.slice(base.length));
  if (denied.length > 0)
    context.warn(
      'files-passed-over',
      `Passed over ${listOf(denied)}: permission denied.\nIf files of the table lie there, check who may read them.`,
    );
  return found;
}

export function warnOfOthers(context: ReduceContext, names: readonly string[], input: string): void {
  if (names.length === 0) return;
  context.warn(
    'files-passed-over',
    `Passed over ${listOf(names)}, as no table.\nTo read such a file, name it in ${input}.`,
  );
}

export function checkFileCount(count: number, input: string): void {
  if (count <= MOST_FILES) return;
  throw new UserError(
    `${input} has ${formatCount(count)} files, and the limit is ${formatCount(MOST_FILES)}.\nJoin them into fewer, larger files.`,
  );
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

export function identityOf({ path, realPath = path }: SourceFile): string {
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
export function folderValues(file: InputFile): ReadonlyMap<string, string> {
  if (file.partition) return file.partition;
  const pairs = [...file.name.matchAll(/([^/=]+)=([^/]*)\//g)];
  return new Map(
    pairs.map(([, key, value]) => [unescaped(key), value === '__HIVE_DEFAULT_PARTITION__' ? '' : unescaped(value)]),
  );
}

export function unescaped(text: string): string {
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
