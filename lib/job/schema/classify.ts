import * as z from 'zod';
import { columnName, columnNames, expression, oneOrMany } from './common.js';

/** Spark's limit too. */
export const MOST_DEPTH = 30;

const SUBSETS = 'must be auto, all, sqrt, log2, onethird, a share of the features such as 0.5, or a number of them';
const featureSubset = z.union(
  [
    z.enum(['auto', 'all', 'sqrt', 'log2', 'onethird'], SUBSETS),
    z.number().refine((size) => size > 0 && (size < 1 || Number.isInteger(size)), SUBSETS),
    // PySpark takes the numbers as text.
    z.string().regex(/^([1-9]\d*|0?\.\d*[1-9]\d*|1\.0+)$/, SUBSETS),
  ],
  SUBSETS,
);

function parameter<Value extends z.ZodType>(value: Value, description: string) {
  return oneOrMany(value).optional().describe(`${description}. A list makes a grid`);
}

const logistic = z.strictObject({
  regParam: parameter(z.number().min(0), 'The strength of the penalty on large coefficients'),
  elasticNetParam: parameter(z.number().min(0).max(1), 'The mix of the penalty, from 0 for L2 to 1 for L1'),
  maxIter: parameter(z.int().min(0), 'The most steps of the optimiser'),
});

const tree = z.strictObject({
  maxDepth: parameter(z.int().min(0).max(MOST_DEPTH), 'The most splits from the root to a leaf'),
  maxBins: parameter(z.int().min(2), 'The most ranges that a numeric feature is cut into'),
  impurity: parameter(z.enum(['gini', 'entropy']), 'What a split reduces'),
  minInstancesPerNode: parameter(z.int().min(1), 'The fewest rows on each side of a split'),
  minInfoGain: parameter(z.number().min(0), 'The least drop in impurity for a split'),
});

const forest = tree.extend({
  numTrees: parameter(z.int().min(1).max(10_000), 'How many trees vote'),
  subsamplingRate: parameter(z.number().gt(0).max(1), 'The share of the training rows drawn for each tree'),
  featureSubsetStrategy: parameter(featureSubset, 'How many features each split chooses from'),
  bootstrap: parameter(z.boolean(), 'Whether rows are drawn with replacement'),
});

/** In YAML a bare `tree:` is null, and means the defaults. */
const models = z
  .strictObject({ logistic: logistic.nullish(), tree: tree.nullish(), forest: forest.nullish() })
  .refine((chosen) => Object.values(chosen).some((model) => model !== undefined), {
    error: 'must name at least one of logistic, tree and forest',
  });

export const classify = z.strictObject({
  label: columnName.describe('The column to predict'),
  features: columnNames.optional().describe('Default: all columns but identifiers and free text'),
  test: z
    .union([z.number().gt(0).lt(1), expression])
    .default(0.2)
    .describe('The share of each class to hold out, or a SQL condition that picks the test rows'),
  folds: z.int().min(2).max(100).default(3),
  metric: z
    .enum(['accuracy', 'weightedF1', 'aucRoc', 'aucPr', 'logLoss'])
    .default('weightedF1')
    .describe('What a grid point and the best model are chosen by'),
  balance: z.boolean().default(false).describe('Weigh classes equally, in training only'),
  models: models.optional().describe('Default: all three'),
});

export type ClassifySettings = z.output<typeof classify>;
export type LogisticSettings = z.output<typeof logistic>;
export type TreeSettings = z.output<typeof tree>;
export type ForestSettings = z.output<typeof forest>;
