// A zip archive is read as the folder that it would unpack to. Text is unpacked as it is read, like gzip. A member that
// must be read in any order, or is packed once more, is first unpacked into the store.

import { createHash } from 'node:crypto';
import pMap from 'p-map';
import type { Column } from '../columns/columns.js';
import type { ReduceContext } from '../engine/context.js';
import { UserError } from '../job/user-error.js';
import { listOf } from '../job/wording.js';
import { fileName } from '../store/sources.js';
import { decompressed, plainName } from './formats/compression.js';
import { type MemberFile, membersOf, ZIP_MAGIC } from './formats/zip.js';
import { isBesideData, isHidden } from './source/beside-data.js';
import { storeBlocks, withStoredFiles } from './source/blocks.js';
import { bytesOfFile, startsWith } from './source/bytes.js';
import { checkFileCount, type InputFile, identityOf, warnOfOthers } from './source/files.js';
import { globMatcher, inNameOrder, type Match } from './source/match.js';
import { isMarker } from './source/table-folders.js';
import { checkUnpackedSize } from './split/unpack.js';

const ZIP_NAME = /\.zip$/i;
/** A workbook is a zip too. */
const OFFICE_PART = /^(\[content_types\]\.xml|_rels\/\.rels|mimetype|xl\/workbook\.xml)$/i;
const ARCHIVES_AT_ONCE = 8;
/** Each holds a block or two in memory. */
const MEMBERS_AT_ONCE = 4;
const MOST_COMPARED = 20;

/** The files, with each archive's tables in its place. */
export async function openArchives(
  context: ReduceContext,
  files: readonly InputFile[],
  matches: readonly Match[],
  input: string,
): Promise<readonly InputFile[]> {
  if (!files.some(({ name }) => ZIP_NAME.test(name))) return files;
  const wanted = new Map<string, (string | undefined)[]>();
  for (const { files, members } of matches)
    for (const file of files) wanted.set(identityOf(file), [...(wanted.get(identityOf(file)) ?? []), members]);
  const open = (file: InputFile) =>
    ZIP_NAME.test(file.name) ? openArchive(context, file, input, wanted.get(identityOf(file))) : [file];
  const opened = (await pMap(files, open, { concurrency: ARCHIVES_AT_ONCE })).flat();
  checkFileCount(opened.length, input);
  return withoutUnpackedTwice(context, opened);
}

/** An archive's tables, or those that `paths` lead to within it. A file that only has such a name stays as it is. */
export async function openArchive(
  context: ReduceContext,
  archive: InputFile,
  input: string,
  paths: readonly (string | undefined)[] = [undefined],
): Promise<InputFile[]> {
  const { sources } = withStoredFiles(context, [archive]);
  if (!startsWith(await bytesOfFile(sources, archive).read(0, ZIP_MAGIC.length), 'PK')) return [archive];
  const innerName = ({ name }: InputFile) => name.slice(archive.name.length + 1);
  const members = inNameOrder(await membersOf(sources, archive), innerName);
  const names = members.map(innerName);
  if (names.some((name) => OFFICE_PART.test(name))) return [archive];
  if (names.some(isMarker))
    throw new UserError(
      `${archive.name} holds a table with a log of its live files, such as Delta's.\nUnpack it first.`,
    );
  const chosen = new Set<MemberFile>();
  for (const path of paths) {
    const named = members.filter((member) => innerName(member) === path);
    const matches = path === undefined ? () => true : globMatcher(path);
    const reached = members.filter((member) => matches(innerName(member)) && !isHidden(innerName(member)));
    const tables = named.length > 0 ? named : reached.filter((member) => !isBesideData(innerName(member)));
    if (tables.length === 0) {
      const held = listOf(names.filter((name) => !isHidden(name))) || 'nothing';
      throw new UserError(
        `${input}: ${archive.name} has no table${path ? ` at ${path}` : ''}. It holds ${held}.\nName a file within it, as in ${archive.name}/NAME.`,
      );
    }
    const others = reached.filter((member) => named.length === 0 && isBesideData(innerName(member)));
    warnOfOthers(
      context,
      others.map(({ name }) => name),
      input,
    );
    for (const table of tables) chosen.add(table);
  }
  const tables = [...chosen].filter(({ member }) => member.size > 0);
  if (tables.length === 0) return [...chosen].map((table) => ({ ...table, size: 0 }));
  // Members may overlap, so it is their sum that must be in proportion.
  checkUnpackedSize(archive, unpackedBytes(tables), archive.size);
  const isPackedAgain = (file: InputFile) => ZIP_NAME.test(file.name) || plainName(file) !== file.name;
  const files: InputFile[][] = [];
  let innerBytes = 0;
  for (const file of await storeMembers(context, tables, isPackedAgain)) {
    // Kaggle's competitions have an archive for each table within the archive.
    const inner = ZIP_NAME.test(file.name) && !archive.storedAt ? await openArchive(context, file, input) : [file];
    innerBytes += unpackedBytes(inner);
    checkUnpackedSize(archive, innerBytes, archive.size);
    files.push(inner);
  }
  return files.flat();
}

function unpackedBytes(files: readonly InputFile[]): number {
  return files.reduce((sum, { member, size }) => sum + (member?.size ?? size), 0);
}

/** The files, of which those that are members of an archive can then be read in any order. */
export function storeMembers(
  context: ReduceContext,
  files: readonly InputFile[],
  isNeeded: (file: InputFile) => boolean = () => true,
): Promise<InputFile[]> {
  const store = async ({ member, ...file }: InputFile): Promise<InputFile> => {
    if (!member || !isNeeded(file)) return member ? { ...file, member } : file;
    const storedAt = `read/members/${createHash('sha256').update(`${file.path}\n${member.offset}`).digest('hex').slice(0, 32)}`;
    const { sources } = withStoredFiles(context, [member.archive]);
    await storeBlocks(context.store, storedAt, decompressed(sources, { ...file, member }, 2 ** 20), 0);
    return { ...file, size: member.size, storedAt };
  };
  return pMap(files, store, { concurrency: MEMBERS_AT_ONCE });
}

/**
 * A folder's files were put together to be one table, but an archive often holds all of a data set's. Unless a path
 * chooses among them, its members must have the same columns. Those whose names differ only in digits are taken to.
 */
export async function refuseUnlikeMembers(
  files: readonly InputFile[],
  columnsOf: (file: InputFile) => Promise<readonly Column[]>,
): Promise<void> {
  const all = files.filter(({ member, storedAt, size }) => (member || storedAt) && size > 0);
  // Of a folder of archives, the first stands for all.
  const [archive] = /^.*?\.zip(?=\/)|^[^/]*/i.exec(all[0]?.name ?? '') as RegExpExecArray;
  const members = all.filter(({ name }) => name.startsWith(`${archive}/`));
  const kindOf = ({ name }: InputFile) => name.replace(/[^/=]+=[^/]*\/|[\da-f-]{32,}|\d+/g, '');
  const kinds = [...new Map(members.toReversed().map((file) => [kindOf(file), file])).values()];
  if (kinds.length < 2) return;
  const headers = new Set<string>();
  for (const file of kinds.slice(-MOST_COMPARED)) {
    const columns = await columnsOf(file).catch((error) => {
      if (!(error instanceof UserError)) throw error;
      // Such as a page of prose.
      return [];
    });
    headers.add(JSON.stringify(columns.map(({ name }) => name.toLowerCase()).sort()));
  }
  if (headers.size === 1) return;
  const largest = members.reduce((most, file) => (file.size > most.size ? file : most));
  const names = members.map(({ name }) => name.slice(archive.length + 1));
  throw new UserError(
    `${archive} holds files with different columns: ${listOf(names, 20)}.\nName one, as in ${largest.name}, or several with a glob, as in "${archive}/*".`,
  );
}

/** People unpack an archive beside itself. Its rows would then count twice. */
function withoutUnpackedTwice(context: ReduceContext, files: readonly InputFile[]): readonly InputFile[] {
  const keyOf = ({ name, member, size }: InputFile) => `${member?.size ?? size}/${fileName(name)}`;
  const isMember = ({ member, storedAt }: InputFile) => Boolean(member || storedAt);
  const loose = new Set(files.filter((file) => !isMember(file)).map(keyOf));
  const repeats = new Set(files.filter((file) => isMember(file) && loose.has(keyOf(file))));
  if (repeats.size > 0)
    context.warn(
      'files-passed-over',
      `Passed over ${listOf([...repeats].map(({ name }) => name))}, since a file of that name and size lies unpacked beside the archive.\nIf its rows are others, rename that file.`,
    );
  return files.filter((file) => !repeats.has(file));
}
