import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { RESULT_FILE, type Result, resultText } from '../result/result.js';
import { stagingFolder } from './host.js';

/**
 * Gives `produce` a work folder. It leaves the result's files in `stagingFolder(workFolder)`, and they replace the
 * earlier results in `out` only if it succeeds.
 */
export async function replaceResults(out: string, produce: (workFolder: string) => Promise<Result>): Promise<Result> {
  await mkdir(out, { recursive: true });
  const workFolder = await mkdtemp(join(out, '.shoal-'));
  try {
    const result = await produce(workFolder);
    for (const path of result.files) {
      await mkdir(dirname(join(out, path)), { recursive: true });
      await rename(join(stagingFolder(workFolder), path), join(out, path));
    }
    await writeFile(join(out, RESULT_FILE), resultText(result));
    return result;
  } finally {
    await rm(workFolder, { recursive: true, force: true });
  }
}
