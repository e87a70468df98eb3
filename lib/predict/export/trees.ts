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
class TreeTables {
  private readonly roots: string[] = [];
  private readonly splits: string[] = [];
  private readonly rules = new Map<string, number>();
  private readonly leaves = new Map<string, number>();
  /** The most splits between each split and a leaf, itself included. */
  private readonly heights: number[] = [];

  /** A column past the features holds bins. */
  constructor(private readonly encoding: readonly FeatureEncoding[]) {}

  root(node: NodeId): void {
    this.roots.push(`${node} ${this.heightOf(node)}`);
  }

  leaf(outputs: ArrayLike<number>): NodeId {
    return -numberOf(this.leaves, `[${Array.from(outputs).join()}]`);
  }

  /** `rule` is as a `Tree` has it, unless there is a mask. */
  split(at: { column: number; rule: number; mask?: Uint8Array }, left: NodeId, right: NodeId): NodeId {
    const { column, rule, mask } = at;
    const feature = this.encoding.at(column);
    const edges = feature && feature.type !== 'category' ? feature.edges : undefined;
    if (mask && edges) throw damaged('trees');
    const threshold = edges ? (edges[rule % BINS] ?? 'inf') : rule % BINS;
    const text = mask ? `0 ${goesRight(mask, MISSING_BIN)} ${hexOf(mask)}` : `${threshold} ${Number(rule < BINS)} `;
    const height = 1 + Math.max(this.heightOf(left), this.heightOf(right));
    this.heights.push(height);
    return this.splits.push(`${height} ${numberOf(this.rules, `${column + 1} ${text}`)} ${left} ${right}`);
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
      height: 'integer',
      rule: 'integer',
      lower: 'integer',
      upper: 'integer',
    });
    const leaves = table('leaves', this.leaves.keys(), { outputs: 'double[]' });
    const roots = table('roots', this.roots, { node: 'integer', height: 'integer' });
    const list = ['s.* exclude (rule)', 'feature', 'threshold', 'missing', "unhex(nullif(mask, ''))::bit as mask"];
    const nodes = chain.add('nodes', selectFrom(`${splits} s join ${rules} r on rule = r.id`, list), true);
    const side = 'coalesce(if(mask is null, value > threshold, get_bit(mask, value::integer) = 1), missing)';
    // A tree joins in at the level of its root, so a low one does not pay for the tallest.
    const starting = (height: number) =>
      `select ${ROW}, x, node from ${rows} cross join (from ${roots} where height = ${height})`;
    const tallest = this.heights.reduce((most, height) => Math.max(most, height), 0);
    const rooted = new Set(this.roots.map((line) => Number(line.split(' ')[1])));
    let reached = chain.add(`height ${tallest}`, starting(tallest));
    for (let height = tallest; height > 0; height--) {
      const met = `(select *, x[feature] as value from ${reached} left join (from ${nodes} where height = ${height}) on node = id)`;
      const more = rooted.has(height - 1) ? `\n  union all ${starting(height - 1)}` : '';
      reached = chain.add(
        `height ${height - 1}`,
        `select ${ROW}, x, coalesce(if(${side}, upper, lower), node) as node\n  from ${met}${more}`,
      );
    }
    const values = `(select -id as node, ${range(outputs).map((at) => `outputs[${at + 1}] as o${at}`)} from ${leaves})`;
    const sums = range(outputs).map((at) => `sum(o${at}) as o${at}`);
    return chain.add(
      'sums',
      `${selectFrom(`${reached} left join ${values} using (node)`, [ROW, ...sums])}\n  group by ${ROW}`,
    );
  }

  private heightOf(node: NodeId): number {
    return this.heights[node - 1] ?? 0;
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
  const visit = (tree: Tree, node: number): NodeId => {
    const at = nodeAt(tree, node);
    if (at.isLeaf) return tables.leaf(tree.means ? [tree.means[node]] : sharesOf(at));
    const start = (at.rule - FIRST_MASK) * MASK_BYTES;
    const mask = start < 0 ? undefined : tree.masks.subarray(start, start + MASK_BYTES);
    const [left, right] = [at.left, at.left + 1].map((child) => visit(tree, child));
    return tables.split({ column: at.feature, rule: at.rule, mask }, left, right);
  };
  for (const tree of trees) tables.root(visit(tree, 0));
  return tables;
}

export function boostedTables(model: BoostedModel, encoding: readonly FeatureEncoding[]) {
  const tables = new TreeTables(encoding);
  const { outputs } = model.loss;
  for (const [index, { splits, values }] of model.trees.entries()) {
    const parents = range(values.length - 1).map((split) => splits[split * SPLIT_WORDS]);
    // A leaf's rows meet the next split that names it.
    const visit = (leaf: number, from: number): NodeId => {
      const split = parents.indexOf(leaf, from);
      if (split < 0)
        return tables.leaf(range(outputs).map((output) => (output === index % outputs ? values[leaf] : 0)));
      const at = split * SPLIT_WORDS;
      const [column, rule] = splits.subarray(at + 1);
      const [left, right] = [leaf, split + 1].map((child) => visit(child, split + 1));
      return tables.split({ column, rule, mask: rule === BY_MASK ? maskOf(splits, at) : undefined }, left, right);
    };
    tables.root(visit(0, 0));
  }
  if (model.trees.length === 0) tables.root(tables.leaf(new Float64Array(outputs)));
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
