import * as z from 'zod';
import type { Predictor } from '../analysis/labeller.js';
import type { ModelFile } from '../analysis/model-file.js';
import { checkVersion, parseJson } from '../analysis/model-file.js';
import { trainingSummary } from '../analysis/summary.js';
import { classifierPredictor } from '../classify/predictor.js';
import { columnType } from '../job/schema/common.js';
import { inputSettings } from '../job/schema/input.js';
import { job } from '../job/schema/job.js';
import { MODEL_NAMES } from '../job/schema/models.js';
import { UserError } from '../job/user-error.js';
import { kmeansPredictor } from '../kmeans/model/predictor.js';
import { SCORE_NAMES } from '../result/predict.js';
import { fileName, readSmallFile, type Sources } from '../store/sources.js';

const MOST_MODEL_BYTES = 400 * 2 ** 20;

const heading = z.looseObject({ version: z.int().min(1), kind: z.string() });
const columnFormat = z.object({
  column: z.string(),
  mark: z.enum(['.', ',']).optional(),
  order: z.enum(['dayFirst', 'monthFirst']).optional(),
  nulls: z.array(z.string()).optional(),
  trim: z.boolean().optional(),
  quoted: z.boolean().optional(),
  zoned: z.boolean().optional(),
  fixed: z.boolean().optional(),
});
const columns = z.array(z.object({ name: z.string(), type: columnType.or(z.literal('other')), sqlType: z.string() }));
const formula = z.object({
  column: z.string(),
  sql: z.string(),
  uses: z.array(z.string()),
  otherwise: z.string().optional(),
  step: z.string().optional(),
});
const trainedSteps = z.object({
  // They are only ever compared with a job's, so a kind of step that this version lacks does no harm.
  steps: z.array(z.looseObject({})),
  columns,
  habits: z.array(columnFormat).optional(),
  stages: z.array(z.array(formula.extend({ setting: z.string().optional(), reads: columns }))),
  start: z.int().min(0),
  values: z.array(z.object({ step: z.string(), name: z.string(), setting: z.string(), sql: z.string() })),
  patterns: z.array(z.object({ step: z.string(), pattern: z.string(), columns: z.array(z.string()) })).optional(),
  pivots: z.array(z.object({ on: z.string(), values: z.array(z.string()) })).optional(),
});
const trainedTable = trainedSteps.extend({
  reading: inputSettings.pick({ nulls: true, decimal: true, dateFormat: true }).optional(),
});
const training = trainedSteps.extend({ tables: z.record(z.string(), trainedTable).optional() });
const modelFile = heading.extend({
  kind: z.enum(['kmeans', ...MODEL_NAMES]),
  features: z.array(z.string()),
  preparation: z.object({
    reading: inputSettings.omit({ path: true, onBadRow: true }).optional(),
    habits: z.array(columnFormat).optional(),
    timeZone: job.shape.timeZone,
    inputs: columns,
    stages: z.array(z.array(formula)),
    training: training.optional(),
    label: z
      .object({
        name: z.string(),
        habits: z.array(columnFormat).optional(),
        inputs: columns,
        stages: z.array(z.array(formula)),
      })
      .optional(),
  }),
  summary: trainingSummary.optional(),
  label: z.string().optional(),
  scores: z
    .object({
      scoredOn: z.enum(['test', 'folds']),
      rows: z.number(),
      ...Object.fromEntries(SCORE_NAMES.map((name) => [name, z.number().optional()])),
      intervals: z.record(z.string(), z.tuple([z.number(), z.number()])).optional(),
    })
    .optional(),
  classRows: z.array(z.number()).optional(),
  labelMean: z.number().optional(),
});

/** Reads a file from models/, and checks all of it. */
export async function readModelFile(sources: Sources, path: string): Promise<ModelFile> {
  const name = fileName(path);
  if (!/\.json$/i.test(name) && !(await sources.stat(path)))
    throw new UserError(
      `The model: there is no file at ${path}.\nName one of the JSON files in a run's models/ folder.`,
    );
  const content = parseJson(await readSmallFile(sources, path, 'The model', MOST_MODEL_BYTES));
  const version = heading.safeParse(content).data?.version;
  if (version === undefined) {
    throw new UserError(
      `${name} is not a Shoal model, or is cut short.\nName a file from a run's models/ folder, before the input.`,
    );
  }
  checkVersion(name, version);
  const parsed = modelFile.safeParse(content);
  if (!parsed.success) {
    throw new UserError(
      `${name} is damaged at ${parsed.error.issues[0].path.join('.')}.\nUse the file as the run wrote it.`,
    );
  }
  predictorOf(parsed.data);
  const { summary, features } = parsed.data;
  if (summary?.columns.some((column) => !features.includes(column.name)))
    throw new UserError(`${name} is damaged at summary.\nUse the file as the run wrote it.`);
  return parsed.data;
}

export function predictorOf(model: ModelFile): Predictor {
  return model.kind === 'kmeans' ? kmeansPredictor(model) : classifierPredictor(model);
}
