import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { isS3Path, mapPaths } from '../../job/paths.js';
import type { Job } from '../../job/schema/job.js';
import { onceEach } from '../../read/source/files.js';
import { matchPaths } from '../../read/source/match.js';
import { LocalSources } from '../../store/local-sources.js';
import type { SourceFile, Sources } from '../../store/sources.js';
import { COMMAND_UPLOADS } from '../layout.js';

/** The local files behind one setting of a job, and where their copies go. */
export interface LocalFiles {
  readonly files: readonly SourceFile[];
  /** Files in the same folders that are no tables. Only their names are sent, so that the run can warn of them. */
  readonly others: readonly SourceFile[];
  /** Fixed by the files' paths and versions, so that a second run finds the first one's copies. */
  readonly prefix: string;
  /** Copies keep their names and folders, which globs, messages and Hive's columns depend on. */
  keyOf(path: string): string;
}

/** By setting. A path that names no file is the same UserError as in a laptop run. */
export async function findLocalFiles(
  job: Job,
  sources: Sources = new LocalSources(),
): Promise<Map<string, LocalFiles>> {
  const paths = new Map<string, string[]>();
  mapPaths(job, (path, setting) => {
    if (!isS3Path(path)) paths.set(setting, [...(paths.get(setting) ?? []), path]);
    return path;
  });
  const found = new Map<string, LocalFiles>();
  for (const [setting, own] of paths) found.set(setting, await filesOf(sources, own, setting));
  return found;
}

async function filesOf(sources: Sources, paths: readonly string[], setting: string): Promise<LocalFiles> {
  const { matches, base: root, log } = await matchPaths(sources, paths, setting);
  const reached = matches.flatMap((match) => match.files);
  const files = onceEach([...reached, ...(log?.files ?? [])]);
  const versions = files.map(({ path, version }) => `${path}\n${version}`).sort();
  const hash = createHash('sha256').update([hostname(), root, ...versions].join('\n'));
  const prefix = `${COMMAND_UPLOADS}${hash.digest('hex').slice(0, 16)}/`;
  const others = matches.flatMap((match) => match.others);
  const kept = new Set(files);
  // A path that reaches only files which others reach too has no copies of its own.
  const repeats = new Set(
    paths.filter((_, index) => !matches[index].members && !matches[index].files.some((file) => kept.has(file))),
  );
  const standIn = paths.find((path) => !repeats.has(path)) ?? paths[0];
  return { files, others, prefix, keyOf: (path) => prefix + (repeats.has(path) ? standIn : path).slice(root.length) };
}
