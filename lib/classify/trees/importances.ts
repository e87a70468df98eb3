import type { RowShape } from '../../kernels/encoded-rows.js';
import type { NodeCounts, Tree } from '../../kernels/trees.js';
import { addInto, normalised } from '../vectors.js';
import { rowsAt, walk } from './tree.js';

/** Each feature's share of the drop in impurity, averaged over the trees, as in Spark. */
export function treeImportances(shape: RowShape, trees: readonly Tree[], entropy: boolean): number[] {
  const totals = new Float64Array(shape.isCategory.length);
  for (const tree of trees) {
    const gains = Array.from(totals, () => 0);
    const impurities = new Float64Array(tree.means ? 0 : tree.nodes.length / 3);
    for (let node = 0; node < impurities.length; node++)
      impurities[node] = weightedImpurity(tree.counts, node, shape.classWeights, entropy);
    walk(tree, (node) => {
      const left = tree.nodes[node * 3 + 2];
      if (left === node) return;
      const { means } = tree;
      gains[tree.nodes[node * 3]] += means
        ? ((rowsAt(tree, left) * rowsAt(tree, left + 1)) / rowsAt(tree, node)) * (means[left] - means[left + 1]) ** 2
        : impurities[node] - impurities[left] - impurities[left + 1];
    });
    addInto(totals, normalised(gains));
  }
  return normalised([...totals]);
}

function weightedImpurity(
  { starts, classes, rows }: NodeCounts,
  node: number,
  weights: Float64Array,
  entropy: boolean,
): number {
  let total = 0;
  let parts = 0;
  for (let at = starts[node]; at < starts[node + 1]; at++) {
    const weight = rows[at] * weights[classes[at]];
    total += weight;
    if (weight > 0) parts += weight * (entropy ? Math.log(weight) : weight);
  }
  return entropy ? total * Math.log(total) - parts : total - parts / total;
}
