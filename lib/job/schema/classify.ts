import * as z from 'zod';
import { columnName, columnNames, expression } from './common.js';

export const classify = z.strictObject({
  label: columnName,
  features: columnNames.optional(),
  test: z.union([z.number().gt(0).lt(1), expression]).default(0.2),
  folds: z.int().min(2).default(3),
  metric: z.enum(['accuracy', 'weightedF1', 'aucRoc', 'aucPr', 'logLoss']).default('weightedF1'),
  balance: z.boolean().default(false),
  models: z.record(z.string(), z.unknown()).optional(),
});

export type ClassifySettings = z.output<typeof classify>;
