import fc from 'fast-check';
import { expect, test } from 'vitest';
import { coarsen, findEdges } from '../../lib/classify/features/bins.js';
import { featuresPerSplit, forestDefaults } from '../../lib/classify/trees/params.js';
import { countsAt, nodeAt, seedling } from '../../lib/classify/trees/tree.js';
import { NO_FOLD, recordBytes } from '../../lib/kernels/encoded-rows.js';
import { growNodes } from '../../lib/kernels/tree-growth.js';
import { FIRST_MASK } from '../../lib/kernels/trees.js';
import { randomStream } from '../../lib/math/random.js';
import { classify, mixedRows, rowsOf, shrinkLimits } from './support.js';

type Row = { bins: number[]; label: number };
const VALUES = [0, 1, 7, 100, 254, 255];

const countsOf = (rows: Row[], weights: number[]) =>
  weights.map((_, at) => rows.filter(({ label }) => label === at).length);

function impurity(rows: Row[], { weights, entropy }) {
  const parts = countsOf(rows, weights).map((count, label) => count * weights[label]);
  const total = parts.reduce((a, b) => a + b);
  return parts.reduce((sum, part) => sum + (part && part * (entropy ? -Math.log2(part / total) : 1 - part / total)), 0);
}

function gainOf(rows: Row[], goesLeft: (row: Row) => boolean, rules) {
  const sides = [rows.filter(goesLeft), rows.filter((row) => !goesLeft(row))];
  if (sides.some(({ length }) => length < rules.leastRows)) return 0;
  return impurity(rows, rules) - impurity(sides[0], rules) - impurity(sides[1], rules);
}

const byThreshold = (feature: number, rule: number) => (row: Row) =>
  row.bins[feature] === 255 ? rule >= 256 : row.bins[feature] <= rule % 256;

async function grow(rows: Row[], { weights, entropy, leastRows }, isCategory = 0) {
  const features = rows[0].bins.length;
  const records = new Uint8Array(rows.length * recordBytes(features));
  for (const [at, { bins, label }] of rows.entries()) records.set([...bins, label], at * recordBytes(features));
  const rules = {
    isCategory: new Uint8Array(features).fill(isCategory),
    classWeights: Float64Array.from(weights),
    coarseBins: Uint8Array.from({ length: features * 256 }, (_, cell) => cell % 256),
    maxDepth: 4,
    leastRows,
    leastGain: 0,
    entropy,
    featuresPerSplit: features,
    drawChances: [1, 0, 0, 0, 0, 0, 0, 0],
    leftOut: { first: NO_FOLD, last: NO_FOLD },
    mostNodes: 1000,
  };
  async function* source() {
    yield {
      firstRow: 0,
      count: rows.length,
      records,
      numbers: new Float64Array(),
      categories: new Int32Array(),
      labels: new Float64Array(),
    };
  }
  const openNodes = [{ node: 0, depth: 0, key: 1, rows: rows.length }];
  return (await growNodes(rules, { top: seedling(), drawKey: 1, openNodes }, source()))[0];
}

function tables(features: number, classes: number) {
  const bins = fc.array(fc.constantFrom(...VALUES), { minLength: features, maxLength: features });
  return fc.array(fc.record({ bins, label: fc.nat(classes - 1) }), { minLength: 1, maxLength: 60, size: 'max' });
}

/** Enough rows for a node's histograms to be found by subtraction, and for its rows to move in whole blocks. */
function largeTables(features: number, classes: number) {
  return fc.nat().map((seed) => {
    const random = randomStream(seed);
    return Array.from({ length: 4000 }, () => {
      const bins = Array.from({ length: features }, () => VALUES[Math.floor(random() * VALUES.length)]);
      return { bins, label: Math.floor((random() * (bins[0] + bins[1] + 90)) / 100) % classes };
    });
  });
}

test.each([
  [2, 3, 'small', tables, 40],
  [11, 3, 'small', tables, 40],
  [3, 12, 'small', tables, 40],
  [3, 2, 'large', largeTables, 4],
  [3, 3, 'large', largeTables, 4],
  [8, 3, 'large', largeTables, 2],
])(
  'every split of %i features and %i classes in %s tables is the best that a search finds',
  async (features, classes, _, tablesOf, numRuns) => {
    const uneven = Array.from({ length: classes }, (_, label) => [0.5, 3, 1.25][label % 3]);
    const settings = fc.record({
      weights: fc.constantFrom(
        uneven.map(() => 1),
        uneven,
      ),
      entropy: fc.boolean(),
      leastRows: fc.constantFrom(1, 4),
    });
    const property = fc.asyncProperty(tablesOf(features, classes), settings, async (all, rules) => {
      const tree = await grow(all, rules);
      const check = (node: number, rows: Row[], depth: number) => {
        const { feature, rule, left, isLeaf } = nodeAt(tree, node);
        expect([...countsAt(tree, node, rules.weights.length)]).toEqual(countsOf(rows, rules.weights));
        const splits = all[0].bins.flatMap((_, at) =>
          VALUES.flatMap((bin) => [byThreshold(at, bin), byThreshold(at, bin + 256)]),
        );
        const best = depth === 4 ? 0 : Math.max(...splits.map((split) => gainOf(rows, split, rules)));
        const goesLeft = byThreshold(feature, rule);
        expect(isLeaf ? 0 : gainOf(rows, goesLeft, rules)).toBeCloseTo(best, 9);
        if (isLeaf) return;
        for (const side of [0, 1])
          check(
            left + side,
            rows.filter((row) => goesLeft(row) === (side === 0)),
            depth + 1,
          );
      };
      check(0, all, 0);
    });
    await fc.assert(property, { seed: 1, numRuns });
  },
);

test('with two classes, a split on categories is the best of all their subsets', async () => {
  const rules = { weights: [1, 2], entropy: false, leastRows: 1 };
  const property = fc.asyncProperty(tables(1, 2), async (rows) => {
    const tree = await grow(rows, rules, 1);
    const subsets = Array.from(
      { length: 2 ** VALUES.length },
      (_, bits) => (row: Row) => Boolean((bits >> VALUES.indexOf(row.bins[0])) & 1),
    );
    const goesLeft = ({ bins: [bin] }: Row) => !((tree.masks[bin >> 3] >> (bin & 7)) & 1);
    const gain = nodeAt(tree, 0).rule === FIRST_MASK ? gainOf(rows, goesLeft, rules) : 0;
    expect(gain).toBeCloseTo(Math.max(...subsets.map((subset) => gainOf(rows, subset, rules))), 9);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('trees grown from histograms equal trees grown from gathered rows', async () => {
  const rows = mixedRows(1500, 3);
  const models = { tree: { maxDepth: 7, impurity: 'entropy', maxBins: 16 }, forest: { numTrees: 3, maxDepth: [3, 8] } };
  shrinkLimits({ shardRows: 16 });
  const train = async () => {
    let fanOuts = 0;
    const onProgress = ({ done }) => done === 0 && fanOuts++;
    return { ...(await classify(rows, { models, balance: true, folds: 2 }, {}, { onProgress })), fanOuts };
  };
  const gathered = await train();
  shrinkLimits({ gatheredBytes: 8 * 150, histogramBytes: 30_000 });
  const counted = await train();
  expect(counted.fanOuts).toBeGreaterThan(gathered.fanOuts + 4);
  expect(counted.summary).toEqual(gathered.summary);
  for (const name of ['tree', 'forest']) expect(counted.modelText(name)).toBe(gathered.modelText(name));
});

test('a grid point scores as it does alone, in no more rounds', async () => {
  const rows = mixedRows(600);
  const settings = (forest) => ({ metric: 'logLoss', models: { forest } });
  const grid = await classify(rows, settings({ numTrees: [2, 5], maxDepth: [2, 6], maxBins: [4, 32] }));
  expect(grid.summary.models.forest.grid).toHaveLength(8);
  for (const { params, score } of grid.summary.models.forest.grid.filter((_, index) => index % 3 === 0)) {
    const alone = await classify(rows, settings(params));
    expect(alone.summary.models.forest.grid[0].score).toBeCloseTo(score, 12);
    expect(alone.result.timing.rounds).toBe(grid.result.timing.rounds);
  }
});

test('maxBins bounds the thresholds, minInstancesPerNode the leaves, and subsamplingRate the rows', async () => {
  const rows = rowsOf(2500, (random) => ({ x: random(), label: random() < 0.5 }));
  const tree = { maxDepth: 20, maxBins: 8 };
  const forest = { numTrees: 1, maxDepth: 20, minInstancesPerNode: 25, subsamplingRate: 0.5 };
  const { model } = await classify(rows, { models: { tree, forest } });
  expect(model('tree').trees[0].rules).toHaveLength(7);
  const { leaves } = model('forest').trees[0];
  const sizes = leaves.flatMap((count, at) => (at % 2 ? [] : count + leaves[at + 1]));
  expect(Math.min(...sizes)).toBeGreaterThanOrEqual(25);
  expect(Math.abs(sizes.reduce((a, b) => a + b) - 1000)).toBeLessThan(100);
});

test('trees that outgrow memory are refused with a way out', async () => {
  shrinkLimits({ forestBytes: 2000 });
  const models = { forest: { numTrees: 3, maxDepth: 20, minInstancesPerNode: 1 } };
  await expect(classify(mixedRows(500), { models })).rejects.toThrow(/outgrew.*\nLower maxDepth/);
});

test.each([
  ['sqrt', 4],
  ['auto', 4],
  ['log2', 4],
  ['onethird', 4],
  ['all', 10],
  [0.25, 3],
  ['0.5', 5],
  ['1.0', 10],
  [1, 1],
  ['25', 10],
])('featureSubsetStrategy %j tries %i of 10 features', (featureSubsetStrategy, count) => {
  expect(featuresPerSplit({ featureSubsetStrategy, numTrees: 20 }, 10)).toBe(count);
});

test('a value that fills most rows leaves the other bins to the rest', () => {
  const values = Float64Array.from({ length: 20_000 }, (_, at) => (at < 2000 ? at - 1000 : 0)).sort();
  const edges = findEdges(values);
  expect(edges.length).toBeGreaterThan(245);
  expect(edges.length).toBeLessThan(255);
  expect(edges).toEqual(expect.arrayContaining([-0.5, 0.5]));
  expect([...coarsen([5, 5, 5, 5, 5, 5], 3).subarray(0, 7)]).toEqual([1, 1, 3, 3, 5, 5, 6]);
});

test('only a large forest of default size draws half the rows, and many classes keep small leaves', () => {
  const size = { trainRows: 1_600_000, classes: 2, share: 1, isTuned: true };
  expect(forestDefaults({}, size)).toMatchObject({ subsamplingRate: 0.5, minInstancesPerNode: 5 });
  expect(forestDefaults({ maxDepth: 10 }, size)).toMatchObject({ subsamplingRate: 1, minInstancesPerNode: 1 });
  const small = { ...size, trainRows: 8000, classes: 200 };
  expect(forestDefaults({}, small)).toMatchObject({ subsamplingRate: 1, minInstancesPerNode: 1 });
});
