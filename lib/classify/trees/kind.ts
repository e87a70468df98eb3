import { scoreForest } from '../../kernels/tree-scoring.js';
import type { Dataset } from '../dataset.js';
import { limits } from '../limits.js';
import type { ModelKind } from '../model/kind.js';
import { trainedStrata } from '../rows/split.js';
import { normalised } from '../vectors.js';
import { drawTop, explainForest } from './explain.js';
import { forestFromFile, forestToFile } from './file.js';
import {
  doGrowth,
  type Growth,
  type GrowthOutcome,
  type GrowthWork,
  growthReducer,
  loadTrees,
  planGrowth,
  startGrowth,
} from './growth.js';
import { treeImportances } from './importances.js';
import { asForest, familyOf, forestDefaults, onSample, type TreeParams, treeDefaults } from './params.js';
import { type ForestModel, splitFeatures } from './tree.js';

const SECONDS_PER_LEVEL = 2e-9;

export const tree: ModelKind<TreeParams, Growth, GrowthWork, GrowthOutcome, ForestModel> = {
  reads: [],
  defaults: treeDefaults,
  onSample,
  familyOf: (params, { features }) => familyOf(asForest(params), features.length),

  start: startGrowth,
  plan: (dataset, { state }, resources) => planGrowth(dataset, state, resources),
  work: (context, dataset, { state }, work) => doGrowth(context, dataset, state, work),
  reducer: (_, dataset, { state }) => ({ take: growthReducer(dataset, state) }),

  async modelsOf(context, dataset, { id, points, state }) {
    const load = () => loadTrees(context, dataset, state);
    const trees = await context.cache.get(`forest/${id}`, load, () => state.bytes);
    const smoothing = smoothingOf(dataset, limits.smoothingRows['numTrees' in points[0] ? 'forest' : 'tree']);
    return points.map((point) => ({ shape: dataset.design, trees, pruning: asForest(point), smoothing }));
  },
  describe: (_, dataset, { state }, model) => ({
    importances: treeImportances(model.shape, model.trees, state.params.impurity === 'entropy'),
    view: { tree: model.trees.length === 1 ? drawTop(dataset, model) : undefined },
  }),

  score(models, rows, take) {
    const prunings = models.map(({ pruning }) => pruning);
    return scoreForest(models[0], prunings, rows, take);
  },
  featuresRead: splitFeatures,
  secondsToScore: ({ state: { params } }) => params.numTrees * params.maxDepth * SECONDS_PER_LEVEL,
  explain: explainForest,

  save: forestToFile,
  load: forestFromFile,
};

export const forest: typeof tree = { ...tree, defaults: forestDefaults };

function smoothingOf({ split, design, labelSpread }: Dataset, rows: number): Float64Array | undefined {
  if (labelSpread || rows === 0) return undefined;
  const weights = trainedStrata(split).map(({ trainRows }, label) => trainRows * design.classWeights[label]);
  return Float64Array.from(normalised(weights), (share) => rows * share);
}
