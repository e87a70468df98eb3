// How one class's rows rank against the others' by their probability of that class.
import { sortedDoubles } from '../../kernels/rows.js';
import type { RankedClass, ScoredRows } from '../../kernels/scored-rows.js';
import type { Tenth } from '../../result/classify.js';
import type { ClassCurves } from '../../result/drawing.js';
import { addInto, joined } from '../vectors.js';

const MOST_POINTS = 200;
/** Steps cover log-odds within this distance of 0, which is all that a double can tell from certainty. */
const WIDEST_LOG_ODDS = 37;

export type Ranking =
  /** Every score: those of the other classes' rows, then those of the class's own. */
  | { readonly scores: readonly [Float64Array[], Float64Array[]] }
  /** For each step of log-odds, the other classes' rows and the class's own. Its size does not grow with the rows. */
  | { readonly counts: Uint32Array };

/** For each score from the highest down, the other classes' rows at or above it, and then the class's own. */
type Thresholds = Float64Array;

/** With no `steps`, the ranking is exact. */
export function emptyRanking(steps?: number): Ranking {
  return steps ? { counts: new Uint32Array(2 * steps) } : { scores: [[], []] };
}

export function addScores(ranking: Ranking, scored: ScoredRows, ranked: RankedClass): void {
  if ('scores' in ranking) {
    for (const [side, scores] of scored.parted(ranked).entries()) ranking.scores[side].push(scores.slice());
    return;
  }
  const { counts } = ranking;
  const cells = scored.cells(ranked, { steps: counts.length / 2, extent: WIDEST_LOG_ODDS, isEven: true });
  for (let row = 0; row < cells.length; row++) counts[cells[row]]++;
}

export function mergeRanking(total: Ranking, part: Ranking): void {
  if ('counts' in total && 'counts' in part) addInto(total.counts, part.counts);
  if ('scores' in total && 'scores' in part)
    for (const [side, runs] of total.scores.entries()) runs.push(joined(Float64Array, part.scores[side]));
}

/** The curves and the areas under them, by trapezoids as in Spark. Undefined unless both sides have rows. */
export function measureRanking(ranking: Ranking, classIndex: number) {
  const thresholds = 'scores' in ranking ? exactThresholds(ranking.scores) : steppedThresholds(ranking.counts);
  const [allOthers = 0, allOwn = 0] = thresholds.subarray(-2);
  if (allOwn === 0 || allOthers === 0) return undefined;
  const all = allOwn + allOthers;
  let lastPrecision = thresholds[1] / (thresholds[0] + thresholds[1]);
  const roc: [number, number][] = [[0, 0]];
  const precisionRecall: [number, number][] = [[0, lastPrecision]];
  let [aucRoc, aucPr] = [0, 0];
  const found: number[] = [];
  for (let at = 0, lastOthers = 0, lastOwn = 0; at < thresholds.length; at += 2) {
    const others = thresholds[at];
    const own = thresholds[at + 1];
    const fallout = others / allOthers;
    const recall = own / allOwn;
    const precision = own / (own + others);
    aucRoc += ((others - lastOthers) * (own + lastOwn)) / 2;
    aucPr += ((own - lastOwn) * (precision + lastPrecision)) / 2;
    // Rows that tie are shared evenly between the tenths that they span.
    while (found.length < 10 && 10 * (own + others) >= (found.length + 1) * all) {
      const before = lastOwn + lastOthers;
      const part = (((found.length + 1) * all) / 10 - before) / (own + others - before);
      found.push((lastOwn + part * (own - lastOwn)) / allOwn);
    }
    lastOthers = others;
    lastOwn = own;
    lastPrecision = precision;
    const drawn = roc[roc.length - 1];
    if (fallout + recall === 2 || fallout + recall - drawn[0] - drawn[1] >= 2 / (MOST_POINTS - 2)) {
      roc.push([fallout, recall]);
      precisionRecall.push([recall, precision]);
    }
  }
  const curves: ClassCurves = { classIndex, roc, precisionRecall };
  const tenths = found.map((recall, at): Tenth => ({ lift: 10 * (recall - (found[at - 1] ?? 0)), recall }));
  return { tenths, aucRoc: aucRoc / allOwn / allOthers, aucPr: aucPr / allOwn, curves };
}

function exactThresholds(runs: readonly Float64Array[][]): Thresholds {
  const [others, own] = runs.map((side) => sortedDoubles(joined(Float64Array, side)).reverse());
  const thresholds = new Float64Array(2 * (others.length + own.length));
  let next = 0;
  for (let i = 0, j = 0; i < others.length || j < own.length; ) {
    const score = Math.max(i < others.length ? others[i] : -1, j < own.length ? own[j] : -1);
    if (Number.isNaN(score)) throw new Error('A probability is not a number');
    while (i < others.length && others[i] === score) i++;
    while (j < own.length && own[j] === score) j++;
    thresholds[next++] = i;
    thresholds[next++] = j;
  }
  return thresholds.subarray(0, next);
}

function steppedThresholds(counts: Uint32Array): Thresholds {
  const thresholds = new Float64Array(counts.length);
  let next = 0;
  for (let at = counts.length - 2, others = 0, own = 0; at >= 0; at -= 2) {
    if (counts[at] + counts[at + 1] === 0) continue;
    others += counts[at];
    own += counts[at + 1];
    thresholds[next++] = others;
    thresholds[next++] = own;
  }
  return thresholds.subarray(0, next);
}
