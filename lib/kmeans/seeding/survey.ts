// The survey counts the usable rows, measures them for scaling, and draws an even sample: the pilot. Where there is
// text among the features, a round before it finds the categories.

import { type ColumnSample, mergeColumnSamples } from '../../analysis/column-sample.js';
import { findColumn } from '../../columns/columns.js';
import { fanOut, fold, merging } from '../../engine/phase.js';
import { randomKey } from '../../math/random.js';
import { autoKs } from '../choosing-k/auto-k.js';
import { requestedKs } from '../choosing-k/k-values.js';
import type { ClusterNext, ClusterReduce, ClusterRound } from '../context.js';
import { keepForDescribing } from '../finishing/describe.js';
import { noUsableRows, warnOfSkippedRows } from '../finishing/warnings.js';
import { startIterating } from '../lloyd/iterate.js';
import { FeatureSampler, savedSummary, summaryOf } from '../model/summary.js';
import {
  addCounts,
  type CategoryCounts,
  checkCategories,
  countCategories,
  withCategories,
} from '../points/categories.js';
import { featureNames, featuresIn, NothingToCluster, type PointSource } from '../points/features.js';
import { withPoints } from '../points/partitions.js';
import type { Points } from '../points/points.js';
import {
  emptySpread,
  type FeatureSpread,
  type Gauge,
  mergeSpread,
  pivotOf,
  scaledSpace,
  spreadOf,
} from '../points/scaling.js';
import { chooseSource, firstListOf } from '../points/source.js';
import { intoPoints, type Space, signedLog, unscaledSpace, widthOf } from '../points/space.js';
import type { EarlierClusters } from '../setup.js';
import { centroidsIn, type Init, initPoints, initValues, readInit } from './init.js';
import { checkFeatures, inheriting } from './refresh.js';
import { joinSamples, type PointSample, Sampler, sampleSize } from './sample.js';
import { startSampling } from './sampling.js';

interface SurveyPlan {
  readonly source: PointSource;
  /** Starting centroids, in the input's units. */
  readonly init?: Float64Array;
  readonly earlier?: EarlierClusters;
  /** The space if it is known, and otherwise what it takes to measure the features for scaling. */
  readonly space?: Space;
  readonly gauge?: Gauge;
  /** The rows wanted in the pilot, and the rows that are thought to be there to draw from. */
  readonly size: number;
  readonly population: number;
  /** Whether an earlier survey has saved the model's summary. */
  readonly isSummarised?: boolean;
}

interface SurveyPart {
  readonly rows: number;
  /** How many of them have a weight above 0. */
  readonly weighted: number;
  readonly zeroVectors: number;
  readonly pilot: PointSample;
  readonly spread?: FeatureSpread;
  readonly samples?: ColumnSample[];
}

/** Why the rows cannot be clustered. The reduce raises it, since for an `optional` clustering it is only a warning. */
interface Refusal {
  readonly refusal: string;
}

const PILOT_ROWS = 20_000;
const PILOT_VALUES = 1_000_000;
/** Enough for `k: auto` to look for its largest k. */
const LEAST_PILOT_ROWS = 1200;

export async function startSurvey(context: ClusterReduce): Promise<ClusterNext> {
  const init = await readInit(context, context.settings);
  const settings = inheriting(context.settings, context.inputs.profile.columns, init?.model);
  const source = await chooseSource(context, settings, init?.table?.names ?? []);
  if (!source.categories) return planSurvey(context, source, init);
  checkCategories(context, source);
  return fanOut(categorising, source, context.inputs.rows.partitions.length, 'Counting categories');
}

export const categorising: ClusterRound<PointSource, CategoryCounts> = merging({
  name: 'categories',
  byPartition: true,
  task: countCategories,
  merge: (_context, _source, parts) => fold(parts, addCounts),
  reduce: async (context, source, counts) =>
    planSurvey(context, withCategories(context, source, counts), await readInit(context, context.settings)),
});

async function planSurvey(context: ClusterReduce, source: PointSource, init?: Init): Promise<ClusterNext> {
  const { rows: table, preparation } = context.inputs;
  if (init?.model) checkFeatures(context, init.model, source);
  const plan = {
    source,
    init: init && initValues(init, source, preparation),
    earlier: init && earlierIn(init),
    ...(source.scale === 'none'
      ? { space: unscaledSpace(featureNames(source).length, source.distance) }
      : { gauge: await gaugeOf(context, source) }),
    size: pilotSize(context, source, table.rows),
    population: table.rows,
  };
  return fanOut(survey, plan, table.partitions.length, 'Surveying rows');
}

export const survey: ClusterRound<SurveyPlan, SurveyPart | Refusal> = merging({
  name: 'survey',
  byPartition: true,

  async task(context, { source, space, gauge, size, population, isSummarised }, index) {
    const summary = isSummarised ? undefined : new FeatureSampler(context, source, index);
    const { firstRow } = context.inputs.rows.partitions[index];
    const surveyed = (rows: Points): SurveyPart => {
      const sampler = new Sampler(rows, size, randomKey(context.settings.seed, 'cluster pilot'), firstRow);
      rows.scan((kernel, start) => sampler.offer(kernel, start, 1 / population));
      return {
        rows: rows.count,
        weighted: rows.weights?.reduce((count, weight) => count + Math.sign(weight), 0) ?? rows.count,
        zeroVectors: rows.zeroVectors,
        pilot: sampler.sample,
        spread: gauge && spreadOf(rows.values, gauge),
      };
    };
    const part = await withPoints(context, { source, space }, index, surveyed, summary?.add).catch((error) =>
      error instanceof NothingToCluster ? { refusal: error.message } : Promise.reject(error),
    );
    return 'refusal' in part ? part : { ...part, samples: await summary?.finish() };
  },

  async merge(_context, { gauge, size }, parts) {
    const spread = gauge && emptySpread(gauge.pivots.length);
    const pilots: PointSample[] = [];
    let [rows, weighted, zeroVectors] = [0, 0, 0];
    let samples: ColumnSample[] | undefined;
    for await (const part of parts) {
      if ('refusal' in part) return part;
      if (samples && part.samples) mergeColumnSamples(samples, part.samples);
      samples ??= part.samples;
      rows += part.rows;
      weighted += part.weighted;
      zeroVectors += part.zeroVectors;
      pilots.push(part.pilot);
      if (spread && part.spread) mergeSpread(spread, part.spread);
    }
    return { rows, weighted, zeroVectors, spread, samples, pilot: joinSamples(size, pilots) };
  },

  async reduce(context, plan, surveyed) {
    if ('refusal' in surveyed) throw new NothingToCluster(surveyed.refusal);
    const { rows: rowsUsed, weighted, zeroVectors, spread, pilot } = surveyed;
    const { source, gauge, size, init, earlier } = plan;
    const { settings } = context;
    if (weighted === 0) throw new NothingToCluster(noUsableRows(context, source, rowsUsed, zeroVectors));
    if (surveyed.samples) await savedSummary.save(context, summaryOf(source, surveyed.samples));
    const partitions = context.inputs.rows.partitions.length;
    const again = (change: Partial<SurveyPlan>) =>
      fanOut(survey, { ...plan, ...change, isSummarised: true }, partitions, 'Surveying rows');
    // So few rows count that the pilot may have missed them all.
    if (Number.isFinite(size) && weighted < plan.population / 10)
      return again({ size: pilotSize(context, source, weighted), population: weighted });
    const space = plan.space ?? (gauge && spread && scaledSpace(source, gauge, spread, rowsUsed, pilot.points));
    if (!space) throw new Error('The features have not been measured');
    // Only once rows are scaled does it show which are zero vectors.
    if (!plan.space && space.distance === 'cosine') return again({ space, gauge: undefined });
    if (!plan.space) intoPoints(space, pilot.points);
    warnOfSkippedRows(context, source, rowsUsed, zeroVectors);

    const setup = { source, space, partitions, rowsUsed, isWhole: !Number.isFinite(size) };
    if (init) {
      await keepForDescribing(context, pilot, space);
      const points = initPoints(init, space);
      const ks = [init.length / widthOf(space)];
      return startIterating({ ...setup, ks, earlier: earlier && { ...earlier, points } }, [points]);
    }
    const ks = settings.k === 'auto' ? autoKs(pilot, space, context.settings.seed) : requestedKs(settings);
    return startSampling(context, { ...setup, ks }, pilot);
  },
});

function earlierIn(init: Init): EarlierClusters | undefined {
  if (init.model) return { clusters: init.model.clusters, keepNumbers: true, names: init.model.names };
  const clusters = new Int32Array(centroidsIn(init)).map((_, row) => row);
  return init.table.isNumbered ? { clusters, keepNumbers: false } : undefined;
}

async function gaugeOf(context: ClusterReduce, source: PointSource): Promise<Gauge> {
  const profileOf = (name: string) => findColumn(context.inputs.profile.columns, name, 'cluster.features');
  const byColumn: number[][] = [];
  for (const [index, name] of source.features.entries()) {
    // The profile knows nothing of a list's items, so the first list stands in.
    if (source.lengths?.[index])
      byColumn.push((await firstListOf(context, name)).map((item) => pivotOf({ min: item, max: item })));
    else byColumn.push(source.categories?.[index]?.map(() => 0) ?? [pivotOf(profileOf(name))]);
  }
  const pivots = byColumn.flat();
  if (source.scale !== 'log') return { pivots };
  // A logarithm would leave a boolean's points as they are, and its centroids would no longer be shares.
  const logs = featuresIn(source).map(
    ({ column, category }) => category === undefined && profileOf(column).type !== 'boolean',
  );
  return { pivots: pivots.map((pivot, axis) => (logs[axis] ? signedLog(pivot) : pivot)), logs };
}

/** The pilot grows with a huge input, because the rows that it knows nothing of are all taken into the sample. */
function pilotSize(context: ClusterReduce, source: PointSource, rows: number): number {
  const k = Math.max(...requestedKs(context.settings));
  const width = featureNames(source).length;
  const most = sampleSize(width, k);
  if (rows <= most) return Number.POSITIVE_INFINITY;
  return Math.min(
    most,
    Math.max(Math.min(PILOT_ROWS, Math.max(LEAST_PILOT_ROWS, PILOT_VALUES / width)), 10 * k, rows / PILOT_ROWS),
  );
}
