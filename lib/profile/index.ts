// Each partition is described by sketches of bounded size, which merge into the profile with no second pass.

import { type Column, digitsOf, isNumeric } from '../columns/columns.js';
import type { ReduceContext } from '../engine/context.js';
import { countOf, formatCount, listOf, quoted } from '../job/wording.js';
import { PAIR_DOUBLES } from '../kernels/profile.js';
import type { Distribution } from '../result/drawing.js';
import type { ColumnProfile, Correlations, Profile } from '../result/profile.js';
import { numberOrDigits } from '../sql/numbers.js';
import { exactMean, histogramOf, medianOf, rangeOf } from './buckets.js';
import { estimateDistinct } from './distinct.js';
import { type Extreme, FactTotals } from './facts.js';
import type { PartitionProfile } from './partition.js';
import { correlatedIn, MOST_CORRELATED, pairsOf, sizesFor } from './sizes.js';
import { type ColumnSketch, sketchOf } from './sketches.js';

/** The totals of two columns, given by their positions: count, two means and three co-moments. */
type CoMoments = (x: number, y: number) => Float64Array;

type Warn = ReduceContext['warn'];

interface Description {
  readonly present: number;
  readonly figures: Pick<ColumnProfile, 'min' | 'max' | 'mean' | 'stddev' | 'median'>;
  readonly approximate: string[];
  readonly distribution: Distribution;
}

/** The profile of successive partitions, as if they were one. */
export async function mergeProfiles(
  columns: readonly Column[],
  parts: AsyncIterable<PartitionProfile>,
): Promise<PartitionProfile> {
  const facts = columns.map(() => new FactTotals());
  let rows = 0;
  const sketch = await sketchOf(columns, async (sketches) => {
    for await (const part of parts) {
      rows += part.rows;
      sketches.merge(part.sketch);
      for (const [index, totals] of facts.entries()) totals.add(part.facts[index]);
    }
  });
  return { rows, sketch, facts: facts.map((totals) => totals.facts) };
}

export function describeProfile(columns: readonly Column[], merged: PartitionProfile, warn: Warn): Profile {
  const { rows, sketch } = merged;
  const facts = merged.facts.map((each) => {
    const totals = new FactTotals();
    totals.add(each);
    return totals;
  });
  const keyOf = (x: number, y: number) => Math.min(x, y) * columns.length + Math.max(x, y);
  const positions = new Map(pairsOf(columns).map((pair, position) => [keyOf(...pair), position * PAIR_DOUBLES]));
  const moments: CoMoments = (x, y) => sketch.pairs.subarray(positions.get(keyOf(x, y)));
  const descriptions = sketch.columns.map(({ numbers }, index) =>
    numbers
      ? describeNumbers(columns[index], numbers, moments(index, index), facts[index])
      : describeOthers(columns[index], facts[index]),
  );
  const profiles = descriptions.map(({ present, figures, approximate }, index) => {
    const { name, type } = columns[index];
    const { distinct } = sketch.columns[index];
    const estimated = distinct instanceof Uint8Array;
    const count = estimated
      ? Math.min(present, Math.max(sizesFor(columns.length).exact + 1, estimateDistinct(distinct)))
      : distinct.length;
    return {
      name,
      type,
      nulls: rows - present,
      distinct: count,
      ...figures,
      approximate: estimated ? ['distinct', ...approximate] : approximate,
    };
  });
  const correlations = correlationsOf(warn, columns, moments);
  warnOfInfinities(warn, columns, sketch.columns);
  return { rows, columns: profiles, correlations, distributions: descriptions.map(({ distribution }) => distribution) };
}

function describeNumbers(
  { type, sqlType }: Column,
  numbers: NonNullable<ColumnSketch['numbers']>,
  moments: Float64Array,
  facts: FactTotals,
): Description {
  const [count, meanFromOrigin, , squares] = moments;
  const present = count + numbers.infinite;
  if (count === 0)
    return {
      present,
      figures: { min: null, max: null, mean: null, stddev: null, median: null },
      approximate: [],
      distribution: {},
    };
  const { buckets } = numbers;
  const [least, greatest] = rangeOf(buckets);
  const isDecimal = digitsOf(sqlType) !== undefined;
  const exact = numbers.shift === 0;
  // A partition gives a decimal's digits, and an integer's if it has one that a double cannot hold.
  const extreme = (value: number, digits?: Extreme) =>
    digits && (isDecimal || !Number.isSafeInteger(value)) ? numberOrDigits(digits.text) : value;
  const median = medianOf(buckets, count);
  const rounded = (type === 'integer' || isDecimal) && Math.abs(median) > Number.MAX_SAFE_INTEGER;
  const mean = exact ? exactMean(buckets, count) : Number.NaN;
  return {
    present,
    figures: {
      min: extreme(least, facts.least),
      max: extreme(greatest, facts.greatest),
      mean: finite(mean) ?? finite(numbers.origin + meanFromOrigin),
      stddev: finite(Math.sqrt(squares / (count - 1))),
      median: type === 'integer' && !exact ? Math.round(median) : median,
    },
    approximate: exact && !rounded ? [] : ['median'],
    distribution: { histogram: histogramOf(buckets) },
  };
}

function describeOthers({ type }: Column, facts: FactTotals): Description {
  const shown = (extreme?: Extreme) =>
    extreme && type === 'boolean' ? extreme.text === 'true' : (extreme?.text ?? null);
  const figures = type === 'other' ? {} : { min: shown(facts.least), max: shown(facts.greatest) };
  return { present: facts.present, figures, approximate: [], distribution: { top: facts.top() } };
}

function correlationsOf(warn: Warn, columns: readonly Column[], moments: CoMoments): Correlations {
  const numeric = [...columns.keys()].filter((index) => isNumeric(columns[index]));
  const correlated = correlatedIn(columns);
  if (numeric.length > correlated.length) {
    warn(
      'correlations-limited',
      `Correlations cover the first ${MOST_CORRELATED} of the ${formatCount(numeric.length)} numeric columns.\nTo see others, put them first with a select step.`,
    );
  }
  const pearson = (x: number, y: number) => {
    const [, , , xx, yy, xy] = moments(x, y);
    if (!finite(xx) || !finite(yy)) return null;
    return x === y ? 1 : Math.max(-1, Math.min(1, xy / Math.sqrt(xx) / Math.sqrt(yy)));
  };
  return {
    columns: correlated.map((index) => columns[index].name),
    matrix: correlated.map((x) => correlated.map((y) => pearson(x, y))),
  };
}

function warnOfInfinities(warn: Warn, columns: readonly Column[], sketches: readonly ColumnSketch[]): void {
  const found = sketches.flatMap(({ numbers }, index) =>
    numbers?.infinite ? [`${countOf(numbers.infinite, 'infinite value')} in ${quoted(columns[index].name)}`] : [],
  );
  if (found.length > 0)
    warn(
      'infinite-values',
      `The profile's ranges, means and medians leave out ${listOf(found)}.\nTo drop such rows, filter with isfinite().`,
    );
}

function finite(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}
