// Some tables keep replaced and unfinished files beside their live ones, and a log that tells which are which.
// Shoal reads Delta's log. It recognises the others, so that it never reads their dead rows.

import pMap from 'p-map';
import { UserError } from '../../job/user-error.js';
import { listOf } from '../../job/wording.js';
import { HUDI_FOLDER } from '../../store/local-sources.js';
import { fileName, folderOf, type SourceFile, type Sources } from '../../store/sources.js';
import { COMMIT_MARKER, refuseUncommitted } from './commit-markers.js';
import { REQUESTS_AT_ONCE } from './files.js';

/** The files that a path leads to. */
export interface Reach {
  /** Ends with "/". */
  readonly folder: string;
  readonly files: SourceFile[];
  /** The files for which `isMarker` holds, if the folder was listed. */
  readonly markers?: readonly SourceFile[];
  /** Whether the path is the folder itself. */
  readonly isWhole?: boolean;
  /** Whether it would lead to a file at this path. */
  covers(path: string): boolean;
}

export interface DeltaLog {
  /** The table's folder. Ends with "/". */
  readonly root: string;
  readonly files: readonly SourceFile[];
}

interface TableFormat {
  readonly name: string;
  /** In the table's folder. */
  readonly logFolder: string;
  /** Of a file that only this format has. It matches from the start of `logFolder`. */
  readonly marker: RegExp;
  /** The folders at or above one with this file in which a table that holds the file may start. */
  rootsAbove(folder: string, file: string): string[];
  /** Reads the live rows in Spark or Python. */
  readonly reader?: string;
}

const KEY_FOLDER = /(^|\/)[^/]+=[^/]*\/$/;
const HUDI_FILE = /_\d+(-\d+-\d+)?_\d{14,17}\.\w+$/;
/** Such tables never keep their rows as text. */
const TABLE_FILE = /\.(parquet|orc|avro)$|^[^.]+$/i;

const DELTA: TableFormat = {
  name: 'a Delta',
  logFolder: '_delta_log/',
  marker: /(?<=^|\/)_delta_log\//,
  // Some tables spread their files over folders with random names of two letters.
  rootsAbove: (folder) => [aboveKeys(folder), ...(/\/\w\w\/$/.test(folder) ? [parentOf(folder)] : [])],
};

const FORMATS: readonly TableFormat[] = [
  DELTA,
  {
    name: 'an Apache Hudi',
    logFolder: `${HUDI_FOLDER}/`,
    marker: /(?<=^|\/)\.hoodie\//,
    rootsAbove: (folder, file) => (HUDI_FILE.test(file) ? lineage(folder) : [aboveKeys(folder)]),
    reader: 'spark.read.format("hudi").load(TABLE).write.parquet(FOLDER)',
  },
  {
    name: 'an Apache Iceberg',
    logFolder: 'metadata/',
    marker: /(?<=^|\/)metadata\/[^/]*\.metadata\.json(\.gz)?$/,
    rootsAbove: (folder) => lineage(folder).flatMap((each) => (each.endsWith('/data/') ? parentOf(each) : [])),
    reader: "Athena's UNLOAD (SELECT * FROM table) TO 's3://…' WITH (format = 'PARQUET')",
  },
  {
    name: 'an Apache Paimon',
    logFolder: 'snapshot/',
    marker: /(?<=^|\/)snapshot\/(snapshot-\d+|LATEST)$/,
    rootsAbove: (folder) => (/\/bucket-\d+\/$/.test(folder) ? [aboveKeys(parentOf(folder))] : []),
    reader: 'spark.read.format("paimon").load(TABLE).write.parquet(FOLDER)',
  },
];

const MARKER = new RegExp(
  [COMMIT_MARKER, ...FORMATS.map(({ marker }) => marker)].map(({ source }) => source).join('|'),
);

/** Whether a file, or a folder with its "/", tells which files around it are live. */
export function isMarker(path: string): boolean {
  return MARKER.test(path);
}

/** The log of the Delta table that these files lie in, if any. One file that is named alone is read as it is. */
export async function tableAround(
  sources: Sources,
  reaches: readonly Reach[],
  input: string,
): Promise<DeltaLog | undefined> {
  if (reaches.length === 1 && !reaches[0].markers) return undefined;
  const ofTables = reaches.map((reach) => ({
    ...reach,
    files: reach.files.filter(({ path }) => TABLE_FILE.test(fileName(path))),
  }));
  const [delta, ...others] = await Promise.all(FORMATS.map((format) => logsOf(sources, format, ofTables)));
  const files = reaches.flatMap((reach) => reach.files);
  for (const [index, logs] of others.entries()) {
    // A table may keep a second format's log for other engines to read.
    const root = [...logs.keys()].find((root) => ![...delta.keys()].some((own) => root.startsWith(own)));
    if (root === undefined) continue;
    const { name, reader } = FORMATS[index + 1];
    throw new UserError(
      `${input}: ${root} is ${name} table, which Shoal does not read: its files also hold rows that were replaced or deleted.\nExport its current rows as Parquet, such as with ${reader}.`,
    );
  }
  if (delta.size === 0) {
    await refuseUncommitted(
      sources,
      files,
      reaches.flatMap(({ markers = [] }) => markers),
      input,
    );
    return undefined;
  }
  // A table that is named is read without any other that lies in its folder.
  const named = [...delta].filter(([root]) => reaches.every(({ folder, isWhole }) => isWhole && folder === root));
  const [[root, log], rival] = named.length > 0 ? named : delta;
  if (rival)
    throw new UserError(
      `${input} reaches several Delta tables: ${listOf([...delta.keys()])}.\nName one of them. A job can read the others as tables.`,
    );
  const stranger = files.find(({ path }) => !path.startsWith(root));
  if (stranger)
    throw new UserError(
      `${input} reaches the Delta table ${root}, and also ${stranger.path}, which is no part of it.\nName the table alone. A job can read other files as tables.`,
    );
  return { root, files: log };
}

/** By the folder of each table of this format that the paths reach into, the files that mark it. */
async function logsOf(sources: Sources, format: TableFormat, reaches: readonly Reach[]) {
  const logs = new Map<string, SourceFile[]>();
  const unlisted = new Set<string>();
  for (const { folder, files, markers, isWhole } of reaches) {
    const listed = new Map<string, SourceFile[]>();
    for (const marker of markers ?? []) {
      const at = marker.path.slice(folder.length).search(format.marker);
      const root = marker.path.slice(0, folder.length + at);
      if (at >= 0 && !listed.get(root)?.push(marker)) listed.set(root, [marker]);
    }
    for (const [root, log] of listed)
      if (isWhole || files.some(({ path }) => path.startsWith(root))) logs.set(root, log);
    if (files.length === 0 || listed.has(folder)) continue;
    for (const root of format.rootsAbove(folder, files[0].path)) if (root !== folder || !markers) unlisted.add(root);
  }
  const look = async (root: string) => {
    const scope = format === DELTA ? undefined : { wants: (path: string) => !path.includes('/') };
    const listed = await sources.list(root + format.logFolder, scope).catch((error) => {
      // Whoever may read a folder need not be allowed to look above it.
      if (error instanceof UserError) return [];
      throw error;
    });
    if (listed.some(({ path }) => format.marker.test(path.slice(root.length)))) logs.set(root, listed);
  };
  await pMap(unlisted, look, { concurrency: REQUESTS_AT_ONCE });
  return logs;
}

function parentOf(folder: string): string {
  return folderOf(folder.slice(0, -1));
}

function aboveKeys(folder: string): string {
  return KEY_FOLDER.test(folder) ? aboveKeys(parentOf(folder)) : folder;
}

/** A folder and those above it, short of the disk's root and up to the bucket. */
function lineage(folder: string): string[] {
  return /^(s3:\/\/|\/*)$/.test(folder) ? [] : [folder, ...lineage(parentOf(folder))];
}
