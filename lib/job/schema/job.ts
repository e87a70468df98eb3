import * as z from 'zod';
import { parseSize } from '../size.js';
import { analysesIn, oneOrNamed } from './analyses.js';
import { chart } from './charts.js';
import type { ClassifySettings, RegressSettings } from './classify.js';
import { classify, regress } from './classify.js';
import { cluster } from './cluster.js';
import { expression, filePath } from './common.js';
import { input } from './input.js';
import type { Supervised } from './models.js';
import { notes } from './notes.js';
import { output } from './output.js';
import { params } from './params.js';
import { predict } from './predict.js';
import { step, table } from './prepare.js';
import { timeZone } from './time-zone.js';

export const job = z.strictObject({
  version: z.literal(1, 'must be 1; a job for a later version needs a newer Shoal').default(1),
  name: z.string().min(1).optional().describe('Titles the report and names the default results folder'),
  seed: z.int().default(0),
  partitionSize: z
    .union([z.string(), z.number()])
    .refine((size) => parseSize(size) >= 1, 'must be a size such as 64MB, in KB, MB or GB')
    .optional(),
  timeZone: timeZone.optional().describe('In which zoned times have their days and hours. Default: UTC'),
  params: params.optional().describe('Values that any SQL of the job can use as $name'),
  dataFolder: filePath
    .optional()
    .describe("Where the paths of the input and the tables start. Default: the job file's folder"),
  input,
  tables: z.record(z.string().min(1), table).default({}).describe('More inputs, for joins and queries'),
  prepare: z.array(step).default([]),
  queries: z.record(z.string().min(1), expression).default({}).describe('SQL over data and the tables'),
  notes: notes.optional().describe('Plain text for the top of the report'),
  charts: z.array(chart).default([]),
  cluster: oneOrNamed(cluster).optional(),
  classify: oneOrNamed(classify).optional(),
  regress: oneOrNamed(regress).optional(),
  predict: predict.optional().describe('Apply a saved model to the input'),
  output: output.optional(),
  maxCost: z.number().positive().optional().describe('Fails a cloud run once it has cost more dollars than this'),
  report: z.boolean().default(true).describe('Whether to write report.html'),
});

/** A job as people write it. */
export type JobDefinition = z.input<typeof job> & {};
/** A checked job, with its defaults filled in. It is itself a valid definition. */
export type Job = { [Key in keyof Checked]: WithListsReadable<Checked[Key], Key> };

type Checked = z.output<typeof job>;

/** Lets a program that knows only single analyses read `job.cluster?.k`, which is undefined for a list. */
type WithListsReadable<Value, Key> = Key extends 'cluster' | 'classify' | 'regress'
  ?
      | Exclude<Value, unknown[]>
      | (Extract<Value, unknown[]> & { [Setting in keyof Exclude<Value, unknown[] | undefined>]?: undefined })
  : Value;

export function supervisedIn(job: Job, analysis: Supervised) {
  return analysesIn<ClassifySettings | RegressSettings>(job[analysis]);
}
