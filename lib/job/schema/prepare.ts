import * as z from 'zod';
import { columnName, columnNames, columnType, expression } from './common.js';

const expressions = z.record(columnName, z.union([expression, z.number().transform(String)]));
const fill = z.union([
  z.string(),
  z.number(),
  z.boolean(),
  z.strictObject({ from: z.enum(['mean', 'median', 'mode']) }),
]);

const steps = z.strictObject({
  select: columnNames,
  drop: columnNames,
  rename: z.record(columnName, columnName),
  cast: z.record(columnName, columnType),
  filter: expression,
  derive: expressions,
  dropNulls: z.union([z.literal(true), columnNames]),
  fillNulls: z.record(columnName, fill),
  dedupe: z.union([z.literal(true), columnNames]),
  let: expressions,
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
