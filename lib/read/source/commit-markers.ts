// Databricks and Spark's streams write plain files, and beside them markers that say which ones were committed.
// Such a folder is an ordinary table as long as it holds no other.

import { text } from 'node:stream/consumers';
import pMap from 'p-map';
import { UserError } from '../../job/user-error.js';
import { fileName, folderOf, type SourceFile, type Sources } from '../../store/sources.js';
import { REQUESTS_AT_ONCE } from './files.js';

export const COMMIT_MARKER = /(?<=^|\/)(_(started|committed)_[^/]*$|_spark_metadata\/)/;
const TRANSACTION = /-tid-(\d+)-/;

/** Refuses files that their markers show to be dead. `listed` are the markers that are known already. */
export async function refuseUncommitted(
  sources: Sources,
  files: readonly SourceFile[],
  listed: readonly SourceFile[],
  input: string,
): Promise<void> {
  const markers = listed.filter(({ path }) => COMMIT_MARKER.test(path));
  const marked = new Set(markers.map(({ path }) => folderOf(path)));
  const unlisted = new Set(files.flatMap(({ path }) => (TRANSACTION.test(fileName(path)) ? folderOf(path) : [])));
  const look = async (folder: string) => {
    const wants = (name: string) => !name.includes('/') && COMMIT_MARKER.test(name);
    const found = marked.has(folder) ? [] : await sources.list(folder, { wants });
    return found.filter(({ path }) => wants(path.slice(folder.length)));
  };
  const all = markers.concat(...(await pMap(unlisted, look, { concurrency: REQUESTS_AT_ONCE })));
  if (all.length === 0) return;
  const read = async (marker: SourceFile) => ({
    path: marker.path,
    content: fileName(marker.path).startsWith('_started_') ? '' : await text(await sources.open(marker)),
  });
  const contents = await pMap(all, read, { concurrency: REQUESTS_AT_ONCE });
  const replaced = files.find(deadToDatabricks(contents));
  if (replaced)
    throw new UserError(
      `${input}: Databricks' commit markers show that ${replaced.path} was replaced or never committed, so its rows are no part of the table.\nIn Databricks, run VACUUM on the folder, or export the table to a new one.`,
    );
  const orphan = files.find(deadToStreams(contents));
  if (orphan)
    throw new UserError(
      `${input}: _spark_metadata shows that Spark's stream never committed ${orphan.path}, so its rows may be repeats.\nExport the table to a new folder with Spark, or run the job again if the stream was writing just now.`,
    );
}

interface Marker {
  readonly path: string;
  readonly content: string;
}

/** A file's name holds the transaction that wrote it, and _committed_ with that number lists what it added and removed. */
function deadToDatabricks(markers: readonly Marker[]): (file: SourceFile) => boolean {
  const [known, added, removed] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const { path, content } of markers) {
    const [, folder, transaction] = /^(.*\/)_(?:started|committed)_([^/]*)$/s.exec(path) ?? [];
    if (!folder) continue;
    known.add(folder + transaction);
    const changes = changesIn(content);
    for (const name of changes.added ?? []) added.add(folder + name);
    for (const name of changes.removed ?? []) removed.add(folder + name);
  }
  return ({ path }) => {
    const transaction = TRANSACTION.exec(fileName(path))?.[1];
    return (
      removed.has(path) || (transaction !== undefined && known.has(folderOf(path) + transaction) && !added.has(path))
    );
  };
}

/** A marker that was cut short commits nothing. */
function changesIn(content: string): { added?: string[]; removed?: string[] } {
  try {
    return JSON.parse(content) ?? {};
  } catch {
    return {};
  }
}

/** The log has addresses, which a copy of the folder no longer has. Files' names are unique all the same. */
function deadToStreams(markers: readonly Marker[]): (file: SourceFile) => boolean {
  const [roots, committed] = [new Set<string>(), new Set<string>()];
  for (const { path, content } of markers) {
    const root = /^(.*\/)_spark_metadata\/\d+(\.compact)?$/s.exec(path)?.[1];
    if (!root) continue;
    roots.add(root);
    for (const [, address] of content.matchAll(/"path":"([^"]+)"/g)) committed.add(fileName(address));
  }
  return ({ path }) => !committed.has(fileName(path)) && [...roots].some((root) => path.startsWith(root));
}
