// From the paths that a job names to the files that they stand for.

import pMap from 'p-map';
import picomatch from 'picomatch';
import { UserError } from '../../job/user-error.js';
import { fileName, folderOf, type ListScope, type SourceFile, type Sources } from '../../store/sources.js';
import { isDocument, isHidden } from './beside-data.js';
import { REQUESTS_AT_ONCE } from './files.js';
import { type DeltaLog, isMarker, type Reach, tableAround } from './table-folders.js';

export interface Match extends Reach {
  /** Files among those that are no tables, and the folders that could not be looked into. */
  readonly others: SourceFile[];
  readonly denied: string[];
  /** For a path that leads into zip archives, the rest of it. */
  readonly members?: string;
}

export interface Matches {
  /** One for each path. */
  readonly matches: readonly Match[];
  /** The folder that holds them all. Ends with "/". */
  readonly base: string;
  /** Of the Delta table that they lie in. */
  readonly log?: DeltaLog;
}

/** All that reading these paths depends on. Refuses files of a table whose live rows Shoal cannot tell. */
export async function matchPaths(sources: Sources, paths: readonly string[], input: string): Promise<Matches> {
  const matches = await pMap(paths, (path) => matchPath(sources, path, input), { concurrency: REQUESTS_AT_ONCE });
  const log = await tableAround(sources, matches, input);
  return {
    matches,
    log,
    base: matches.map(({ folder }) => folder).reduce(commonFolder, log?.root ?? matches[0].folder),
  };
}

/** A path is a glob only if no file or folder has that very name. */
export async function matchPath(sources: Sources, path: string, input: string): Promise<Match> {
  const file = await sources.stat(path);
  if (file) return { folder: folderOf(path), files: [file], others: [], denied: [], covers: (each) => each === path };
  const whole = path.replace(/\/?$/, '/');
  const inFolder = await matchBelow(sources, whole);
  if (inFolder.files.length > 0 || inFolder.markers?.some(({ path }) => path.startsWith(`${whole}_delta_log/`)))
    return inFolder;
  // The deepest first, since a folder on the way may have a wildcard in its very name.
  const folders = Array.from(path.matchAll(/[*?[{]/g), ({ index }) => folderOf(path.slice(0, index))).reverse();
  let denied: string[] = [];
  for (const folder of new Set(folders)) {
    const found = await matchBelow(sources, folder, path.slice(folder.length));
    if (found.files.length > 0) return found;
    denied = found.denied;
  }
  const [, archive, members] = /^(.*?\.zip)\/(.+)$/is.exec(path) ?? [];
  const archives = archive ? await matchPath(sources, archive, input) : undefined;
  if (archives?.files.every(({ path }) => /\.zip$/i.test(path))) return { ...archives, members };
  const fault = /[*?]/.test(fileName(path)) ? `no file matches ${path}` : `there is no file at ${path}`;
  const onlyOthers = inFolder.others.length > 0 ? `the folder ${path} holds no table` : fault;
  const unseen = denied.length > 0 ? `, and who may read ${denied[0]}` : '';
  throw new UserError(`${input}: ${onlyOthers}.\nCheck the path${unseen}.`);
}

/** Whether a glob names a path, or a folder that holds it. */
export function globMatcher(glob: string): (path: string) => boolean {
  const pattern = patternOf(glob);
  const matches = picomatch([pattern, `${pattern}/**`]);
  return (path) => matches(path);
}

/** Numbers in names sort by value, so that part-2 comes before part-10, in every locale. */
export function inNameOrder<Item>(items: readonly Item[], nameOf: (item: Item) => string): Item[] {
  const keyOf = (name: string) => `${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${name}`;
  return items
    .map((item) => ({ item, key: keyOf(nameOf(item)) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ item }) => item);
}

async function matchBelow(sources: Sources, folder: string, glob?: string): Promise<Match> {
  const [isMatched, leadsOn] = glob === undefined ? [always, always] : [globMatcher(glob), folderMatcher(glob)];
  const enters = (path: string) => !isHidden(path) && leadsOn(path);
  const denied: string[] = [];
  const scope: ListScope = {
    wants(path) {
      if (!path.endsWith('/')) return isMatched(path) || isMarker(path);
      // Iceberg keeps its metadata beside its data.
      return isMarker(path) || enters(path) || enters(path.replace(/(?<=^|\/)metadata\/$/, 'data/'));
    },
    // A glob only searches a folder. One that is named, or is a partition, must hold rows.
    passesOver: (path) =>
      glob !== undefined && !path.includes('=') && !isMarker(path) && denied.push(folder + path) > 0,
  };
  const [files, others, markers]: SourceFile[][] = [[], [], []];
  for (const file of inNameOrder(await sources.list(folder, scope), ({ path }) => path)) {
    const name = file.path.slice(folder.length);
    if (isMarker(name)) markers.push(file);
    if (!isHidden(name) && isMatched(name)) (isDocument(name) ? others : files).push(file);
  }
  const covers = (path: string) => path.startsWith(folder) && isMatched(path.slice(folder.length));
  return { folder, files, others, denied, markers, covers, isWhole: glob === undefined };
}

function always(): boolean {
  return true;
}

/** Whether a glob may match something below a folder. */
function folderMatcher(glob: string): (folder: string) => boolean {
  if (/\{[^}]*\//.test(glob)) return always;
  const parts = patternOf(glob).split('/');
  const deep = parts.findIndex((part) => part.includes('**'));
  const levels = parts.slice(0, deep < 0 ? undefined : deep).map((part) => picomatch(part || '*'));
  return (folder) =>
    folder
      .split('/')
      .slice(0, -1)
      .every((name, depth) => levels[depth]?.(name) ?? true);
}

function patternOf(glob: string): string {
  return glob.replace(/\/$/, '').replace(/[()|+@"]|^!/g, '\\$&');
}

function commonFolder(one: string, other: string): string {
  let folder = one;
  while (!other.startsWith(folder)) folder = folderOf(folder.slice(0, -1));
  return folder;
}
