import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ModelFile } from '../analysis/model-file.js';
import { parseJob } from '../job/parse.js';
import type { JobDefinition } from '../job/schema/job.js';
import type { ModelName } from '../job/schema/models.js';
import type { PredictOptions } from '../job/schema/predict.js';
import type { ExportOptions } from '../predict/export/query.js';
import { readModelFile } from '../predict/model-file.js';
import { predictRecords } from '../predict/records.js';
import { checkParams, withParams } from '../prepare/trained/params.js';
import type { Result } from '../result/result.js';
import { type Database, withDatabase } from '../sql/database.js';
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
  /** The query that `shoal export` prints. */
  toSql(options?: ExportOptions & Pick<RunOptions, 'params'>): Promise<string>;
}

/** Opens a file from a run's models/ folder. Rejects with a UserError if it is no model that this version can apply. */
export async function loadModel(path: string): Promise<Model> {
  const model = absolutePath(path);
  const [sources, resources] = [laptopSources(), resourcesOf(laptopBudget(1))];
  const file = await readModelFile(sources, model);
  /** Lends a database, and the model with these values for its params. */
  const using = async <Value>(
    given: RunOptions['params'],
    use: (database: Database, bound: ModelFile) => Promise<Value>,
  ) => {
    const { params } = withGivenParams(parseJob({ input: model, predict: { model } }), given);
    checkParams(params, file.preparation);
    const bound = { ...file, preparation: withParams(file.preparation, params) };
    const tempFolder = await mkdtemp(join(tmpdir(), 'shoal-'));
    try {
      return await withDatabase({ tempFolder, resources, timeZone: file.preparation.timeZone }, (database) =>
        use(database, bound),
      );
    } finally {
      await rm(tempFolder, { recursive: true, force: true, maxRetries: 5 });
    }
  };
  return {
    kind: file.kind,
    columns: file.preparation.inputs.map(({ name }) => name),
    predict: (rows, options) =>
      using(options?.params, (database, bound) => predictRecords(database, bound, rows, options)),
    async toSql(options) {
      const { exportModel } = await import('../predict/export/query.js');
      return using(options?.params, (database, bound) => exportModel(database, bound, options));
    },
    predictFiles: (input, { probabilities, explain, ...options } = {}) =>
      runJob(
        { input, predict: { model, ...(probabilities && { probabilities }), ...(explain && { explain }) } },
        options,
      ),
  };
}
