import { pairs, range, scaleUtc, tickStep, utcTickInterval } from 'd3';
import { roundSum } from '../../math/exact-sum.js';
import { calendarOrder } from '../calendar.js';
import type { CutSurvey } from './survey.js';
import { type Binning, type ChartField, type Dimension, MISSING } from './tally.js';

/** Even edges among the sampled ones, so that long tails, where a sample is thin, keep their shape. */
const EVEN_EDGES = 512;
const DAY_MS = 86_400_000;

/** Decides the slots along a field, from the survey of all rows. `mean` ranks text by its mean measure. */
export function dimensionOf(cut: Binning, survey: CutSurvey, mean: boolean): Dimension {
  const { field } = cut;
  if (field.kind === 'text') return namesOf(cut, survey, mean);
  const values = [...survey.values].sort((a, b) => a - b);
  if (cut.spacing !== 'quantile' && values.length <= cut.mostValues) return { field, kind: 'values', values };
  const edges = edgesOf(cut, survey, values);
  return { field, kind: 'bins', edges, closed: edges[edges.length - 1] <= (field.limits?.[1] ?? survey.high) };
}

function edgesOf({ field, spacing, bins }: Binning, { low, high }: CutSurvey, sampled: number[]): number[] {
  if (spacing === 'quantile') {
    return [...new Set([...sampled, ...evenEdges(low, high, EVEN_EDGES)]), high].sort((a, b) => a - b);
  }
  if (field.log) return logEdges(...(field.limits ?? (low < high ? [low, high] : [low / 2, high * 2])), bins);
  if (field.limits)
    return spacing === 'exact' ? evenEdges(...field.limits, bins) : edgesWithin(field, ...field.limits, bins);
  if (low === high) {
    const margin = field.kind === 'time' ? DAY_MS : Math.max(0.5, Math.abs(low) * 1e-9);
    return evenEdges(field.kind === 'time' ? low : low - margin, high + margin, spacing === 'exact' ? bins : 1);
  }
  return spacing === 'exact' ? evenEdges(low, high, bins) : roundEdges(field, low, high, bins);
}

function namesOf({ field, mostValues, order, listed }: Binning, survey: CutSurvey, mean: boolean): Dimension {
  const all = Array.from(survey.names, ([name, { count: rows, min, max, sum, firstRow }]) => {
    // Rounded, so that 0.1 + 0.2 ties with 0.3.
    return { name, firstRow, size: min <= max ? Number(roundSum(sum, mean ? rows : 1).toPrecision(10)) : rows };
  });
  all.sort((a, b) => (order === 'rows' ? 0 : Math.abs(b.size) - Math.abs(a.size)) || a.firstRow - b.firstRow);
  const kept = all.length > mostValues ? all.slice(0, mostValues - 1) : all;
  if (order === 'size') kept.sort((a, b) => b.size - a.size);
  if (order === 'name') kept.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  const names = kept.map(({ name }) => name);
  return {
    field,
    kind: 'names',
    names:
      listed?.filter((name) => names.includes(name)) ??
      (order === 'rows' && !isOnlyByName(kept) ? names : byCalendar(names)),
    others: all.length - kept.length,
  };
}

/** The alphabet's order is all that `order by` can make of months, so it is no choice against the calendar's. */
function isOnlyByName(items: readonly { name: string; size: number }[]): boolean {
  const present = items.filter(({ name }) => name !== MISSING);
  const steps = pairs(present);
  const slopes = new Set(steps.map(([a, b]) => Math.sign(b.size - a.size)));
  return steps.every(([a, b]) => a.name < b.name) && slopes.has(1) === slopes.has(-1);
}

function byCalendar(names: string[]): string[] {
  const present = names.filter((name) => name !== MISSING);
  const compare = calendarOrder(present);
  return compare ? [...present.sort(compare), ...names.filter((name) => name === MISSING)] : names;
}

function logEdges(low: number, high: number, bins: number): number[] {
  const inner = evenEdges(Math.log(low), Math.log(high), bins).slice(1, -1).map(Math.exp);
  return [...new Set([low, ...inner.filter((edge) => edge > low && edge < high), high])];
}

/** No bin may straddle an end of the domain, where it would hold only some of its rows. */
function edgesWithin(field: ChartField, low: number, high: number, bins: number): number[] {
  const round = roundEdges(field, low, high, bins);
  if (field.kind === 'integer' && round[1] - round[0] === 1)
    return roundEdges(field, Math.ceil(low), Math.floor(high), bins);
  const within = round.filter((edge) => edge >= low && edge <= high);
  return within[0] === low && within.at(-1) === high ? within : evenEdges(low, high, bins);
}

function evenEdges(low: number, high: number, bins: number): number[] {
  return [...range(bins).map((bin) => low + (high / bins - low / bins) * bin), high];
}

function roundEdges({ kind }: ChartField, low: number, high: number, bins: number): number[] {
  if (kind === 'time') {
    const [start, end] = [new Date(low), new Date(high)];
    const interval = utcTickInterval(start, end, bins);
    if (!interval) return evenEdges(low, high, bins);
    const ticks = scaleUtc().domain([interval.floor(start), interval.ceil(new Date(high + 1))]);
    return ticks.ticks(interval).map(Number);
  }
  const step = Math.max(tickStep(low, high, bins), kind === 'integer' ? 1 : 0);
  const first = Math.floor(low / step);
  // Past this, neighbouring edges would round to one number.
  if (!(Math.abs(first) < 1e13) || !Number.isFinite(step)) return evenEdges(low, high, bins);
  // Each whole number gets a bar centred on it.
  if (kind === 'integer' && step === 1) return range(low - 0.5, high + 1);
  const edge = (index: number) => Number((index * step).toPrecision(15));
  const edges = [edge(edge(first) > low ? first - 1 : first)];
  const covers = (last: number) => (kind === 'integer' ? last > high : last >= high);
  while (!covers(edges[edges.length - 1])) edges.push(edge(Math.round(edges[edges.length - 1] / step) + 1));
  return edges;
}
