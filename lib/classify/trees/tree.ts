import type { RowShape } from '../../kernels/encoded-rows.js';
import type { Pruning } from '../../kernels/tree-scoring.js';
import { FIRST_MASK, LEAF_RULE, MASK_BYTES, type Tree } from '../../kernels/trees.js';
import { joined, sum } from '../vectors.js';

export interface ForestModel {
  readonly shape: RowShape;
  readonly trees: readonly Tree[];
  /** The part of the trees that counts. A final model has no more than that. */
  readonly pruning: Pruning;
  /** For each class, a weight that every leaf has besides its rows', so that no probability is 0. */
  readonly smoothing?: Float64Array;
}

/** A grown subtree, and the leaf that it replaces. */
export interface GrownSubtree {
  readonly node: number;
  readonly subtree: Tree;
}

/** A root that has yet to be counted. */
export function seedling(): Tree {
  const counts = { starts: Uint32Array.of(0, 0), classes: new Uint8Array(), rows: new Uint32Array() };
  return { nodes: Uint32Array.of(0, LEAF_RULE, 0), counts, masks: new Uint8Array() };
}

/** Of a node that has rows of so many classes. */
export function nodeBytes(classes: number): number {
  return 16 + 5 * classes;
}

/** `rows` has the count of each of `classes`, which are those that the node has rows of. */
export function nodeAt({ nodes, counts }: Tree, node: number) {
  const left = nodes[node * 3 + 2];
  const [start, end] = [counts.starts[node], counts.starts[node + 1]];
  const [classes, rows] = [counts.classes.subarray(start, end), counts.rows.subarray(start, end)];
  return { feature: nodes[node * 3], rule: nodes[node * 3 + 1], left, isLeaf: left === node, classes, rows };
}

/** A node's rows of every class. */
export function countsAt({ counts }: Tree, node: number, classes: number): Uint32Array {
  const rows = new Uint32Array(classes);
  for (let at = counts.starts[node]; at < counts.starts[node + 1]; at++) rows[counts.classes[at]] = counts.rows[at];
  return rows;
}

export function rowsAt({ counts }: Tree, node: number): number {
  let rows = 0;
  for (let at = counts.starts[node]; at < counts.starts[node + 1]; at++) rows += counts.rows[at];
  return rows;
}

export function splitFeatures({ trees, shape }: ForestModel): Set<number> {
  const features = new Set<number>();
  for (const { nodes } of trees)
    for (let at = 0; at < nodes.length && features.size < shape.isCategory.length; at += 3)
      if (nodes[at + 2] * 3 !== at) features.add(nodes[at]);
  return features;
}

/** Visits each node before its left subtree and then its right. Unlike the nodes' numbers, no layout changes this. */
export function walk({ nodes }: Tree, visit: (node: number) => void): void {
  const pending = [0];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    visit(node);
    const left = nodes[node * 3 + 2];
    if (left !== node) pending.push(left + 1, left);
  }
}

/** The tree with some leaves replaced. Its other nodes keep their numbers, and the new ones follow in order. */
export function attachSubtrees(top: Tree, grownSubtrees: readonly GrownSubtree[]): Tree {
  if (top.nodes.length === 3 && grownSubtrees.length === 1) return grownSubtrees[0].subtree;
  const subtrees = grownSubtrees.map(({ subtree }) => subtree);
  const nodes = new Uint32Array(top.nodes.length + sum(subtrees.map((subtree) => subtree.nodes.length - 3)));
  const starts = new Uint32Array(nodes.length / 3 + 1);
  starts.set(top.counts.starts);
  nodes.set(top.nodes);
  let [lastNode, maskCount] = [top.nodes.length / 3 - 1, top.masks.length / MASK_BYTES];
  for (const { node, subtree } of grownSubtrees) {
    const placeOf = (index: number) => (index === 0 ? node : lastNode + index);
    for (let at = 0; at < subtree.nodes.length; at += 3) {
      const [target, rule] = [placeOf(at / 3) * 3, subtree.nodes[at + 1]];
      nodes[target] = subtree.nodes[at];
      nodes[target + 1] = rule < FIRST_MASK ? rule : rule + maskCount;
      nodes[target + 2] = placeOf(subtree.nodes[at + 2]);
    }
    const own = subtree.counts.starts;
    for (let index = 2; index < own.length; index++)
      starts[lastNode + index] = starts[lastNode + 1] + own[index] - own[1];
    lastNode += subtree.nodes.length / 3 - 1;
    maskCount += subtree.masks.length / MASK_BYTES;
  }
  // A subtree's root has the counts of the leaf that it replaces.
  const entries = (part: 'classes' | 'rows') => [
    top.counts[part],
    ...subtrees.map(({ counts }) => counts[part].subarray(counts.starts[1])),
  ];
  const counts = {
    starts,
    classes: joined(Uint8Array, entries('classes')),
    rows: joined(Uint32Array, entries('rows')),
  };
  return { nodes, counts, masks: joined(Uint8Array, [top.masks, ...subtrees.map(({ masks }) => masks)]) };
}
