import { type EncodedRows, type RowShape, recordBytes, runsOf, type TakePredictions } from './encoded-rows.js';
import { rowsWithin, type Tree, type TreeArena, treeBytes, withTreeKernel } from './trees.js';

/** A large forest's trees are loaded in turn for each batch of rows, which go down them in runs that fit the processor's cache. */
const BATCH = { mostBytes: 2 ** 24, rowsPerNode: 64 };
const RUN_BYTES = 2 ** 16;
/** A forest of up to this size stays in the cache itself, and is loaded once. */
const MOST_RESIDENT_BYTES = 2 ** 21;
/** Up to this many classes, a loaded node has a share of each. */
const MOST_DENSE = 4;
/** `linkThresholds` has 24 bits for a node's number. */
const MOST_THRESHOLD_NODES = 2 ** 23;
/** A top has 7 bits for a feature, and must gain more than it costs to turn the rows into columns. */
const TOP = { mostFeatures: 128, featuresPerTree: 4, spareRows: 32 };

/** The first trees of a forest, each cut off at a depth. */
export interface Pruning {
  readonly numTrees: number;
  readonly maxDepth: number;
}

interface Forest {
  readonly shape: RowShape;
  readonly trees: readonly Tree[];
  readonly smoothing?: Float64Array;
}

/** Scores rows with every pruning of a forest, in one walk down each tree. */
export function scoreForest(
  { shape, trees, smoothing }: Forest,
  prunings: readonly Pruning[],
  rows: EncodedRows,
  take: TakePredictions,
): Promise<void> {
  const [features, classes] = [shape.isCategory.length, shape.classWeights.length];
  const stride = recordBytes(features);
  return withTreeKernel(shape, stride, (arena) => {
    const { kernel } = arena;
    const depths = [...new Set(prunings.map(({ maxDepth }) => maxDepth))].sort((a, b) => a - b);
    const endings = trees.map((_, tree) => [...prunings.entries()].filter(([, { numTrees }]) => numTrees === tree + 1));
    const sizes = trees.map(({ nodes }) => nodes.length / 3);
    const runRows = rowsWithin(RUN_BYTES, stride + classes * 8);
    const forestBytes = trees.reduce((total, tree) => total + kernel.topBytes() + treeBytes(tree), 0);
    const isResident = rows.count > runRows && forestBytes <= MOST_RESIDENT_BYTES;
    const rowBytes = 4 * stride + depths.length * classes * 8;
    const wanted = Math.min(
      rows.count,
      sizes.reduce((a, b) => Math.max(a, b)) * BATCH.rowsPerNode,
      BATCH.mostBytes / rowBytes,
    );
    const batchRows = runRows * (isResident ? 1 : Math.max(1, Math.ceil(wanted / runRows)));
    const added = smoothing?.reduce((total, weight) => total + weight) ?? 0;
    const hasThresholds = trees.some(hasOnlyThresholds);
    const hasTops = hasThresholds && features <= Math.min(TOP.mostFeatures, TOP.featuresPerTree * trees.length);
    const topLevels = hasTops ? depths[depths.length - 1] : 0;
    const loaderOf = (some: readonly Tree[]) => reserveLoader(arena, classes, some, added, topLevels);
    const resident = isResident ? trees.map((tree) => loaderOf([tree])(tree)) : [];
    const load = loaderOf(isResident ? [] : trees);

    const columnBytes = batchRows + TOP.spareRows;
    const columns = hasTops ? arena.reserve(features * columnBytes) : 0;
    const doubled = hasThresholds ? arena.reserve(batchRows * 2 * stride) : 0;
    const [records, positionsAt] = [arena.reserve(batchRows * stride), arena.reserve(runRows * 4)];
    const places = arena.reserve(runRows + TOP.spareRows);
    const sums = depths.map(() => arena.reserve(batchRows * classes * 8));
    const predictionsAt = arena.reserve(runRows * classes * 8);
    const mix = smoothing ? arena.copyOf(smoothing.map((weight) => weight / added)) : 0;
    const positions = arena.view(Uint32Array, positionsAt, runRows);

    const walk = (tree: LoadedTree, first: number, count: number) => {
      const { top, levels } = tree;
      if (levels > 0) kernel.descendTop(top, levels, columns + first, columnBytes, count, places);
      else positions.fill(0);
      for (let level = 0, reached = 0; level < depths.length; reached = depths[level++]) {
        const depth = depths[level];
        if (reached < levels) {
          reached = Math.min(depth, levels);
          kernel.leaveTop(top, levels, reached, (count + 3) & ~3, places, positionsAt);
        }
        if (!tree.hasOnlyThresholds)
          kernel.descend(tree.nodes, records + first * stride, count, positionsAt, depth - reached);
        else if (depth > reached)
          kernel.descendThresholds(tree.nodes, doubled + first * 2 * stride, count, positionsAt, depth - reached);
        tree.vote(count, positionsAt, sums[level] + first * classes * 8);
      }
    };
    const predictionsOf = ({ numTrees, maxDepth }: Pruning, first: number, count: number) => {
      const totals = sums[depths.indexOf(maxDepth)] + first * classes * 8;
      kernel.finishVotes(totals, count, numTrees, mix, predictionsAt);
      return arena.view(Float64Array, predictionsAt, count * classes);
    };
    for (const [firstRow, batch] of runsOf(rows, batchRows)) {
      arena.write(records, batch.records);
      if (doubled) kernel.doubleRecords(records, batch.count, doubled);
      if (columns) kernel.toColumns(records, batch.count, columns, columnBytes);
      for (const address of sums) arena.view(Float64Array, address, batch.count * classes).fill(0);
      for (let index = 0; index < trees.length; index++) {
        const tree = resident[index] ?? load(trees[index]);
        for (let first = 0; first < batch.count; first += runRows) {
          const count = Math.min(runRows, batch.count - first);
          walk(tree, first, count);
          for (const [model, pruning] of endings[index])
            take(model, firstRow + first, predictionsOf(pruning, first, count));
        }
      }
    }
  });
}

function hasOnlyThresholds({ nodes, masks }: Tree): boolean {
  return masks.length === 0 && nodes.length <= 3 * MOST_THRESHOLD_NODES;
}

type LoadedTree = ReturnType<ReturnType<typeof reserveLoader>>;

/** Makes room for any one of the trees, so that a large forest is never copied whole. */
function reserveLoader(
  arena: TreeArena,
  classCount: number,
  trees: readonly Tree[],
  addedWeight: number,
  topLevels: number,
) {
  const { kernel } = arena;
  const isDense = classCount <= MOST_DENSE;
  const roomFor = (bytesOf: (tree: Tree) => number) =>
    arena.reserve(trees.reduce((most, tree) => Math.max(most, bytesOf(tree)), 0));
  const [nodes, masks] = [roomFor((tree) => tree.nodes.byteLength), roomFor((tree) => tree.masks.length)];
  const [starts, classes, rows] = (['starts', 'classes', 'rows'] as const).map((part) =>
    roomFor(({ counts }) => counts[part].byteLength),
  );
  const values = roomFor(({ counts }) => 8 * (isDense ? counts.starts.length * classCount : counts.rows.length));
  const top = arena.reserve(kernel.topBytes());
  const vote = (count: number, positions: number, sums: number) =>
    isDense
      ? kernel.addValues(values, classCount, count, positions, sums)
      : kernel.addListedShares(starts, classes, values, count, positions, sums);
  return (tree: Tree) => {
    const [size, isPlain] = [tree.nodes.length / 3, hasOnlyThresholds(tree)];
    arena.write(nodes, tree.nodes);
    arena.write(masks, tree.masks);
    const levels = isPlain ? kernel.layOutTop(nodes, topLevels, top) : 0;
    (isPlain ? kernel.linkThresholds : kernel.link)(nodes, size, masks);
    if (tree.means) arena.write(values, tree.means);
    else {
      arena.write(starts, tree.counts.starts);
      arena.write(classes, tree.counts.classes);
      arena.write(rows, tree.counts.rows);
      kernel.findShares(starts, classes, rows, size, addedWeight, Number(isDense), values);
    }
    return { nodes, top, levels, hasOnlyThresholds: isPlain, vote };
  };
}
