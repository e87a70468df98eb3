// From an input's settings to the files that hold its rows, and their format.

import type { ReduceContext } from '../engine/context.js';
import { asList } from '../job/schema/common.js';
import type { InputSettings } from '../job/schema/input.js';
import { listOf } from '../job/wording.js';
import { openArchive, openArchives, storeMembers } from './archives.js';
import { isPackedFile, plainName } from './formats/compression.js';
import { detectFormat, formatOf } from './formats/index.js';
import { settleJson } from './formats/json.js';
import { openDelta } from './parquet/delta.js';
import type { ParquetField } from './parquet/shape.js';
import { withStoredFiles } from './source/blocks.js';
import { checkFileCount, emptyInput, filesAmong, type InputFile } from './source/files.js';
import { matchPaths } from './source/match.js';

const SURE_NAME = /\.(parquet|xlsx|gz|zst)$/i;

export interface FoundInput {
  /** In the order of their rows. None is empty, and only a table that states its columns may have none. */
  readonly files: readonly InputFile[];
  /** With the format. */
  readonly settings: InputSettings;
  /** The columns, where a table's log states them. */
  readonly fields?: readonly ParquetField[];
}

/** Finds what the paths lead to. `vet` sees the members of archives among which no path chose. */
export async function findInput(
  context: ReduceContext,
  given: InputSettings,
  name: string,
  vet: (members: readonly InputFile[]) => Promise<void>,
): Promise<FoundInput> {
  const found = await matchPaths(context.sources, asList(given.path), name);
  if (found.log) return { ...(await openDelta(context, found.log, found)), settings: { ...given, format: 'parquet' } };
  const reached = filesAmong(context, found, name);
  checkFileCount(reached.length, name);
  warnOfPackedCopies(context, reached);
  let files = await openArchives(context, reached, found.matches, name);
  // A download or a pipe may be an archive under any name.
  if (files === reached && files.length === 1 && !SURE_NAME.test(files[0].name))
    files = await openArchive(context, files[0], name);
  if (found.matches.every(({ members }) => members === undefined)) await vet(files);
  return withFormat(context, files, given);
}

export async function withFormat(
  context: ReduceContext,
  all: readonly InputFile[],
  given: InputSettings,
): Promise<FoundInput> {
  const files = all.filter(({ size }) => size > 0);
  if (files.length === 0) throw emptyInput(all);
  const reading = withStoredFiles(context, files);
  const format = given.format ?? (await detectFormat(reading, files));
  const settings = { ...given, format };
  if (format === 'json' || format === 'jsonl')
    return { files, settings: { ...settings, ...(await settleJson(reading, files, given, format)) } };
  const needsSeeking = !formatOf(settings).streams && files.some(({ member }) => member);
  return { files: needsSeeking ? await storeMembers(context, files) : files, settings };
}

/** zstd, and gzip -k, leave the original in place. */
function warnOfPackedCopies(context: ReduceContext, files: readonly InputFile[]): void {
  const packed = files.filter(isPackedFile);
  const names = new Set(packed.length > 0 ? files.map(({ name }) => name) : []);
  const copies = packed.filter((file) => names.has(plainName(file)));
  if (copies.length === 0) return;
  context.warn(
    'packed-copies',
    `Read ${listOf(copies.map(({ name }) => name))} as well as the unpacked ${plainName(copies[0])}, so rows may count twice.\nIf they are copies, choose one kind with a glob, such as *.csv.`,
  );
}
