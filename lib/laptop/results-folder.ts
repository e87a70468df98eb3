import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Job } from '../job/schema/job.js';
import { codeOf, UserError, withNote } from '../job/user-error.js';
import { RESULT_FILE, type Result, resultText } from '../result/result.js';
import { hasEnded, OWNER, withFolderLock } from './folder-lock.js';
import { stagingFolder, storeFolder } from './host.js';
import { checkReadsNoResult } from './own-results.js';
import { checkReplaceable, expectedFiles, keptFiles } from './result-files.js';
import { hasUnfinishedSwap, swapIn, undoUnfinishedSwap } from './swap.js';
import { explainSystemError } from './system-errors.js';

const WORK_FOLDER = /^\.shoal-([\da-f]{8}\.\d+)-\w{6}$/;

/** What a run reads. With it, all that would keep the results out is found before the work. */
export interface RunSources {
  readonly job?: Job;
  readonly jobFile?: string;
}

/**
 * Gives `produce` a work folder. It leaves the result's files in `stagingFolder(workFolder)`, and they replace the
 * earlier results in `out` only if it succeeds. Files that Shoal did not write are never touched.
 */
export async function replaceResults(
  out: string,
  produce: (workFolder: string) => Promise<Result>,
  { job, jobFile }: RunSources = {},
): Promise<Result> {
  let firstMade: string | undefined;
  let workFolder: string | undefined;
  try {
    firstMade = makeFolder(out);
    const folder = mkdtempSync(join(out, `.shoal-${OWNER}-`));
    workFolder = folder;
    await checkResultsFolder(out, job);
    if (job) await checkReadsNoResult(job, out, jobFile);
    const result = await produce(folder);
    mkdirSync(stagingFolder(folder), { recursive: true });
    writeFileSync(join(stagingFolder(folder), RESULT_FILE), resultText(result));
    const incoming = [...result.files, ...keptFiles(stagingFolder(folder)), RESULT_FILE];
    await withFolderLock(out, () => {
      clearUpAfterKilledRuns(out);
      swapIn(out, folder, checkReplaceable(out, incoming), incoming);
    });
    return result;
  } catch (error) {
    if (workFolder && !existsSync(workFolder)) {
      throw new UserError(`${out} was removed or emptied during the run.\nRun the job again.`, { cause: error });
    }
    const explained = explainSystemError(error, out);
    if (workFolder && hasUnfinishedSwap(workFolder))
      throw withNote(
        explained,
        `Earlier results may be set aside in ${workFolder}. The next run there puts them back.`,
      );
    throw explained === error || explained instanceof UserError
      ? explained
      : withNote(explained, 'Earlier results are as they were.');
  } finally {
    // Unlike `tidy`, this frees several large files at a time.
    if (workFolder) await rm(storeFolder(workFolder), { recursive: true, force: true }).catch(() => {});
    tidy(out, workFolder, firstMade);
  }
}

/** The folder that `--out` names. */
export function localFolder(out: string): string {
  if (!/^[a-z][a-z\d]+:\/\//i.test(out)) return resolve(out);
  throw new UserError(
    `Results cannot go in ${out}: --out is a folder on this machine.\nName one and copy the results from there, or use --cloud, which keeps them in its output bucket.`,
  );
}

/** Refuses if anything in `out` would keep the job's results out. */
export function checkResultsFolder(out: string, job?: Job): Promise<void> {
  return withFolderLock(out, () => {
    clearUpAfterKilledRuns(out);
    checkReplaceable(out, expectedFiles(out, job));
  });
}

/** Gives the highest folder that it had to make. */
function makeFolder(out: string): string | undefined {
  try {
    return mkdirSync(out, { recursive: true });
  } catch (error) {
    if (!['EEXIST', 'ENOTDIR', 'ENOENT'].includes(codeOf(error) ?? '')) throw error;
    let obstacle = out;
    while (!existsSync(obstacle) && obstacle !== dirname(obstacle)) obstacle = dirname(obstacle);
    const isFile = existsSync(obstacle) && !existsSync(`${obstacle}/.`);
    // A recursive mkdir reports a read-only disk as a missing folder.
    if (!isFile) accessSync(obstacle, constants.W_OK);
    const reason = isFile
      ? `${obstacle === out ? 'it' : obstacle} is not a folder`
      : 'no folder can be made there, or a link on the way leads nowhere';
    throw new UserError(`Results cannot go in ${out}: ${reason}.\nChoose another --out.`, { cause: error });
  }
}

/** A swap happens wholly under the lock, so whoever holds the lock may undo any that is unfinished. */
function clearUpAfterKilledRuns(out: string): void {
  for (const name of readdirSync(out)) {
    const owner = WORK_FOLDER.exec(name)?.[1];
    if (!owner) continue;
    const wasUndone = undoUnfinishedSwap(out, join(out, name));
    if (wasUndone || hasEnded(owner)) tidy(out, join(out, name));
  }
}

/** Removes a work folder, and the empty folders that a failed run made. Failing at that changes no run's outcome. */
function tidy(out: string, workFolder?: string, firstMade?: string): void {
  try {
    if (workFolder && !hasUnfinishedSwap(workFolder))
      rmSync(workFolder, { recursive: true, force: true, maxRetries: 5 });
    for (let folder = out; firstMade && folder.length >= firstMade.length; folder = dirname(folder)) rmdirSync(folder);
  } catch {
    // A folder that holds results stays, and the next run removes a work folder.
  }
}
