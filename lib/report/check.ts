import { UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import type { EarlyCheck } from '../table/early-check.js';
import { readBackgrounds } from './backgrounds.js';
import { planChart } from './tally/plan.js';

/** Fails before the heavy work if a chart cannot be drawn, or a background cannot be read. */
export const checkCharts: EarlyCheck = async (context, outline) => {
  if (!context.job.report) return;
  const sources = new Map([...outline.tables, ...outline.queries, ['data', outline.data]]);
  for (const [index, chart] of context.job.charts.entries()) {
    const setting = `charts[${index}]`;
    planChart(chart, setting, { columns: sourceOf(sources, chart.from, setting) });
  }
  await readBackgrounds(context);
};

export function sourceOf<Source>(sources: ReadonlyMap<string, Source>, name: string, setting: string): Source {
  const source = sources.get(name);
  if (source) return source;
  throw new UserError(
    `${setting}.from: there is no query or table called ${quoted(name)}. ${suggest(name, [...sources.keys()])}`,
  );
}
