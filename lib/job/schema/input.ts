import * as z from 'zod';
import { columnName, columnNames, columnType, filePath, oneOrMany } from './common.js';

export const inputSettings = z.strictObject({
  path: oneOrMany(filePath).describe('Files, folders, globs or s3:// addresses'),
  format: z
    .enum(['csv', 'parquet', 'jsonl', 'json', 'json-arrays', 'xlsx', 'arff'])
    .optional()
    .describe('The kind of file'),
  delimiter: z.string().min(1).optional().describe('What separates fields: a character, or "whitespace"'),
  quote: z.enum(['"', "'", 'none']).optional().describe('What encloses a field'),
  escape: z
    .enum(['double', 'backslash', 'dump'])
    .optional()
    .describe('How a quote within quotes is written; dump: a backslash escapes everywhere'),
  header: z.boolean().optional().describe('Whether the first row names the columns'),
  names: columnNames.optional().describe('Column names, for a file without a header'),
  skipRows: z.int().min(0).optional().describe('Lines to pass over at the top of each file'),
  skipFooter: z.int().min(0).optional().describe('Lines to pass over at the end of each file'),
  encoding: z.string().min(1).optional().describe('Text encoding, such as utf-8 or windows-1252'),
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark'),
  dateFormat: z.string().min(1).optional().describe('How dates are written, such as %d/%m/%Y'),
  nulls: z
    .array(z.union([z.string(), z.number()]).transform(String))
    .optional()
    .describe('Spellings of a missing value'),
  types: z.record(columnName, columnType).optional().describe('Types of named columns'),
  sheet: z
    .union([z.string().min(1), z.int().min(1)])
    .optional()
    .describe('The xlsx sheet, by name or number'),
  records: z.string().min(1).optional().describe('Where a JSON object has its array of rows, such as result.items'),
  onBadRow: z.enum(['fail', 'skip']).default('fail').describe('Stop at a malformed row, or set it aside'),
});

export type InputSettings = z.output<typeof inputSettings>;

export const input = z.union([
  inputSettings,
  oneOrMany(filePath).transform((path): InputSettings => inputSettings.parse({ path })),
]);
