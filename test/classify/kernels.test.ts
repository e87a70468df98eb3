import fc from 'fast-check';
import { expect, test } from 'vitest';
import { countsAt, nodeAt } from '../../lib/classify/trees/tree.js';
import { normalised, range, sum } from '../../lib/classify/vectors.js';
import { binsOf } from '../../lib/kernels/bins.js';
import { MISSING_BIN, PART_TYPES, rowsFrom } from '../../lib/kernels/encoded-rows.js';
import { outputCount, sumLoss } from '../../lib/kernels/logistic.js';
import { scoreForest } from '../../lib/kernels/tree-scoring.js';
import { FIRST_MASK, LEAF_RULE, type Tree } from '../../lib/kernels/trees.js';
import { randomStream } from '../../lib/math/random.js';
import { rowsOf } from './support.js';

test('a bin is the number of edges below a value, however the edges are spread', async () => {
  const number = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer({ min: -300, max: 300 }));
  const edgeLists = fc.uniqueArray(number, { maxLength: 254, size: 'max', comparator: 'IsStrictlyEqual' });
  const property = fc.asyncProperty(edgeLists, fc.array(fc.oneof(number, fc.double())), async (unsorted, others) => {
    const edges = unsorted.sort((a, b) => a - b);
    const values = [...edges, ...others];
    expect([...(await binsOf(Float64Array.from(values), edges))]).toEqual(
      values.map((value) => (Number.isFinite(value) ? edges.filter((edge) => edge < value).length : MISSING_BIN)),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 100, endOnFailure: true });
});

test.each([[[1]], [[0.5, 2]], [[1, 3, 0.25]]])(
  'a linear model of class weights %j sums as plain loops do',
  async (weights) => {
    const plain = { center: 0, scale: 1, width: 1, flagsMissing: true };
    const design = {
      isCategory: Uint8Array.of(1, 0, 0, 0),
      classWeights: Float64Array.from(weights),
      terms: [
        { ...plain, width: 2 },
        { ...plain, isSparse: true },
        plain,
        { center: 1, scale: 2, width: 1, flagsMissing: false },
      ],
    };
    const rows = rowsOf(301, (random) => {
      const pick = (values: number[]) => values[Math.floor(random() * values.length)];
      const numbers = [pick([0, 0, 0, 2, Number.NaN]), pick([random(), -random(), Number.NaN]), random()];
      return {
        code: pick([0, 1, 254, 255]),
        numbers,
        label: pick(range(weights.length)),
        fold: pick([0, 1, 2]),
        y: random(),
      };
    });
    const outputs = outputCount(design);
    const coefficients = Float64Array.from(rowsOf(9 * outputs, (random) => random() - 0.5, 2));
    async function* source() {
      const binsOfRow = (numbers: number[]) => numbers.map((value) => (Number.isNaN(value) ? MISSING_BIN : 0));
      yield {
        count: rows.length,
        records: Uint8Array.from(
          rows.flatMap((row) => [row.code, ...binsOfRow(row.numbers), row.label, row.fold, 0, 0]),
        ),
        numbers: Float64Array.from(rows.flatMap(({ numbers }) => numbers)),
        categories: new Int32Array(),
        labels: Float64Array.from(weights.length === 1 ? rows : [], ({ y }) => y),
      };
    }
    const found = await sumLoss(
      design,
      { coefficients, leftOut: { first: 1, last: 1 }, hessian: true, moments: true },
      source(),
    );

    const kept = rows
      .filter(({ fold }) => fold !== 1)
      .map(({ code, numbers: [a, b, c], label, y }) => {
        const terms = [
          1,
          code === 0,
          code === 1,
          code === 255,
          a || 0,
          Number.isNaN(a),
          b || 0,
          Number.isNaN(b),
          (c - 1) / 2,
        ].map(Number);
        const margins = range(outputs).map((output) =>
          sum(terms.map((value, term) => value * coefficients[term * outputs + output])),
        );
        const weight = weights[label];
        if (weights.length === 1)
          return { terms, weight, loss: (margins[0] - y) ** 2 / 2, slopes: [margins[0] - y], curve: () => 1 };
        const powers = (outputs === 1 ? [0, ...margins] : margins).map(Math.exp);
        const shares = powers.map((power) => power / sum(powers));
        const own = shares.slice(-outputs);
        const slopes = shares.map((share, at) => share - Number(at === label)).slice(-outputs);
        return {
          terms,
          weight,
          loss: -Math.log(shares[label]),
          slopes,
          curve: (i: number, j: number) => own[i] * (Number(i === j) - own[j]),
        };
      });
    const total = (of: (row: (typeof kept)[number]) => number) =>
      expect.closeTo(sum(kept.map((row) => row.weight * of(row))), 9);
    const pairs = (count: number) => range(count).flatMap((i) => range(i + 1).map((j) => [i, j]));
    expect(found.loss).toEqual(total(({ loss }) => loss));
    expect([...found.gradient]).toEqual(
      range(9).flatMap((term) => range(outputs).map((output) => total((row) => row.terms[term] * row.slopes[output]))),
    );
    expect([...found.hessian]).toEqual(
      pairs(9).flatMap(([i, j]) =>
        pairs(outputs).map(([a, b]) => total((row) => row.terms[i] * row.terms[j] * row.curve(a, b))),
      ),
    );
    expect([...found.moments]).toEqual([
      ...range(9).flatMap((term) => [1, 2].map((power) => total((row) => row.terms[term] ** power))),
      total((row) => row.weight),
    ]);
  },
);

test.each([2, 7])('a forest of %i classes scores as a plain walk does, at every depth', async (classes) => {
  const random = randomStream(classes);
  const pick = (values: number[]) => values[Math.floor(random() * values.length)];
  const BINS = [0, 1, 100, 253, 254, 255];
  const treeWith = (hasMasks: boolean): Tree => {
    const rules = [0, 100, 253, 254, 256, 356, 509, ...(hasMasks ? [FIRST_MASK] : [])];
    const nodes = range(2047).flatMap((node) =>
      node < 1023 && node % 37 !== 4 ? [pick([0, 1, 8]), pick(rules), 2 * node + 1] : [0, LEAF_RULE, node],
    );
    const counts = {
      starts: Uint32Array.from(range(2048), (node) => 2 * node),
      classes: Uint8Array.from(range(2047).flatMap(() => [0, pick(range(classes).slice(1))])),
      rows: Uint32Array.from(range(4094), () => pick([1, 2, 5])),
    };
    return {
      nodes: Uint32Array.from(nodes),
      counts,
      masks: Uint8Array.from(range(hasMasks ? 32 : 0), () => 256 * random()),
    };
  };
  const trees = [treeWith(false), treeWith(true), treeWith(false)];
  const rows = range(classes === 2 ? 37 : 1001).map(() => range(16).map(() => pick(BINS)));
  const sharesAt = (tree: Tree, bins: number[], depth: number, node = 0): number[] => {
    const { feature, rule, left, isLeaf } = nodeAt(tree, node);
    if (isLeaf || depth === 0) return normalised([...countsAt(tree, node, classes)]);
    const bin = bins[feature];
    const byThreshold = bin === MISSING_BIN ? rule < 256 : bin > rule % 256;
    return sharesAt(
      tree,
      bins,
      depth - 1,
      left + (rule < FIRST_MASK ? Number(byThreshold) : (tree.masks[bin >> 3] >> (bin & 7)) & 1),
    );
  };
  const prunings = [
    { numTrees: 1, maxDepth: 0 },
    { numTrees: 3, maxDepth: 1 },
    { numTrees: 2, maxDepth: 4 },
    { numTrees: 3, maxDepth: 9 },
    { numTrees: 3, maxDepth: 30 },
  ];
  const found = prunings.map((): number[] => []);
  const encoded = rowsFrom(rows.length, (part) => new PART_TYPES[part](part === 'records' ? rows.flat() : []));
  const shape = { isCategory: new Uint8Array(9), classWeights: new Float64Array(classes).fill(1) };
  await scoreForest({ shape, trees }, prunings, encoded, (model, _, shares) => void found[model].push(...shares));
  const expected = prunings.map(({ numTrees, maxDepth }) =>
    rows.flatMap((bins) => {
      const votes = trees.slice(0, numTrees).map((tree) => sharesAt(tree, bins, maxDepth));
      return range(classes).map((label) => sum(votes.map((vote) => vote[label])) / numTrees);
    }),
  );
  expect(found.map(({ length }) => length)).toEqual(expected.map(({ length }) => length));
  const shares = found.flat();
  expect(expected.flat().findIndex((share, at) => !(Math.abs(share - shares[at]) < 1e-12))).toBe(-1);
});
