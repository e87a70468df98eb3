import * as z from 'zod';
import { columnName, columnNames, filePath } from './common.js';

export const background = z.strictObject({
  image: filePath.describe('A PNG, JPEG, WebP, GIF or SVG file'),
  bounds: z
    .tuple([z.number(), z.number(), z.number(), z.number()])
    .refine(([x0, y0, x1, y1]) => x0 !== x1 && y0 !== y1, 'must be [x0, y0, x1, y1], two opposite corners of the image')
    .describe('x0, y0 at the bottom left of the image, then x1, y1 at its top right'),
});

export const chart = z.strictObject({
  type: z.enum(['line', 'area', 'bar', 'pie', 'histogram', 'scatter', 'density', 'box', 'violin', 'heatmap', 'pairs']),
  from: z.string().min(1).default('data').describe('"data", or the name of a query or a table'),
  x: columnName.optional(),
  y: columnName.optional(),
  columns: columnNames.min(2).max(8).optional().describe('For pairs. Default: the first five numeric columns'),
  color: columnName.optional().describe('One colour for each value. For a heatmap, the numbers that shade the cells'),
  stack: z.boolean().optional().describe('Stack the colours of a bar, area or histogram'),
  aggregate: z.enum(['sum', 'mean']).optional().describe('How rows combine. Default: mean for a line, else sum'),
  bins: z.int().min(1).max(200).optional().describe('For a histogram. Default: about 40, with round edges'),
  title: z.string().optional(),
  background: background.optional().describe('An image under a scatter or a density'),
});

export type Background = z.output<typeof background>;
export type Chart = z.output<typeof chart>;
