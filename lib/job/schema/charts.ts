import * as z from 'zod';
import { columnName, columnNames, filePath } from './common.js';

export const background = z.strictObject({
  image: filePath.describe('A PNG, JPEG, WebP, GIF or SVG file'),
  bounds: z
    .tuple([z.number(), z.number(), z.number(), z.number()])
    .refine(([x0, y0, x1, y1]) => x0 !== x1 && y0 !== y1, 'must be [x0, y0, x1, y1], two opposite corners of the image')
    .describe('x0, y0 at the bottom left of the image, then x1, y1 at its top right'),
});

const scale = z.enum(['linear', 'log']).optional();
const format = z.enum(['percent']).optional().describe('percent writes 0.25 as 25%');
const END = 'must be a number, or a date such as 2024-01-31';
const date = z
  .string()
  .refine((text) => /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?$/.test(text) && !Number.isNaN(Date.parse(text)), END);
const end = z.union([z.number(), date], END);
const domain = z
  .tuple([end, end])
  .refine(([from, to]) => from !== to, 'must have two different ends')
  .optional()
  .describe("The axis's two ends. With the larger first, it runs backwards");

export const chart = z.strictObject({
  type: z.enum(['line', 'area', 'bar', 'pie', 'histogram', 'scatter', 'density', 'box', 'violin', 'heatmap', 'pairs']),
  from: z.string().min(1).default('data').describe('"data", or the name of a query or a table'),
  x: columnName.optional(),
  y: z
    .union([columnName, columnNames.max(10)])
    .optional()
    .describe('With several columns, each is a series'),
  columns: columnNames.min(2).max(8).optional().describe('For pairs. Default: the first five numeric columns'),
  color: columnName.optional().describe('One colour for each value. For a heatmap, the numbers that shade the cells'),
  stack: z.boolean().optional().describe('Stack the colours of a bar, area or histogram'),
  aggregate: z.enum(['sum', 'mean']).optional().describe('How rows combine. Default: mean for a line, else sum'),
  bins: z.int().min(1).max(200).optional().describe('For a histogram. Default: about 40, with round edges'),
  curve: z.boolean().optional().describe('Lay density curves over a histogram'),
  percent: z.boolean().optional().describe('Draw shares: of each pile if stacked, else of each colour or of the whole'),
  xScale: scale,
  yScale: scale,
  xDomain: domain,
  yDomain: domain,
  xFormat: format,
  yFormat: format,
  title: z.string().optional(),
  note: z.string().max(20_000).optional().describe('Plain text for its caption'),
  earth: z.boolean().optional().describe('Draw a scatter or a density on a map, with longitude as x and latitude as y'),
  background: background.optional().describe('An image under a scatter or a density'),
});

export type Background = z.output<typeof background>;
export type Chart = z.output<typeof chart>;
