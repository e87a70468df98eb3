// A small forest, grown in place on some of the surveyed rows.

import { binsOf } from '../../kernels/bins.js';
import { BINS, MISSING_BIN, PART_TYPES, recordBytes, rowsFrom } from '../../kernels/encoded-rows.js';
import { rowsWith } from '../../kernels/rows.js';
import { type GrowthRules, growNodes } from '../../kernels/tree-growth.js';
import { scoreForest } from '../../kernels/tree-scoring.js';
import type { Tree } from '../../kernels/trees.js';
import { mix } from '../../math/random.js';
import { findEdges } from '../features/bins.js';
import { UNSEEN_BIN } from '../features/encoding.js';
import { copyRows, emptyRows } from '../rows/row-set.js';
import { seedling } from '../trees/tree.js';
import { largestAt, pickValues } from '../vectors.js';

const FOREST = { numTrees: 10, maxDepth: 16 };

export interface TrialFeature {
  readonly values: Float64Array;
  readonly isCategory: boolean;
}

/** For each way to put the rows in folds, each row's Brier score when its fold is held out. */
export async function trialErrors(
  features: readonly TrialFeature[],
  rows: readonly number[],
  classes: Uint8Array,
  foldings: readonly (readonly number[])[],
  key: number,
): Promise<Float64Array[]> {
  const [stride, classAt] = [recordBytes(features.length), features.length];
  const records = new Uint8Array(rows.length * stride);
  for (const [index, { values, isCategory }] of features.entries())
    await encode(pickValues(values, rows), isCategory, records.subarray(index), stride);
  for (const [at, row] of rows.entries()) records[at * stride + classAt] = classes[row];
  const encoded = rowsFrom(rows.length, (part) => (part === 'records' ? records : new PART_TYPES[part](0)));
  async function* source() {
    yield { firstRow: 0, ...encoded };
  }
  const classCount = classes[largestAt(classes)] + 1;
  const results: Float64Array[] = [];
  for (const folds of foldings) {
    for (const [at, fold] of folds.entries()) records[at * stride + classAt + 1] = fold;
    const errors = new Float64Array(rows.length);
    for (const fold of new Set(folds)) {
      const rules = rulesFor(features, classCount, fold);
      const trees: Tree[] = [];
      for (let tree = 0; tree < FOREST.numTrees; tree++) {
        const openNodes = [{ node: 0, depth: 0, key: mix(key + 2 * tree), rows: rows.length }];
        const branches = { top: seedling(), drawKey: mix(key + 2 * tree + 1), openNodes };
        const [grown] = await growNodes(rules, branches, source());
        trees.push(grown ?? branches.top);
      }
      const chosen = rowsWith(records, fold, fold + 1, stride, classAt + 1);
      const heldOut = emptyRows(chosen.length, encoded);
      copyRows(encoded, chosen, heldOut, 0);
      await scoreForest({ shape: rules, trees }, [FOREST], heldOut, (_, firstRow, probabilities) => {
        for (let cell = 0; cell < probabilities.length; cell++) {
          const at = chosen[firstRow + Math.floor(cell / classCount)];
          errors[at] += (probabilities[cell] - Number(cell % classCount === classes[rows[at]])) ** 2;
        }
      });
    }
    results.push(errors);
  }
  return results;
}

async function encode(values: Float64Array, isCategory: boolean, bins: Uint8Array, stride: number): Promise<void> {
  if (!isCategory) {
    const found = await binsOf(values, findEdges(values.filter(Number.isFinite).sort()));
    for (let at = 0; at < found.length; at++) bins[at * stride] = found[at];
    return;
  }
  const codes = new Map([...new Set(values)].map((value, at) => [value, at % UNSEEN_BIN]));
  for (const [at, value] of values.entries())
    bins[at * stride] = Number.isNaN(value) ? MISSING_BIN : (codes.get(value) ?? 0);
}

function rulesFor(features: readonly TrialFeature[], classes: number, fold: number): GrowthRules {
  return {
    isCategory: Uint8Array.from(features, ({ isCategory }) => Number(isCategory)),
    classWeights: new Float64Array(classes).fill(1),
    coarseBins: new Uint8Array(features.length * BINS).map((_, cell) => cell % BINS),
    maxDepth: FOREST.maxDepth,
    leastRows: 1,
    leastGain: 0,
    entropy: false,
    featuresPerSplit: Math.ceil(Math.sqrt(features.length)),
    drawChances: [0.8, 0, 0, 0, 0, 0, 0, 0],
    leftOut: { first: fold, last: fold },
    mostNodes: 2 ** (FOREST.maxDepth + 1),
  };
}
