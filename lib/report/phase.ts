import { fanOut, type Phase, type Round } from '../engine/phase.js';
import { formatCount, quoted } from '../job/wording.js';
import { type ChartWork, eachTally, planWork, tasksOf } from './chart-work.js';
import { type Counts, countPartition, emptyCounts, type Layout, mergeCounts, tallyOf } from './tally/count.js';
import { emptySurvey, MOST_NAMES, mergeSurvey, type Survey, surveyPartition } from './tally/survey.js';
import type { TallyPlan } from './tally/tally.js';
import { writeReport } from './write.js';

/** The default report needs no round. The job's charts share two, however many there are. */
export const reportPhase: Phase = {
  name: 'Report',
  applies: (job) => job.report,
  get rounds() {
    return [survey, count];
  },
  async start(context) {
    if (context.job.charts.length === 0) return writeReport(context, []);
    const work = await planWork(context);
    return fanOut(survey, work, tasksOf(work), 'Measuring the charts');
  },
};

/** By the tally's position in the work. A task has those of its own source. */
type ByTally<Value> = Map<number, Value>;

const survey: Round<ChartWork, ByTally<Survey>> = {
  name: 'survey',
  task: (context, work, index) => eachTally(context, work, index, surveyPartition),
  async reduce(context, work, parts) {
    const totals = work.tallies.map(({ plan }) => emptySurvey(plan));
    for await (const part of parts) {
      for (const [tally, surveyed] of part) mergeSurvey(work.tallies[tally].plan, totals[tally], surveyed);
    }
    const obstacles = work.tallies.map(({ plan }, tally) => obstacleTo(plan, totals[tally]));
    const { dimensionOf } = await import('./tally/dimension.js');
    const layouts = work.tallies.map(({ plan, chart }, tally) => {
      const { rows, cuts } = totals[tally];
      const { setting, mean } = work.charts[chart].plan;
      // This costs one chart, which is no reason to fail a run whose work is done.
      if (obstacles[tally]) {
        const remedy = 'Draw it from a query that picks those that matter.';
        context.warn('chart-too-many-values', `${setting} is not drawn: ${obstacles[tally]}. ${remedy}`);
      }
      if (obstacles[tally] || rows === 0) return undefined;
      const dimensions = plan.cuts.map((cut, index) => dimensionOf(cut, cuts[index], mean));
      return { dimensions, sampleShare: (plan.sample?.rows ?? 0) / rows };
    });
    return fanOut(count, { work, layouts, obstacles }, tasksOf(work), 'Drawing the charts');
  },
};

interface CountPlan {
  readonly work: ChartWork;
  /** By tally. One with nothing to count has no layout. */
  readonly layouts: readonly (Layout | undefined)[];
  readonly obstacles: readonly (string | undefined)[];
}

const count: Round<CountPlan, ByTally<Counts>> = {
  name: 'count',
  task: (context, { work, layouts }, index) =>
    eachTally(context, work, index, async (partition, plan, tally) => {
      const layout = layouts[tally];
      return layout ? countPartition(partition, plan, layout) : emptyCounts();
    }),
  async reduce(context, { work, layouts, obstacles }, parts) {
    const totals = work.tallies.map(emptyCounts);
    for await (const part of parts) {
      for (const [tally, counts] of part) mergeCounts(totals[tally], counts);
    }
    const tallies = totals.map((total, tally) => tallyOf(layouts[tally] ?? { dimensions: [], sampleShare: 0 }, total));
    const charts = work.charts.map(({ plan, table }, chart) => ({
      plan,
      sourceRows: table.rows,
      tallies: tallies.filter((_, tally) => work.tallies[tally].chart === chart),
      obstacle: obstacles.find((obstacle, tally) => obstacle && work.tallies[tally].chart === chart),
    }));
    return writeReport(context, charts);
  },
};

function obstacleTo(plan: TallyPlan, { cuts }: Survey): string | undefined {
  const crowded = plan.cuts.find((_, index) => cuts[index].names.size > MOST_NAMES);
  return crowded && `${quoted(crowded.field.name)} has over ${formatCount(MOST_NAMES)} different values`;
}
