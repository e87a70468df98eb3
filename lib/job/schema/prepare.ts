import * as z from 'zod';
import { columnName, columnNames, columnType, expression, filePath, oneOrMany } from './common.js';
import { inputSettings } from './input.js';

/** Tukey's fences: the reach of dropOutliers, in interquartile ranges, when the job gives none. */
export const DEFAULT_IQR = 1.5;

const expressions = z.record(columnName, z.union([expression, z.number().transform(String)]));
const constant = z.union([z.string(), z.number(), z.boolean()]);
const fill = z.union([...constant.options, z.strictObject({ from: z.enum(['mean', 'median', 'mode']) })]);
const groupKeys = z
  .union([z.array(columnName), columnName.transform((name) => [name])])
  .default([])
  .describe('The columns that make a row');
const ONE_PIVOT_KEY = "takes one column. For several, derive one first, as with concat_ws('_', a, b)";

const steps = z.strictObject({
  select: columnNames.describe('Keep these columns, in this order'),
  drop: columnNames.describe('Remove these columns'),
  rename: z.record(columnName, columnName).describe('New names, by old name'),
  cast: z.record(columnName, columnType).describe('New types. A value that does not fit stops the run'),
  filter: expression.describe('Keep the rows for which this SQL condition is true'),
  derive: expressions.describe('Add or replace columns, each a SQL expression over one row or a window'),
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
  aggregate: z.strictObject({ by: groupKeys, values: expressions.default({}) }),
  pivot: z.strictObject({
    by: groupKeys,
    on: z
      .string({ error: ({ input }) => (Array.isArray(input) ? ONE_PIVOT_KEY : undefined) })
      .min(1)
      .describe('The column whose values become columns'),
    value: z
      .union([expression, expressions.refine((named) => Object.keys(named).length > 0, 'must not be empty')])
      .default('count(*)')
      .describe('The aggregate in each cell, or several by name'),
    fill: constant.optional().describe('What stands in a cell that would be null'),
  }),
  join: z
    .strictObject({
      table: z.string().min(1),
      on: z.union([z.record(columnName, columnName), columnNames, columnName]).optional(),
      asOf: z
        .union([z.record(columnName, columnName), columnName])
        .refine((pair) => typeof pair === 'string' || Object.keys(pair).length === 1, 'takes one pair of columns')
        .optional()
        .describe("Match the table's latest row at or before this time"),
      how: z.enum(['inner', 'left', 'semi', 'anti']).default('inner'),
      columns: columnNames.optional().describe("Add only these of the table's columns"),
    })
    .refine(({ on, asOf }) => on !== undefined || asOf !== undefined, {
      path: ['on'],
      message: 'is missing. Add it to the job',
    })
    .refine(
      ({ how, columns }) => !columns || how === 'inner' || how === 'left',
      'adds no columns as a semi or anti join, so it takes none',
    ),
  sql: expression.describe('Replace the rows with those of one query over data and the tables, run in one worker'),
  sample: z
    .strictObject({ rows: z.int().min(1).optional(), fraction: z.number().positive().max(1).optional() })
    .refine(({ rows, fraction }) => (rows === undefined) !== (fraction === undefined), 'takes either rows or fraction'),
});

export const step = steps
  .partial()
  .refine((value) => Object.keys(value).length === 1, 'must hold exactly one step; start each step with its own "-"');

export type StepSettings = z.output<typeof steps>;
export type Step = z.output<typeof step>;

const tableSettings = inputSettings.extend({
  prepare: z.array(step).optional().describe("Steps for the table's own rows, before anything reads them"),
});

export const table = z.union([
  tableSettings,
  oneOrMany(filePath).transform((path): z.output<typeof tableSettings> => tableSettings.parse({ path })),
]);
