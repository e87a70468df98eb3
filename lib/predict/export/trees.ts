// Trees as tables, which rows descend by one join for each level. As nested CASE, DuckDB could not plan a forest at all.
import type { BoostedModel } from '../../classify/boosted/model.js';
import type { FeatureEncoding } from '../../classify/features/encoding.js';
import { damaged } from '../../classify/model/damage.js';
import { type ForestModel, nodeAt } from '../../classify/trees/tree.js';
import { range, sum } from '../../classify/vectors.js';
import { BY_MASK, maskOf, SPLIT_WORDS } from '../../kernels/boosting.js';
import { BINS, MISSING_BIN } from '../../kernels/encoded-rows.js';
import { FIRST_MASK, MASK_BYTES, type Tree } from '../../kernels/trees.js';
import { type Chain, constantTable, ROW, selectFrom } from './chain.js';

/** A split's number from 1 up, or a leaf's from -1 down. */
type NodeId = number;

/** Equal rules, and equal leaves, stand once. */
export class TreeTables {
  readonly roots: NodeId[] = [];
  private readonly splits: string[] = [];
  private readonly rules = new Map<string, number>();
  private readonly leaves = new Map<string, number>();
  private depth = 0;

  /** A column past the features holds bins. */
  constructor(private readonly encoding: readonly FeatureEncoding[]) {}

  leaf(outputs: ArrayLike<number>): NodeId {
    return -numberOf(this.leaves, `[${Array.from(outputs).join()}]`);
  }

  /** `rule` is as a `Tree` has it, unless there is a mask. */
  split(at: { depth: number; column: number; rule: number; mask?: Uint8Array }, left: NodeId, right: NodeId): NodeId {
    const { depth, column, rule, mask } = at;
    const feature = this.encoding.at(column);
    const edges = feature && feature.type !== 'category' ? feature.edges : undefined;
    if (mask && edges) throw damaged('trees');
    const threshold = edges ? (edges[rule % BINS] ?? 'inf') : rule % BINS;
    const text = mask ? `0 ${goesRight(mask, MISSING_BIN)} ${hexOf(mask)}` : `${threshold} ${Number(rule < BINS)} `;
    this.depth = Math.max(this.depth, depth + 1);
    return this.splits.push(`${depth} ${numberOf(this.rules, `${column + 1} ${text}`)} ${left} ${right}`);
  }

  /** `rows` has each row's columns in the list `x`. Adds a relation with ROW and the sums of its leaves' outputs. */
  addTo(chain: Chain, rows: string, outputs: number): string {
    const table = (name: string, lines: Iterable<string>, columns: Record<string, string>) =>
      chain.add(name, constantTable([...lines], columns), true);
    const rules = table('rules', this.rules.keys(), {
      feature: 'integer',
      threshold: 'double',
      missing: 'boolean',
      mask: 'varchar',
    });
    const splits = table('splits', this.splits, {
      depth: 'integer',
      rule: 'integer',
      lower: 'integer',
      upper: 'integer',
    });
    const leaves = table('leaves', this.leaves.keys(), { outputs: 'double[]' });
    const roots = table('roots', this.roots.map(String), { node: 'integer' });
    const list = ['s.* exclude (rule)', 'feature', 'threshold', 'missing', "unhex(nullif(mask, ''))::bit as mask"];
    const nodes = chain.add('nodes', selectFrom(`${splits} s join ${rules} r on rule = r.id`, list), true);
    const side = 'coalesce(if(mask is null, x[feature] > threshold, get_bit(mask, x[feature]::integer) = 1), missing)';
    let reached = chain.add('level 0', `select ${ROW}, x, node from ${rows} cross join ${roots}`);
    for (const depth of range(this.depth))
      reached = chain.add(
        `level ${depth + 1}`,
        `select ${ROW}, x, if(node < 0, node, if(${side}, upper, lower)) as node
  from ${reached} left join (from ${nodes} where depth = ${depth}) on node = id`,
      );
    const values = `(select -id as node, ${range(outputs).map((at) => `outputs[${at + 1}] as o${at}`)} from ${leaves})`;
    const sums = range(outputs).map((at) => `sum(o${at}) as o${at}`);
    return chain.add(
      'sums',
      `${selectFrom(`${reached} left join ${values} using (node)`, [ROW, ...sums])}\n  group by ${ROW}`,
    );
  }
}

export function forestNodes({ trees }: ForestModel): number {
  return sum(trees.map(({ nodes }) => nodes.length / 3));
}

export function boostedNodes({ trees }: BoostedModel): number {
  return sum(trees.map(({ values }) => 2 * values.length - 1));
}

/** A leaf's outputs are its mean, or the classes' shares in it. */
export function forestTables({ trees, shape, smoothing }: ForestModel, encoding: readonly FeatureEncoding[]) {
  const tables = new TreeTables(encoding);
  const { classWeights } = shape;
  const added = sum(smoothing ?? []);
  const sharesOf = ({ classes, rows }: ReturnType<typeof nodeAt>) => {
    const weight = rows.reduce((total, count, at) => total + count * classWeights[classes[at]], added);
    const shares = new Float64Array(classWeights.length);
    for (const [at, label] of classes.entries()) shares[label] = rows[at] * (1 / weight) * classWeights[label];
    const rest = 1 - sum(shares);
    return smoothing ? shares.map((share, label) => share + rest * (smoothing[label] / added)) : shares;
  };
  const visit = (tree: Tree, node: number, depth: number): NodeId => {
    const at = nodeAt(tree, node);
    if (at.isLeaf) return tables.leaf(tree.means ? [tree.means[node]] : sharesOf(at));
    const start = (at.rule - FIRST_MASK) * MASK_BYTES;
    const mask = start < 0 ? undefined : tree.masks.subarray(start, start + MASK_BYTES);
    const [left, right] = [at.left, at.left + 1].map((child) => visit(tree, child, depth + 1));
    return tables.split({ depth, column: at.feature, rule: at.rule, mask }, left, right);
  };
  for (const tree of trees) tables.roots.push(visit(tree, 0, 0));
  return tables;
}

export function boostedTables(model: BoostedModel, encoding: readonly FeatureEncoding[]) {
  const tables = new TreeTables(encoding);
  const { outputs } = model.loss;
  for (const [index, { splits, values }] of model.trees.entries()) {
    const parents = range(values.length - 1).map((split) => splits[split * SPLIT_WORDS]);
    // A leaf's rows meet the next split that names it.
    const visit = (leaf: number, from: number, depth: number): NodeId => {
      const split = parents.indexOf(leaf, from);
      if (split < 0)
        return tables.leaf(range(outputs).map((output) => (output === index % outputs ? values[leaf] : 0)));
      const at = split * SPLIT_WORDS;
      const [column, rule] = splits.subarray(at + 1);
      const [left, right] = [leaf, split + 1].map((child) => visit(child, split + 1, depth + 1));
      return tables.split(
        { depth, column, rule, mask: rule === BY_MASK ? maskOf(splits, at) : undefined },
        left,
        right,
      );
    };
    tables.roots.push(visit(0, 0, 0));
  }
  if (model.trees.length === 0) tables.roots.push(tables.leaf(new Float64Array(outputs)));
  return tables;
}

function numberOf(numbers: Map<string, number>, text: string): number {
  if (!numbers.has(text)) numbers.set(text, numbers.size + 1);
  return numbers.get(text) as number;
}

function goesRight(mask: Uint8Array, bin: number): number {
  return (mask[bin >> 3] >> (bin & 7)) & 1;
}

/** DuckDB counts a byte's bits from the highest. */
function hexOf(mask: Uint8Array): string {
  const reversed = mask.map((_, byte) => range(8).reduce((bits, bit) => 2 * bits + goesRight(mask, 8 * byte + bit), 0));
  return Buffer.from(reversed).toString('hex');
}
