// Which files in a results folder are a run's, and which are someone else's.

import { accessSync, constants, lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { centroidsPath, modelPath } from '../analysis/analysis.js';
import { analysesIn } from '../job/schema/analyses.js';
import type { Job } from '../job/schema/job.js';
import { supervisedIn } from '../job/schema/job.js';
import { modelsIn, SUPERVISED } from '../job/schema/models.js';
import { UserError } from '../job/user-error.js';
import { convertedFiles, queryFiles } from '../query/files.js';
import { RESULT_FILE, type Result } from '../result/result.js';
import { KEPT_FOLDER, KEPT_NAME, MANIFEST } from './reuse/manifest.js';

const RESULT_PATH =
  /^(report\.html|queries\.xlsx|queries\/[^/\\]+\.csv|\w+\.parquet|(data|models(\/[^/\\.]+)?|centroids|queries)\/[^/\\]+\.(parquet|json))$/;
const DATA_PART = /^part-\d{5,}\.parquet$/;
const IF_PRESENT = { throwIfNoEntry: false };

/** The earlier run's files. `result.json` comes first: it must be the first to go, as it says that the rest is whole. */
export function earlierFiles(out: string): string[] {
  const isFile = (path: string) => isFolder(dirname(path)) && lstatSync(path, IF_PRESENT)?.isDirectory() === false;
  return [...listedFiles(out), ...keptFiles(out)].filter((path) => isFile(join(out, path)));
}

/** What a run kept for the next. It is known by its names, since `rm out/*` leaves it behind without result.json. */
export function keptFiles(out: string): string[] {
  const names = isFolder(join(out, KEPT_FOLDER)) ? readdirSync(join(out, KEPT_FOLDER)) : [];
  return names.filter((name) => KEPT_NAME.test(name)).map((name) => `${KEPT_FOLDER}/${name}`);
}

function listedFiles(out: string): string[] {
  if (!isFolder(out) || !statSync(join(out, RESULT_FILE), IF_PRESENT)?.isFile()) return [];
  const text = readFileSync(join(out, RESULT_FILE), 'utf8');
  try {
    const { status, files, timing } = JSON.parse(text) as Result;
    return status && timing ? [RESULT_FILE, ...new Set(files.filter((path) => RESULT_PATH.test(path)))] : [];
  } catch {
    return [];
  }
}

/** Every file in `out` that a job may write, as far as is known before its work. */
export function expectedFiles(out: string, job?: Job): string[] {
  const parts = isFolder(join(out, 'data'))
    ? readdirSync(join(out, 'data')).filter((name) => DATA_PART.test(name))
    : [];
  const data = ['part-00000.parquet', ...parts].map((name) => `data/${name}`);
  if (!job) return [RESULT_FILE, ...data];
  return [
    RESULT_FILE,
    MANIFEST,
    ...(job.output?.data === false ? [] : data),
    ...(job.report ? ['report.html'] : []),
    ...analysesIn(job.cluster).flatMap(({ name }) => [centroidsPath(name), modelPath(name, 'kmeans')]),
    ...SUPERVISED.flatMap((analysis) =>
      supervisedIn(job, analysis).flatMap(({ name, models }) =>
        modelsIn(analysis, models).map((kind) => modelPath(name, kind)),
      ),
    ),
    ...queryFiles(job),
    ...convertedFiles(job).map(({ file }) => file),
    ...([job.input, ...Object.values(job.tables)].some(({ onBadRow }) => onBadRow === 'skip')
      ? ['rejected.parquet']
      : []),
  ];
}

/** Refuses unless these files can take the place of the earlier results, which it gives. */
export function checkReplaceable(out: string, incoming: readonly string[]): string[] {
  const earlier = earlierFiles(out);
  // From the top down, since a file may be in the place of a folder's folder.
  const folders = [...incoming, ...earlier].flatMap((path) => [dirname(dirname(path)), dirname(path)]);
  for (const folder of new Set(folders.map((path) => join(out, path)))) {
    if (!lstatSync(folder, IF_PRESENT)) continue;
    if (!isFolder(folder)) throw inTheWay(folder);
    if (statSync(folder).dev !== statSync(out).dev) {
      throw new UserError(
        `${folder} is on another disk than the rest of the results.\nMove it, or choose another --out.`,
      );
    }
    accessSync(folder, constants.W_OK | constants.X_OK);
  }
  const own = new Set(earlier);
  const taken = incoming.find((path) => !own.has(path) && lstatSync(join(out, path), IF_PRESENT));
  const isUnlisted = !own.has(RESULT_FILE) && own.has(MANIFEST);
  if (taken)
    throw inTheWay(join(out, taken), isUnlisted ? ` ${RESULT_FILE} lists those, and it is missing or damaged.` : '');
  return earlier;
}

function inTheWay(path: string, doubt = ''): UserError {
  return new UserError(
    `${path} is not part of an earlier run's results, and this run would replace it.${doubt}\nMove it, or choose another --out.`,
  );
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
