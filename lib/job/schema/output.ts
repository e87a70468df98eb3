import * as z from 'zod';
import { oneOrMany } from './common.js';

export const GLUE_DATABASE = /^[a-z\d_-]{1,255}$/;

const postgres = z.strictObject({
  url: z.string().regex(/^(env|secret):\S+$/, 'must be "env:NAME" or "secret:NAME", so that no password sits in a job'),
  table: z.string().min(1).describe('The table to write, as name or schema.name'),
  optional: z.boolean().optional().describe('If there is no such variable or secret, warn instead of failing'),
  mode: z.enum(['replace', 'append']).default('replace'),
  from: z.string().min(1).default('data').describe('"data", or the name of a query or a table'),
});

const glue = z.strictObject({
  database: z.string().regex(GLUE_DATABASE, 'must have only lower-case letters, digits, "_" and "-"'),
  table: z.string().regex(/^[a-z\d_]{1,255}$/, 'must have only lower-case letters, digits and "_", as Athena needs'),
});

const queryNames = z
  .union([z.string().min(1), z.array(z.union([z.string().min(1), z.number().transform(String)]))])
  .optional();

export const output = z.strictObject({
  data: z.boolean().optional().describe('Whether to write data/. Default: true'),
  csv: queryNames.describe('Queries to write as queries/<name>.csv too'),
  xlsx: queryNames.describe('Queries to write as the sheets of queries.xlsx too'),
  postgres: oneOrMany(postgres).optional(),
  glue: glue.optional().describe('A Glue table to point at the data/ of a cloud run'),
});

export type PostgresTarget = z.output<typeof postgres>;
