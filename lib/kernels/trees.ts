import { type Arena, KernelPool } from './arena.js';
import base64 from './compiled/trees.js';
import { BINS, type RowShape } from './encoded-rows.js';

export const MASK_BYTES = BINS / 8;
/** A rule below this is the last bin that goes left, plus 256 if missing values go left. The rest number masks. */
export const FIRST_MASK = 2 * BINS;
export const LEAF_RULE = FIRST_MASK - 2;

/** The training rows of each class that a node has, each counted as often as it was drawn. */
export interface NodeCounts {
  /** Where each node's entries start, and last how many there are. */
  readonly starts: Uint32Array;
  /** Rising within a node. */
  readonly classes: Uint8Array;
  readonly rows: Uint32Array;
}

export interface Tree {
  /** Three numbers for each node: feature, rule and left child. The right child follows it. A leaf is its own child. */
  readonly nodes: Uint32Array;
  readonly counts: NodeCounts;
  /** For each split on categories, a bit for each bin: 1 if it goes right. */
  readonly masks: Uint8Array;
  /** For a number, each node's mean label. While such a tree grows it has none, and `counts` holds sums: see `countWords`. */
  readonly means?: Float64Array;
}

/** lib/kernels/assembly/trees documents each function. */
type TreeKernel = Record<
  | 'setShape'
  | 'setRules'
  | 'setOutput'
  | 'widen'
  | 'addValues'
  | 'draw'
  | 'gather'
  | 'coarsen'
  | 'countAll'
  | 'link'
  | 'descend'
  | 'linkThresholds'
  | 'doubleRecords'
  | 'descendThresholds'
  | 'toColumns'
  | 'descendTop'
  | 'leaveTop'
  | 'setScratch'
  | 'findShares'
  | 'addListedShares'
  | 'finishVotes',
  (...values: number[]) => void
> &
  Record<
    'grow' | 'splitCounted' | 'grownMasks' | 'childKey' | 'topBytes' | 'layOutTop',
    (...values: number[]) => number
  >;
export type TreeArena = Arena<TreeKernel>;

const lend = new KernelPool<TreeKernel>(base64).lend;

/** The words of a bin or a growing node: a count for each class, or for a number its rows and its sum, in 64 bits each. */
export function countWords({ classWeights }: RowShape): number {
  return classWeights.length === 1 ? 4 : classWeights.length;
}

export function treeBytes({ nodes, counts, masks }: Tree): number {
  return nodes.byteLength + counts.starts.byteLength + 5 * counts.rows.length + masks.byteLength;
}

export function withTreeKernel<Value>(
  shape: RowShape,
  stride: number,
  use: (arena: TreeArena) => Value | Promise<Value>,
) {
  return lend((arena) => {
    const features = shape.isCategory.length;
    const weights = arena.copyOf(shape.classWeights);
    arena.kernel.setShape(features, shape.classWeights.length, stride, weights);
    return use(arena);
  });
}

/** About as many rows as fit, in the multiple of four that `descend` needs. */
export function rowsWithin(bytes: number, rowBytes: number): number {
  return 4 * Math.ceil(bytes / rowBytes / 4);
}
