import * as z from 'zod';
import { columnName, columnNames, columnType, expression } from './common.js';

/** Tukey's fences: the reach of dropOutliers, in interquartile ranges, when the job gives none. */
export const DEFAULT_IQR = 1.5;

const expressions = z.record(columnName, z.union([expression, z.number().transform(String)]));
const fill = z.union([
  z.string(),
  z.number(),
  z.boolean(),
  z.strictObject({ from: z.enum(['mean', 'median', 'mode']) }),
]);

const steps = z.strictObject({
  select: columnNames.describe('Keep these columns, in this order'),
  drop: columnNames.describe('Remove these columns'),
  rename: z.record(columnName, columnName).describe('New names, by old name'),
  cast: z.record(columnName, columnType).describe('New types. A value that does not fit stops the run'),
  filter: expression.describe('Keep the rows for which this SQL condition is true'),
  derive: expressions.describe('Add or replace columns, each a SQL expression over one row'),
  dropNulls: z.union([z.literal(true), columnNames]).describe('Drop rows with a null in these columns, or in any'),
  fillNulls: z.record(columnName, fill).describe('Replace nulls with a constant, or the mean, median or mode'),
  dedupe: z
    .union([z.literal(true), columnNames])
    .describe('Keep the first of the rows that agree in these columns, or in all'),
  let: expressions.describe('Whole-table values, which later steps use as $name'),
  scale: z.strictObject({ columns: columnNames, method: z.enum(['min-max', 'standard']).default('standard') }),
  dropOutliers: z
    .strictObject({
      columns: columnNames,
      iqr: z.number().positive().optional(),
      stddev: z.number().positive().optional(),
    })
    .refine(({ iqr, stddev }) => iqr === undefined || stddev === undefined, 'takes iqr or stddev, not both'),
  aggregate: z.strictObject({ by: z.array(columnName).default([]), values: expressions.default({}) }),
  join: z.strictObject({
    table: z.string().min(1),
    on: z.union([z.record(columnName, columnName), columnNames, columnName]),
    how: z.enum(['inner', 'left']).default('inner'),
  }),
  sample: z
    .strictObject({ rows: z.int().min(1).optional(), fraction: z.number().positive().max(1).optional() })
    .refine(({ rows, fraction }) => (rows === undefined) !== (fraction === undefined), 'takes either rows or fraction'),
});

export const step = steps
  .partial()
  .refine((value) => Object.keys(value).length === 1, 'must hold exactly one step; start each step with its own "-"');

export type StepSettings = z.output<typeof steps>;
export type Step = z.output<typeof step>;
