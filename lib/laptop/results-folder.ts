import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, UserError } from '../job/user-error.js';
import { RESULT_FILE, type Result, resultText } from '../result/result.js';
import { hasEnded, OWNER, withFolderLock } from './folder-lock.js';
import { stagingFolder } from './host.js';
import { swapIn, undoUnfinishedSwap } from './swap.js';

const WORK_FOLDER = /^\.shoal-(.+)-\w{6}$/;
const RESULT_PATH = /^(report\.html|\w+\.parquet|(data|models|queries)\/[^/\\]+\.(parquet|json))$/;
/** Every run writes these, so a clash with them can be told before the work starts. */
const CERTAIN_FILES = [RESULT_FILE, 'data/part-00000.parquet'];

/**
 * Gives `produce` a work folder. It leaves the result's files in `stagingFolder(workFolder)`, and they replace the
 * earlier results in `out` only if it succeeds. Files that Shoal did not write are never touched.
 */
export async function replaceResults(out: string, produce: (workFolder: string) => Promise<Result>): Promise<Result> {
  const { workFolder, firstMade } = makeWorkFolder(out);
  try {
    await withFolderLock(out, () => checkFree(out, CERTAIN_FILES));
    const result = await produce(workFolder);
    mkdirSync(stagingFolder(workFolder), { recursive: true });
    writeFileSync(join(stagingFolder(workFolder), RESULT_FILE), resultText(result));
    const incoming = [...result.files, RESULT_FILE];
    await withFolderLock(out, () => swapIn(out, workFolder, checkFree(out, incoming), incoming));
    return result;
  } finally {
    removeWorkFolder(out, workFolder);
    if (firstMade) removeEmptyFolders(out, firstMade);
  }
}

function makeWorkFolder(out: string): { workFolder: string; firstMade?: string } {
  try {
    const firstMade = mkdirSync(out, { recursive: true });
    return { firstMade, workFolder: mkdtempSync(join(out, `.shoal-${OWNER}-`)) };
  } catch (error) {
    if (codeOf(error) === 'ENOSPC') throw error;
    const reason = ['EEXIST', 'ENOTDIR'].includes(codeOf(error) ?? '')
      ? 'it is not a folder'
      : 'it cannot be written to';
    throw new UserError(`Results cannot go in ${out}: ${reason}.\nChoose another --out.`, { cause: error });
  }
}

/** Clears up after killed runs, then gives the earlier results' files. Refuses if one of `paths` is someone else's. */
function checkFree(out: string, paths: readonly string[]): string[] {
  for (const name of readdirSync(out)) {
    const owner = WORK_FOLDER.exec(name)?.[1];
    if (owner && hasEnded(owner)) removeWorkFolder(out, join(out, name));
  }
  const earlier = new Set(earlierFiles(out));
  const taken = paths.find((path) => !earlier.has(path) && existsSync(join(out, path)));
  if (taken) {
    throw new UserError(
      `${join(out, taken)} is not part of an earlier run's results, and this run would replace it.\nMove it, or choose another --out.`,
    );
  }
  return [...earlier].filter((path) => existsSync(join(out, path)));
}

/** `result.json` comes first: it must be the first to go, as its presence says that the rest is whole. */
function earlierFiles(out: string): string[] {
  try {
    const { status, files, timing } = JSON.parse(readFileSync(join(out, RESULT_FILE), 'utf8')) as Result;
    return status && timing ? [RESULT_FILE, ...files.filter((path) => RESULT_PATH.test(path))] : [];
  } catch {
    return [];
  }
}

function removeWorkFolder(out: string, workFolder: string): void {
  undoUnfinishedSwap(out, workFolder);
  rmSync(workFolder, { recursive: true, force: true, maxRetries: 3 });
}

/** A run that failed leaves no folder of its own making. */
function removeEmptyFolders(deepest: string, highest: string): void {
  for (
    let folder = deepest;
    folder.length >= highest.length && readdirSync(folder).length === 0;
    folder = dirname(folder)
  ) {
    rmdirSync(folder);
  }
}
