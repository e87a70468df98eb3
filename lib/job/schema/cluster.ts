import * as z from 'zod';
import { background } from './charts.js';
import { columnName, columnNames, filePath } from './common.js';

const K_FORMS = 'must be a whole number of 1 or more, a range such as 2..20, a list such as [2, 4, 8], or auto';
const oneK = z.int(K_FORMS).min(1, K_FORMS);

export const cluster = z.strictObject({
  k: z
    .union([oneK, z.array(oneK).min(1, K_FORMS), z.string().regex(/^(auto|[1-9]\d*\.\.[1-9]\d*)$/, K_FORMS)], K_FORMS)
    .default('auto'),
  features: columnNames.optional().describe('Default: the numeric columns that are not identifiers'),
  distance: z.enum(['euclidean', 'great-circle']).default('euclidean'),
  scale: z.enum(['none', 'standard', 'min-max']).default('none'),
  weight: columnName.optional(),
  init: filePath.optional().describe('A table of centroids to start from'),
  convergeDist: z.number().min(0).optional(),
  maxIterations: z.int().min(0).default(100),
  compareWith: columnName.optional(),
  background: background.optional(),
  optional: z.boolean().optional().describe('With nothing to cluster, warn instead of failing'),
});

export type ClusterSettings = z.output<typeof cluster>;
