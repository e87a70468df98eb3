import * as z from 'zod';
import { columnName, columnNames, filePath } from './common.js';

export const background = z.strictObject({
  image: filePath,
  bounds: z.tuple([z.number(), z.number(), z.number(), z.number()]).describe('x0, y0, x1, y1'),
});

export const chart = z.strictObject({
  type: z.enum(['line', 'area', 'bar', 'pie', 'histogram', 'scatter', 'density', 'box', 'violin', 'heatmap', 'pairs']),
  from: z.string().min(1).default('data').describe('"data", or the name of a query'),
  x: columnName.optional(),
  y: columnName.optional(),
  columns: columnNames.optional(),
  color: columnName.optional(),
  stack: z.boolean().optional(),
  title: z.string().optional(),
  background: background.optional(),
});

export type Chart = z.output<typeof chart>;
