// Drift: whether new rows are like a model's training rows, column by column. A column has moved if the share of its
// rows in some region has changed by more than chance explains, and by enough to matter. docs/predict.md has the method.
import { type ColumnSample, sortedNumbers } from '../../analysis/column-sample.js';
import { type ColumnSummary, middleOf, type TrainingSummary } from '../../analysis/summary.js';
import type { DriftedColumn, PredictResult } from '../../result/predict.js';
import { chanceOfSoMany, type Proportion } from './chance.js';
import { describeRegion, describeValues } from './describe.js';
import { categoryRegions, numberRegions, type Region } from './regions.js';

/** The most that rows from training's source may risk a false alarm, over all columns and regions together. */
const FALSE_ALARMS = 0.001;
/** The least change that matters: as a difference of shares, and as Cohen's h, by which 1% to 4% is like 50% to 60%. */
const LEAST = { difference: 0.02, effect: 0.2 };
/** Rows of fewer groups than this count as so many, or no change could ever show. */
const LEAST_GROUPS = 30;

/** What the model knows of a column besides its summary. */
export interface FeatureFacts {
  /** All of training's categories. */
  readonly known?: readonly string[];
  readonly isBoolean?: boolean;
}

/** `samples` are of the new rows, in the order of the summary's columns. */
export function measureDrift(
  { columns, groups = Number.POSITIVE_INFINITY }: TrainingSummary,
  samples: readonly ColumnSample[],
  factsOf: (column: string) => FeatureFacts = () => ({}),
): Required<Pick<PredictResult, 'drift' | 'drifted'>> {
  const compared = columns.map((summary, at) =>
    compare(summary, samples[at], factsOf(summary.name), FALSE_ALARMS / columns.length, Math.max(groups, LEAST_GROUPS)),
  );
  return {
    drift: Object.fromEntries(compared.map(({ column, distance }) => [column, distance])),
    drifted: compared
      .filter(({ changes }) => changes.length > 0)
      .sort((a, b) => b.distance - a.distance)
      .map(({ column, changes }): DriftedColumn => ({ column, changes })),
  };
}

function compare(summary: ColumnSummary, sample: ColumnSample, facts: FeatureFacts, risk: number, mostRows: number) {
  const sorted = sortedNumbers(sample);
  const isCategory = summary.type === 'category';
  const all = isCategory
    ? categoryRegions(summary, sample, facts.known)
    : numberRegions(summary, sorted, sample.missing);
  // The listed categories were picked from all of training's, so each of those counts as a test.
  const tests = 2 * (isCategory ? Math.max(all.length, summary.distinct) : all.length);
  const regions = all
    .filter(({ trained, now }) => trained.rows > 0 && now.rows > 0)
    .filter((region) => !region.onlyRises || riseOf(region) > 0)
    .sort((a, b) => Math.abs(riseOf(b)) - Math.abs(riseOf(a)));
  const moved = regions.filter((region) => matters(region) && chanceOf(region, mostRows) < risk / tests);
  const [missing, unseen] = ['missing', 'new'].map((kind) => moved.find((region) => region.kind === kind));
  // New categories take their rows from the old ones, which is no further news.
  const isNews = (region: Region) =>
    region.kind !== 'missing' && (!unseen || (region !== unseen && riseOf(region) > 0));
  const values = moved.filter(isNews);
  const changes = [missing, unseen].flatMap((region) => (region ? describeRegion(region) : []));
  if (values.length > 0)
    changes.push(
      isCategory
        ? describeRegion(values.find((region) => riseOf(region) > 0) ?? values[0])
        : describeValues({ summary, sorted, middle: middleOf(sorted), isBoolean: facts.isBoolean }, values),
    );
  const column = isCategory || summary.item === undefined ? summary.name : `${summary.name}[${summary.item}]`;
  return { column, distance: regions.length > 0 ? Number(Math.abs(riseOf(regions[0])).toFixed(4)) : 0, changes };
}

function riseOf({ trained, now }: Region): number {
  return now.hits / now.rows - trained.hits / trained.rows;
}

function matters(region: Region): boolean {
  const angleOf = ({ hits, rows }: Proportion) => 2 * Math.asin(Math.sqrt(hits / rows));
  const effect = angleOf(region.now) - angleOf(region.trained);
  return Math.abs(riseOf(region)) >= LEAST.difference && Math.abs(effect) >= LEAST.effect;
}

/** Rows of one group may be as alike as copies, so no side counts for more rows than training had groups. */
function chanceOf(region: Region, mostRows: number): number {
  const [trained, now] = [region.trained, region.now].map((share) =>
    share.rows > mostRows ? { hits: Math.round((share.hits * mostRows) / share.rows), rows: mostRows } : share,
  );
  return riseOf(region) > 0 ? chanceOfSoMany(now, trained) : chanceOfSoMany(trained, now);
}
