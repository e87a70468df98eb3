import type { ClusterSettings } from '../../job/schema/cluster.js';
import { countOf, formatNumber } from '../../job/wording.js';
import { type ClusterQuality, NO_STRUCTURE } from '../../result/cluster.js';
import { total } from '../lloyd/sums.js';
import { bendsOf, CLEAR_BEND, type CurvePoint, highest, kneeOf } from './elbow.js';

export interface Choice {
  readonly k: number;
  /** One sentence on why, if there was anything to choose from. */
  readonly choice?: string;
}

/** What the sample shows of the rows, besides the curve. */
export interface SampleEvidence {
  /** The number of distinct points, if the rows repeat a few. */
  readonly distinct?: number;
  /** The sizes of the clusters that stand apart at this k. */
  readonly apartAt?: (k: number) => number[];
}

const SLIGHT_BEND = 1.5;
/** With fewer rows than this, a cluster may stand apart by chance. */
const LEAST_ROWS_APART = 15;
/** Clusters that stand apart are structure if they hold this share of the rows. */
const LEAST_SHARE_APART = 0.05;

/** Picks one k of the `sweep`. The `curve` holds those and their neighbours, in rising order of k. */
export function chooseK(
  curve: readonly ClusterQuality[],
  sweep: readonly ClusterQuality[],
  rule: ClusterSettings['chooseBy'],
  rows: number,
  evidence: SampleEvidence = {},
): Choice {
  if (sweep.length === 1) return { k: sweep[0].k };
  if (rule === 'diameter') return byDiameter(sweep);
  if (rule === 'auto')
    return byElbow(
      curve,
      sweep.map(({ k }) => k),
      rows,
      evidence,
    );
  const { k, silhouette } = highest(sweep, ({ silhouette }) => silhouette ?? -2);
  if (silhouette === null) return { k };
  return {
    k,
    choice: `Kept k = ${k}, whose silhouette of ${formatNumber(silhouette)} is the highest of the ${sweep.length} tried.`,
  };
}

/** A knee says where the fall slows, not that it ends, so the sentence gives the figures on both sides. */
function byDiameter(sweep: readonly ClusterQuality[]): Choice {
  const points = sweep.map(({ k, meanDiameter }) => ({ k, value: meanDiameter }));
  const k = kneeOf(
    points,
    points.map(({ k }) => k),
  );
  const at = points.findIndex((point) => point.k === k);
  const [first, kept, last] = [points[0], points[at], points[points.length - 1]];
  const told = ({ k, value }: CurvePoint) => `${formatNumber(value)} at k = ${k}`;
  if (kept === first || kept === last)
    return {
      k,
      choice: `Kept k = ${k}, though the mean diameter has no elbow: it is ${told(first)} and ${told(last)}.`,
    };
  return {
    k,
    choice: `Kept k = ${k}, the elbow of the mean diameter, which is ${told(first)}, ${told(kept)} and ${told(last)}.`,
  };
}

function byElbow(
  curve: readonly ClusterQuality[],
  ks: readonly number[],
  rows: number,
  evidence: SampleEvidence,
): Choice {
  const points = curve.map(({ k, sse }) => ({ k, value: sse }));
  const bends = bendsOf(points, rows, evidence.distinct);
  const sharpest = highest(
    [...points.keys()].filter((index) => ks.includes(points[index].k)),
    (index) => bends[index],
  );
  if (bends[sharpest] < CLEAR_BEND) return withoutElbow(points, bends, ks, rows, evidence);
  const [before, { k, value }, after] = points.slice(sharpest - 1);
  const next = `${after.value > 0.75 * value ? 'just ' : ''}${fall(value, after.value)}`;
  return {
    k,
    choice: `Kept k = ${k}, a clear elbow: the SSE falls by ${fall(before.value, value)} from k = ${before.k}, and by ${next} more at k = ${after.k}.`,
  };
}

function withoutElbow(
  points: readonly CurvePoint[],
  bends: readonly number[],
  ks: readonly number[],
  rows: number,
  evidence: SampleEvidence,
): Choice {
  const exact = points.find(({ k, value }) => value === 0 && ks.includes(k) && 2 * k <= rows);
  if (exact) {
    return {
      k: exact.k,
      choice: `Kept k = ${exact.k}, because the rows hold just ${countOf(exact.k, 'distinct point')}.`,
    };
  }
  const range = `for k from ${ks[0]} to ${ks.at(-1)}`;
  // The steps of a scale have gaps between them, and are no groups.
  const apartAt = evidence.distinct === undefined ? evidence.apartAt : undefined;
  const apart = ks.map((k) => ({ k, sizes: apartAt?.(k).filter((size) => size >= LEAST_ROWS_APART) ?? [] }));
  const k = kneeOf(points, ks);
  const bendAt = (at: number) => bends[points.findIndex((point) => point.k === at)];
  const allApart = apart.filter(({ k, sizes }) => sizes.length === k).map(({ k }) => k);
  const fromKnee = allApart.filter((each) => each >= k);
  // Groups that touch may yet bend the curve a little, and then the knee is the better guess.
  const kept = fromKnee.length > 0 ? highest(fromKnee, bendAt) : bendAt(k) < SLIGHT_BEND ? allApart.at(-1) : undefined;
  if (kept !== undefined) {
    return {
      k: kept,
      choice: `Kept k = ${kept}, whose clusters all stand apart: the rows thin out between them, though the SSE has no sharp elbow.`,
    };
  }
  const cut = `k = ${k}${k > points[0].k && k < points[points.length - 1].k && points.length > 3 ? ', where the fall of the SSE slows,' : ''}`;
  if (apart.some(({ sizes }) => total(sizes) >= LEAST_SHARE_APART * rows)) {
    return {
      k,
      choice: `Some groups stand apart and others touch, with no sharp elbow ${range}, so ${cut} is one of several fair choices.`,
    };
  }
  return { k, choice: `${NO_STRUCTURE} ${range}: the SSE has no sharp elbow, so ${cut} is only a convenient cut.` };
}

function fall(from: number, to: number): string {
  const percent = 100 * (1 - to / from);
  return percent > 99 ? 'over 99%' : `${Number(percent.toPrecision(2))}%`;
}
