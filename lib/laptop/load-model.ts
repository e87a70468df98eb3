import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseJob } from '../job/parse.js';
import type { JobDefinition } from '../job/schema/job.js';
import type { ModelName } from '../job/schema/models.js';
import type { PredictOptions } from '../job/schema/predict.js';
import { readModelFile } from '../predict/model-file.js';
import { predictRecords } from '../predict/records.js';
import { warningsAboutParams, withParams } from '../prepare/trained/params.js';
import type { Result } from '../result/result.js';
import { withDatabase } from '../sql/database.js';
import { withGivenParams } from './given-params.js';
import { laptopSources, resourcesOf } from './host.js';
import { absolutePath } from './job-file.js';
import { laptopBudget } from './memory.js';
import { type RunOptions, runJob } from './run-job.js';

export interface Model {
  readonly kind: 'kmeans' | ModelName;
  /** The columns that new rows need, as they were before any preparation. */
  readonly columns: readonly string[];
  /** For each row, the columns that `shoal predict` adds; null if it cannot be used. */
  predict(
    rows: readonly object[],
    options?: PredictOptions & Pick<RunOptions, 'params'>,
  ): Promise<Record<string, string | number | boolean | null>[]>;
  /** Labels files of any size, as `shoal predict` does. `input` takes the forms of a job's `input`. */
  predictFiles(input: JobDefinition['input'], options?: RunOptions & PredictOptions): Promise<Result>;
}

/** Opens a file from a run's models/ folder. Rejects with a UserError if it is no model that this version can apply. */
export async function loadModel(path: string): Promise<Model> {
  const model = absolutePath(path);
  const [sources, resources] = [laptopSources(), resourcesOf(laptopBudget(1))];
  const file = await readModelFile(sources, model);
  return {
    kind: file.kind,
    columns: file.preparation.inputs.map(({ name }) => name),
    async predict(rows, options) {
      const { params } = withGivenParams(parseJob({ input: model, predict: { model } }), options?.params);
      // For its refusal of a misspelt name. Warnings have nowhere to go from here.
      warningsAboutParams(params, Object.keys(params ?? {}), file.preparation);
      const bound = { ...file, preparation: withParams(file.preparation, params) };
      const tempFolder = await mkdtemp(join(tmpdir(), 'shoal-'));
      try {
        return await withDatabase({ tempFolder, resources, timeZone: file.preparation.timeZone }, (database) =>
          predictRecords(database, bound, rows, options),
        );
      } finally {
        await rm(tempFolder, { recursive: true, force: true, maxRetries: 5 });
      }
    },
    predictFiles: (input, { probabilities, explain, ...options } = {}) =>
      runJob(
        { input, predict: { model, ...(probabilities && { probabilities }), ...(explain && { explain }) } },
        options,
      ),
  };
}
