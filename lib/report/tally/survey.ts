import { randomKey, rowRandom } from '../../math/random.js';
import { type GroupTotals, mergeGroups, totalsByKey } from '../../math/totals.js';
import { MOST_NAMES, type RowNumbering, type TallyRows } from './rows.js';
import type { Binning, LeftOut, TallyPlan } from './tally.js';

/** Up to this many rows, every value is the edge of a quantile bin, which makes the quartiles exact. */
const EXACT_ROWS = 20_000;

/** What some rows hold in the field of one cut. */
export interface CutSurvey {
  low: number;
  high: number;
  /** The different numbers, until there are too many for the cut. For quantile bins, a sample of them. */
  readonly values: Set<number>;
  /** The different texts, until there are more than MOST_NAMES. They total the measure only where that ranks them. */
  readonly names: Map<string, GroupTotals>;
}

export interface Survey {
  /** The usable rows. */
  rows: number;
  readonly leftOut: LeftOut;
  readonly cuts: readonly CutSurvey[];
}

export function surveyRows(rows: TallyRows, numbering: RowNumbering, plan: TallyPlan): Survey {
  const { usable, measure } = rows;
  const survey = { rows: 0, leftOut: { ...rows.leftOut }, cuts: plan.cuts.map(emptyCut) };
  for (let row = 0; row < usable.length; row++) survey.rows += usable[row];
  for (const [index, cut] of plan.cuts.entries()) {
    const { values, names } = rows.cuts[index];
    if (!names) {
      surveyNumbers(values, usable, numbering, cut, survey.cuts[index]);
      continue;
    }
    const isRanked = cut.order === 'size' || cut.order === 'rows';
    const codes = values.slice();
    for (let row = 0; row < codes.length; row++) if (!usable[row]) codes[row] = Number.NaN;
    for (const [code, totals] of totalsByKey(codes, isRanked ? measure : undefined))
      survey.cuts[index].names.set(names[code], { ...totals, firstRow: numbering.firstRow + totals.firstRow });
  }
  return survey;
}

function emptyCut(): CutSurvey {
  return { low: Infinity, high: -Infinity, values: new Set(), names: new Map() };
}

/** Adds a later partition's survey to `total`. */
export function mergeSurvey(plan: TallyPlan, total: Survey, part: Survey): void {
  total.rows += part.rows;
  total.leftOut.log += part.leftOut.log;
  total.leftOut.domain += part.leftOut.domain;
  for (const [index, into] of total.cuts.entries()) {
    const { low, high, values, names } = part.cuts[index];
    into.low = Math.min(into.low, low);
    into.high = Math.max(into.high, high);
    for (const value of values) if (hasRoom(plan.cuts[index], into)) into.values.add(value);
    mergeGroups(into.names, names, MOST_NAMES);
  }
}

function surveyNumbers(
  values: Float64Array,
  usable: Uint8Array,
  { firstRow, tableRows, seed }: RowNumbering,
  cut: Binning,
  into: CutSurvey,
): void {
  const share = cut.spacing === 'quantile' && tableRows > EXACT_ROWS ? cut.bins / tableRows : 1;
  const key = randomKey(seed, 'chart quantiles');
  let { low, high } = into;
  let collects = true;
  for (let row = 0; row < values.length; row++) {
    if (!usable[row]) continue;
    const value = values[row];
    if (value < low) low = value;
    if (value > high) high = value;
    if (collects && (share === 1 || rowRandom(key, firstRow + row) < share)) {
      into.values.add(value);
      collects = hasRoom(cut, into);
    }
  }
  Object.assign(into, { low, high });
}

function hasRoom(cut: Binning, { values }: CutSurvey): boolean {
  return cut.spacing === 'quantile' || values.size <= cut.mostValues;
}
