// A tree grows in two ways, which find the same splits. While an open node has more rows than a task can hold, tasks
// count them into histograms, and the reduce adds those up and splits the node: one level a round. Once every open node
// fits, a task gathers a node's rows and grows it to the end. Most tables fit at the root, and so need one round.

import pMap from 'p-map';
import type { Resources, TaskContext } from '../../engine/context.js';
import { Slot } from '../../engine/slot.js';
import { UserError } from '../../job/user-error.js';
import type { FoldRange } from '../../kernels/encoded-rows.js';
import {
  type Branches,
  countNodes,
  gatheredBytes,
  growNodes,
  histogramCells,
  type OpenNode,
  splitNode,
} from '../../kernels/tree-growth.js';
import { type Tree, treeBytes } from '../../kernels/trees.js';
import { randomKey } from '../../math/random.js';
import type { Dataset } from '../dataset.js';
import { limits } from '../limits.js';
import type { Lesson } from '../model/kind.js';
import { pack, SECONDS_PER_BYTE, type Timed, taskSeconds } from '../packing.js';
import { type RowRange, type RowSetName, rangesOf, readShards } from '../rows/row-set.js';
import { addInto, range, sum } from '../vectors.js';
import { addSums, labelUnitsOf, withMeans } from './means.js';
import { asForest, type ForestParams, featuresPerSplit, type TreeParams } from './params.js';
import { growthRules } from './rules.js';
import { attachSubtrees, type GrownSubtree, nodeAt, seedling } from './tree.js';

const SHARDS_COUNTED_TOGETHER = 64;
/** Of a task's memory. The rest is for the shard at hand and the tree. */
const GATHERED_SHARE = 0.6;
const READS_AT_ONCE = 8;
/** Rough costs, which only size the tasks. */
const SECONDS = { scan: 4e-9, rowAndFeature: 1e-9, nodeAndFeature: 3e-7 };

/** A forest, as it grows. */
export interface Growth {
  readonly id: string;
  readonly params: ForestParams;
  readonly set: RowSetName;
  readonly leftOut: FoldRange;
  readonly trees: Branches[];
  /** The stored subtrees that complete the trees. */
  readonly subtreeKeys: string[];
  bytes: number;
}

export type GrowthWork = Timed &
  (
    | {
        readonly kind: 'count';
        readonly tree: number;
        readonly openNodes: readonly OpenNode[];
        readonly rowRange: RowRange;
      }
    | { readonly kind: 'finish'; readonly subtreeKey: string; readonly groups: readonly NodeGroup[] }
  );
export type GrowthOutcome = Uint32Array[] | number;

interface NodeGroup extends Timed {
  readonly tree: number;
  readonly openNodes: readonly OpenNode[];
}

const storedSubtrees = (key: string) => new Slot<(GrownSubtree & { tree: number })[]>(`trees/${key}`);

/** Grows the one forest of which the lesson's points are all prunings. */
export function startGrowth(dataset: Dataset, { id, points, set, leftOut, seed }: Lesson<TreeParams>): Growth {
  const forests = points.map(asForest);
  const largest = (name: 'numTrees' | 'maxDepth') => Math.max(...forests.map((forest) => forest[name]));
  const params = { ...forests[0], numTrees: largest('numTrees'), maxDepth: largest('maxDepth') };
  const trees = range(params.numTrees).map((tree) => ({
    top: seedling(),
    drawKey: randomKey(seed, `classify/draws/${tree}`),
    openNodes: [{ node: 0, depth: 0, key: randomKey(seed, `classify/splits/${tree}`), rows: dataset.sets[set].rows }],
  }));
  return { id, params, set, leftOut, trees, subtreeKeys: [], bytes: 0 };
}

export function planGrowth(dataset: Dataset, growth: Growth, resources: Resources): GrowthWork[] {
  const set = dataset.sets[growth.set];
  const mostRows = roomForRows(dataset) / gatheredBytes(dataset.design);
  const histogramBytes = histogramCells(dataset.design) * 4;
  const counting = growth.trees.flatMap((branches, tree) => {
    const large = branches.openNodes.filter(({ rows }) => rows > mostRows);
    return pack(large, () => histogramBytes, limits.histogramBytes).flatMap((openNodes) =>
      rangesOf(set, SHARDS_COUNTED_TOGETHER).map((rowRange): GrowthWork => {
        const perRow = SECONDS.scan + dataset.features.length * SECONDS.rowAndFeature;
        const seconds = (rowRange.end - rowRange.start) * perRow + openNodes.length * histogramBytes * SECONDS_PER_BYTE;
        return { kind: 'count', tree, openNodes, rowRange, seconds };
      }),
    );
  });
  if (counting.length > 0) return counting;
  const groups = growth.trees.flatMap((branches, tree) =>
    pack(branches.openNodes, ({ rows }) => rows, mostRows).map((openNodes) => {
      const seconds =
        set.rows * SECONDS.scan + sum(openNodes.map((openNode) => secondsToGrow(dataset, growth.params, openNode)));
      return { tree, openNodes, seconds };
    }),
  );
  return pack(groups, ({ seconds }) => seconds, taskSeconds(groups, resources)).map((share, index) => ({
    kind: 'finish',
    subtreeKey: `${growth.id}/${index}`,
    groups: share,
    seconds: sum(share.map(({ seconds }) => seconds)),
  }));
}

export async function doGrowth(
  context: TaskContext,
  dataset: Dataset,
  growth: Growth,
  work: GrowthWork,
): Promise<GrowthOutcome> {
  const rules = growthRules(dataset, growth.params, growth.leftOut);
  const rowsIn = (rowRange?: RowRange) => readShards(context, dataset.sets[growth.set], { ...rowRange });
  if (work.kind === 'count')
    return countNodes(rules, { ...growth.trees[work.tree], openNodes: work.openNodes }, rowsIn(work.rowRange));
  const grownSubtrees: (GrownSubtree & { tree: number })[] = [];
  let bytes = 0;
  for (const { tree, openNodes } of work.groups) {
    for (const [index, subtree] of (await growNodes(rules, { ...growth.trees[tree], openNodes }, rowsIn())).entries()) {
      bytes += subtree ? treeBytes(subtree) : 0;
      if (!subtree || bytes > limits.forestBytes) throw tooLarge();
      grownSubtrees.push({ tree, node: openNodes[index].node, subtree });
    }
  }
  await storedSubtrees(work.subtreeKey).save(context, grownSubtrees);
  return bytes;
}

/** Takes a round's outcomes in the order of its work. It holds the histograms of one group of nodes at a time. */
export function growthReducer(dataset: Dataset, growth: Growth) {
  let totals: Uint32Array[] = [];
  return async (work: GrowthWork, outcome: GrowthOutcome): Promise<void> => {
    if (work.kind === 'finish') {
      growth.subtreeKeys.push(work.subtreeKey);
      growth.bytes += outcome as number;
      if (growth.bytes > limits.forestBytes) throw tooLarge();
      for (const { tree } of work.groups) growth.trees[tree] = { ...growth.trees[tree], openNodes: [] };
      return;
    }
    const counts = outcome as Uint32Array[];
    if (work.rowRange.start === 0) totals = counts;
    else for (const [index, total] of totals.entries()) (dataset.labelSpread ? addSums : addInto)(total, counts[index]);
    if (work.rowRange.end < dataset.sets[growth.set].rows) return;
    for (const [index, openNode] of work.openNodes.entries())
      growth.trees[work.tree] = await split(dataset, growth, growth.trees[work.tree], openNode, totals[index]);
  };
}

export async function loadTrees(
  context: TaskContext,
  dataset: Dataset,
  { trees, subtreeKeys }: Growth,
): Promise<Tree[]> {
  const grownSubtrees = trees.map((): GrownSubtree[] => []);
  const stored = await pMap(subtreeKeys, (key) => storedSubtrees(key).read(context), { concurrency: READS_AT_ONCE });
  for (const each of stored.flat()) grownSubtrees[each.tree].push(each);
  const units = labelUnitsOf(dataset);
  return trees.map(({ top }, index) => {
    const tree = attachSubtrees(top, grownSubtrees[index]);
    return units ? withMeans(tree, units, dataset.loss.prior[0]) : tree;
  });
}

async function split(
  dataset: Dataset,
  growth: Growth,
  tree: Branches,
  openNode: OpenNode,
  counts: Uint32Array,
): Promise<Branches> {
  const { params, leftOut } = growth;
  const { stump, childKeys } = await splitNode(growthRules(dataset, params, leftOut), openNode, counts);
  const top = attachSubtrees(tree.top, [{ node: openNode.node, subtree: stump }]);
  const { left, isLeaf } = nodeAt(top, openNode.node);
  const openNodes = tree.openNodes.filter(({ node }) => node !== openNode.node);
  for (const [side, key] of isLeaf || openNode.depth + 1 === params.maxDepth ? [] : childKeys.entries()) {
    const { rows } = nodeAt(top, left + side);
    const [size, mayDiffer] = dataset.labelSpread ? [rows[0], rows[0] > 1] : [sum(rows), rows.length > 1];
    if (mayDiffer) openNodes.push({ node: left + side, depth: openNode.depth + 1, key, rows: size });
  }
  return { ...tree, top, openNodes };
}

function roomForRows({ taskBytes, labelSpread, design }: Dataset): number {
  // Only gathered rows tell what categories gain on a number by chance, so there the limit may not move.
  if (labelSpread && design.isCategory.includes(1)) return limits.gatheredBytes;
  return Math.min(limits.gatheredBytes, taskBytes * GATHERED_SHARE);
}

function secondsToGrow({ features }: Dataset, params: ForestParams, { rows, depth }: OpenNode): number {
  const levels = Math.min(params.maxDepth - depth, Math.log2(rows + 1));
  const nodes = Math.min(2 ** levels, rows / (4 * params.minInstancesPerNode));
  const passes = featuresPerSplit(params, features.length) + 1;
  return passes * (rows * levels * SECONDS.rowAndFeature + nodes * SECONDS.nodeAndFeature);
}

function tooLarge(): UserError {
  return new UserError(
    `The trees of one model outgrew ${limits.forestBytes / 2 ** 20} MB.\nLower maxDepth or numTrees, or raise minInstancesPerNode.`,
  );
}
