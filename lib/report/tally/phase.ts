// Chart: one instance for each chart of the job, which boils its rows down to what the report draws.
// Tasks first survey a partition (ranges and names), and the reduce fixes the bins. Tasks then count rows into those
// bins, and the reduce adds the counts up. Speed is limited by decoding the chart's columns, which wait in the cache between the two.

import { isIdentifier } from '../../analysis/identifiers.js';
import type { AddedName } from '../../analysis/labeller.js';
import type { TaskContext } from '../../engine/context.js';
import { namesLaterColumn } from '../../engine/outline.js';
import { fanOut, fold, merging, type Phase, type Round } from '../../engine/phase.js';
import type { Chart } from '../../job/schema/charts.js';
import { formatCount, quoted } from '../../job/wording.js';
import { scanColumns, type Table } from '../../partitions/table.js';
import type { Profile } from '../../result/profile.js';
import { withDatabase } from '../../sql/database.js';
import type { TalliedChart } from '../material.js';
import { type CellCounts, countRows, emptyCounts, mergeCounts, type TallyLayout, tallyOf } from './count.js';
import { doubtsAbout } from './doubts.js';
import { foldedScan } from './fields.js';
import { type ChartPlan, planChart } from './plan.js';
import { decodeTallyRows, fieldsOf, MOST_NAMES, queryTallyRows, type RowNumbering, type TallyRows } from './rows.js';
import { mergeSurvey, type Survey, surveyRows } from './survey.js';
import type { ChartField, LeftOut, TallyPlan } from './tally.js';

interface TallySettings {
  /** Without its title and note, which change no count. */
  readonly chart: Chart;
  /** Where the job has it, such as "charts (item 2)". */
  readonly setting: string;
  /** What kind of rows `chart.from` names. */
  readonly source: 'data' | 'queries' | 'tables';
  /** Whether the rows come in an order that the user chose. */
  readonly ordered: boolean;
  readonly seed: number;
}

interface TallyInputs {
  readonly rows: Table;
  readonly profile: Profile;
  readonly added: readonly AddedName[];
}

interface TallyOutputs {
  readonly tallied: TalliedChart;
}

interface CountPlan {
  readonly plan: ChartPlan;
  /** By tally. One with nothing to count has no layout. */
  readonly layouts: readonly (TallyLayout | undefined)[];
  readonly leftOut: LeftOut;
  readonly obstacle?: string;
}

const survey: Round<TallySettings, TallyInputs, TallyOutputs, ChartPlan, Survey[]> = merging({
  name: 'survey',
  byPartition: true,
  async task(context, plan, index) {
    const tallied = await rowsOf(context, plan, index);
    return tallied.map((rows, tally) => surveyRows(rows, numberingOf(context, plan, index), plan.tallies[tally]));
  },
  merge: (_context, { tallies }, parts) =>
    fold(parts, (totals, part) => {
      for (const [tally, plan] of tallies.entries()) mergeSurvey(plan, totals[tally], part[tally]);
    }),
  async reduce(context, plan, totals) {
    const obstacles = plan.tallies.map((tally, index) => obstacleTo(tally, totals[index]));
    const obstacle = obstacles.find(Boolean);
    // This costs one chart, which is no reason to fail a run whose work is done.
    if (obstacle) {
      const remedy = 'Draw it from a query that picks those that matter.';
      context.warn('chart-too-many-values', `${plan.setting} is not drawn: ${obstacle}. ${remedy}`);
    }
    const { dimensionOf } = await import('./dimension.js');
    const layouts = plan.tallies.map((tally, index) => {
      const { rows, cuts } = totals[index];
      if (obstacles[index] || rows === 0) return undefined;
      const dimensions = tally.cuts.map((cut, at) => dimensionOf(cut, cuts[at], plan.mean));
      return { dimensions, sampleShare: (tally.sample?.rows ?? 0) / rows };
    });
    return fanOut(
      count,
      { plan, layouts, leftOut: totals[0].leftOut, obstacle },
      context.inputs.rows.partitions.length,
      'Drawing the charts',
    );
  },
});

const count: Round<TallySettings, TallyInputs, TallyOutputs, CountPlan, CellCounts[]> = merging({
  name: 'count',
  byPartition: true,
  async task(context, { plan, layouts }, index) {
    const tallied = await rowsOf(context, plan, index);
    context.cache.forget(String(index));
    return layouts.map((layout, tally) =>
      layout ? countRows(tallied[tally], numberingOf(context, plan, index), layout) : emptyCounts(),
    );
  },
  merge: (_context, _plan, parts) =>
    fold(parts, (totals, part) => {
      for (const [tally, counts] of part.entries()) mergeCounts(totals[tally], counts);
    }),
  async reduce(context, { plan, layouts, leftOut, obstacle }, totals) {
    const tallies = totals.map((total, tally) => tallyOf(layouts[tally] ?? { dimensions: [], sampleShare: 0 }, total));
    const tallied = { plan, sourceRows: context.inputs.rows.rows * copiesOf(plan), leftOut, tallies, obstacle };
    for (const { code, message } of doubtsAbout(tallied)) context.warn(code, message);
    return { outputs: { tallied } };
  },
});

export const chartPhase: Phase<TallySettings, TallyInputs, TallyOutputs> = {
  name: 'Chart',
  rounds: [survey, count],

  async check({ settings: { chart, setting, source } }, outline) {
    if (namesLaterColumn(outline, JSON.stringify(chart))) return;
    // A PIVOT's columns come from its rows, so the outline lacks it, and its charts are checked when they are drawn.
    const columns = source === 'data' ? outline.data : outline[source].get(chart.from);
    if (columns) planChart(chart, setting, { columns });
  },

  async start({ settings: { chart, setting, ordered }, inputs: { rows, profile, added } }) {
    const identifiers = profile.columns.filter((column) => isIdentifier(column, profile.rows));
    const unfit = new Set([...identifiers, ...added].map(({ name }) => name));
    const clusterColumns = added.filter(({ role }) => role === 'cluster').map(({ name }) => name);
    const plan = planChart(chart, setting, { columns: rows.columns, ordered, clusterColumns, unfit });
    return fanOut(survey, plan, rows.partitions.length, 'Measuring the charts');
  },
};

/** One partition's rows, for each of a chart's tallies. */
function rowsOf(context: TaskContext<TallySettings, TallyInputs>, plan: ChartPlan, index: number) {
  const { tallies, folded } = plan;
  const { rows, added } = context.inputs;
  const partition = rows.partitions[index];
  const fields = tallies.flatMap(fieldsOf);
  const isPrepared = ({ name, kind }: ChartField) =>
    (kind === 'number' || kind === 'integer') && !added.some((column) => column.name === name);
  const read = async () => {
    const tallied: TallyRows[] = [];
    if (context.settings.source === 'data' && !folded && fields.every(isPrepared)) {
      for (const tally of tallies) tallied.push(await decodeTallyRows(context, rows, index, tally));
      return tallied;
    }
    const names = [...fields.flatMap(({ name, alias }) => (alias ? [] : name)), ...(folded ?? [])];
    const stored = await scanColumns(context, partition, names);
    const scan = folded ? foldedScan(stored, folded) : stored;
    await withDatabase(context, async (database) => {
      for (const tally of tallies)
        tallied.push(await queryTallyRows(database, scan, partition.rows * copiesOf(plan), tally));
    });
    return tallied;
  };
  return context.cache.get(String(index), read, (tallied) => tallied.reduce((total, { bytes }) => total + bytes, 0));
}

function numberingOf(context: TaskContext<TallySettings, TallyInputs>, plan: ChartPlan, index: number): RowNumbering {
  const { partitions, rows } = context.inputs.rows;
  const copies = copiesOf(plan);
  return { firstRow: partitions[index].firstRow * copies, tableRows: rows * copies, seed: context.settings.seed };
}

function copiesOf({ folded }: ChartPlan): number {
  return folded?.length ?? 1;
}

function obstacleTo(plan: TallyPlan, { cuts }: Survey): string | undefined {
  const crowded = plan.cuts.find((_, index) => cuts[index].names.size > MOST_NAMES);
  return crowded && `${quoted(crowded.field.name)} has over ${formatCount(MOST_NAMES)} different values`;
}
