import { type Arena, KernelPool } from './arena.js';
import base64 from './compiled/shap.js';
import type { Tree } from './trees.js';

/** Rows go through a tree together, and so many keep the stack in the processor's cache. */
const RUN_ROWS = 128;
const BATCH_BYTES = 2 ** 24;

/** A tree that adds its leaf's value to an output. A node comes before its children. */
export interface ValuedTree extends Pick<Tree, 'nodes' | 'masks'> {
  /** By node, the weight of the training rows that reach it. Only the leaves' are read, as with `values`. */
  readonly covers: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

export interface RowsToExplain {
  readonly records: Uint8Array;
  readonly stride: number;
  /** For each row, the output to explain. */
  readonly outputs: Uint8Array;
  readonly features: number;
  /** For each column that a tree may split on, the feature that it stands for. Default: the one in its position. */
  readonly featureOf?: readonly number[];
}

/** lib/kernels/assembly/shap documents each function. */
type ShapKernel = Record<'setRows' | 'setFeatures' | 'setTree' | 'explain', (...values: number[]) => void> & {
  levelBytes(): number;
};

const lend = new KernelPool<ShapKernel>(base64).lend;

/**
 * For each row, each feature's Shapley value in the sum of its output's trees, and then that sum's mean. A feature that
 * is left out sends the row down both sides of a split, in the shares of their covers.
 */
export async function explainTrees(
  rows: RowsToExplain,
  treesOf: (output: number) => Iterable<ValuedTree>,
): Promise<Float64Array> {
  const { records, stride, outputs, features } = rows;
  const width = features + 1;
  const explained = new Float64Array(outputs.length * width);
  const batchRows = Math.ceil(BATCH_BYTES / (stride + width * 8));
  for (const output of new Set(outputs)) {
    const all = Uint32Array.from(outputs.keys()).filter((row) => outputs[row] === output);
    for (let first = 0; first < all.length; first += batchRows) {
      const batch = all.subarray(first, first + batchRows);
      const chosen = new Uint8Array(batch.length * stride);
      for (const [index, row] of batch.entries())
        chosen.set(records.subarray(row * stride, (row + 1) * stride), index * stride);
      const found = await lend((arena) => explainBatch(arena, { ...rows, records: chosen }, treesOf(output)));
      for (const [index, row] of batch.entries())
        explained.set(found.subarray(index * width, (index + 1) * width), row * width);
    }
  }
  return explained;
}

function explainBatch(
  arena: Arena<ShapKernel>,
  { records, stride, features, featureOf }: Omit<RowsToExplain, 'outputs'>,
  trees: Iterable<ValuedTree>,
): Float64Array {
  const { kernel } = arena;
  const [count, width] = [records.length / stride, features + 1];
  const columns = Uint32Array.from(featureOf ?? new Uint32Array(features).keys());
  const [recordsAt, output] = [arena.copyOf(records), arena.zeroed(count * width * 8)];
  kernel.setFeatures(
    arena.copyOf(columns),
    arena.copyOf(new Float64Array(features).fill(1)),
    arena.zeroed(features * RUN_ROWS),
  );
  let base = 0;
  for (const tree of trees) {
    const { covers, mean, depth, used } = survey(tree, columns);
    base += mean;
    const points = 2 * Math.ceil(Math.min(depth, used) / 4);
    arena.temporarily(() => {
      const parts = [tree.nodes, tree.masks, covers, Float64Array.from(tree.values), quadrature(points)];
      kernel.setTree(...parts.map((part) => arena.copyOf(part)), points);
      kernel.setRows(recordsAt, RUN_ROWS, stride, output, width * 8);
      const stack = arena.reserve(depth * kernel.levelBytes());
      for (let first = 0; first < count; first += RUN_ROWS) {
        kernel.setRows(
          recordsAt + first * stride,
          Math.min(RUN_ROWS, count - first),
          stride,
          output + first * width * 8,
          width * 8,
        );
        kernel.explain(stack);
      }
    });
  }
  const found = arena.view(Float64Array, output, count * width).slice();
  for (let at = features; at < found.length; at += width) found[at] = base;
  return found;
}

/** Every node's cover, the tree's mean value and depth, and how many features it uses. */
function survey({ nodes, covers: ofLeaves, values }: ValuedTree, featureOf: Uint32Array) {
  const size = nodes.length / 3;
  const [covers, means, depths] = [new Float64Array(size), new Float64Array(size), new Uint32Array(size)];
  const used = new Set<number>();
  for (let node = size - 1; node >= 0; node--) {
    const left = nodes[node * 3 + 2];
    if (left === node) {
      covers[node] = ofLeaves[node];
      means[node] = values[node];
      continue;
    }
    covers[node] = covers[left] + covers[left + 1];
    const kept = covers[node] > 0 ? covers[left] / covers[node] : 0.5;
    means[node] = kept * means[left] + (1 - kept) * means[left + 1];
    depths[node] = 1 + Math.max(depths[left], depths[left + 1]);
    used.add(featureOf[nodes[node * 3]]);
  }
  return { covers, mean: means[0], depth: depths[0], used: used.size };
}

const quadratures = new Map<number, Float64Array>();

/** The points and then the weights of the Gauss-Legendre rule from 0 to 1, by Newton's method on the polynomial. */
function quadrature(count: number): Float64Array {
  const known = quadratures.get(count);
  if (known) return known;
  const rule = new Float64Array(2 * count);
  for (let point = 0; point < count; point++) {
    let [x, slope] = [Math.cos((Math.PI * (point + 0.75)) / (count + 0.5)), 0];
    for (let step = 0; step < 8; step++) {
      let [value, lower] = [1, 0];
      for (let degree = 1; degree <= count; degree++)
        [value, lower] = [((2 * degree - 1) * x * value - (degree - 1) * lower) / degree, value];
      slope = (count * (x * value - lower)) / (x * x - 1);
      x -= value / slope;
    }
    rule[point] = (1 - x) / 2;
    rule[count + point] = 1 / ((1 - x * x) * slope * slope);
  }
  quadratures.set(count, rule);
  return rule;
}
