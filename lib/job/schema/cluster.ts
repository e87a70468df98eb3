import * as z from 'zod';
import { background } from './charts.js';
import { columnName, columnNames, filePath } from './common.js';

const K_FORMS = 'must be a whole number of 1 or more, a range such as 2..20, a list such as [2, 4, 8], or auto';
const oneK = z.int(K_FORMS).min(1, K_FORMS);

export const SCALES = ['none', 'standard', 'min-max', 'log', 'robust'] as const;

export const cluster = z.strictObject({
  k: z
    .union([oneK, z.array(oneK).min(1, K_FORMS), z.string().regex(/^(auto|[1-9]\d*\.\.[1-9]\d*)$/, K_FORMS)], K_FORMS)
    .default('auto')
    .describe('How many clusters; with several values, each is fitted and one is kept'),
  chooseBy: z
    .enum(['auto', 'silhouette', 'diameter'])
    .default('auto')
    .describe('Which k to keep: the elbow of the SSE, the highest silhouette, or the elbow of the mean diameter'),
  features: columnNames
    .optional()
    .describe(
      'Columns of numbers, booleans, text, or lists of numbers. Default: the numeric columns that are not identifiers',
    ),
  distance: z
    .enum(['euclidean', 'cosine', 'great-circle'])
    .default('euclidean')
    .describe('cosine compares directions alone; great-circle takes [latitude, longitude] in degrees'),
  scale: z
    .enum(SCALES)
    .default('none')
    .describe('How to put the features on one scale; log and robust suit amounts with a long tail'),
  weight: columnName.optional().describe('A column that says how much each row counts'),
  init: filePath
    .optional()
    .describe('A table of centroids to start from, or a kmeans.json, whose numbers and names are kept'),
  convergeDist: z
    .number()
    .min(0)
    .optional()
    .describe('Stop when the centroids together move no more than this in one iteration'),
  maxIterations: z.int().min(0).default(100).describe('The most iterations over all rows; 0 only labels and measures'),
  compareWith: columnName.optional().describe('A column to cross-tabulate the clusters against'),
  describe: columnNames.optional().describe('More columns to summarise for each cluster, in their own units'),
  names: z
    .record(
      z.string().regex(/^(0|[1-9]\d*)$/, "must be a cluster's number, from 0"),
      z.union([z.string().trim().min(1), z.number()]).transform(String),
      { error: ({ code }) => (code === 'invalid_type' ? 'must go by number, as in {0: Loyal, 1: Lapsed}' : undefined) },
    )
    .optional()
    .describe('Names for the clusters, by number, as in {0: Loyal, 1: Lapsed}; adds cluster_name'),
  background: background.optional(),
  optional: z.boolean().optional().describe('With nothing to cluster, warn instead of failing'),
});

export type ClusterSettings = z.output<typeof cluster>;
