import { describePath } from '../job/explain.js';
import { UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import type { EarlyCheck } from '../table/early-check.js';
import { readBackgrounds } from './backgrounds.js';
import { planChart } from './tally/plan.js';

/** Fails before the heavy work if a chart cannot be drawn, or a background cannot be read. */
export const checkCharts: EarlyCheck = async (context, outline) => {
  if (!context.job.report) return;
  const { charts, queries } = context.job;
  // A PIVOT's columns come from its rows, so the outline lacks it, and its charts are checked when they are drawn.
  const queried = Object.keys(queries).map((name) => [name, outline.queries.get(name) ?? null] as const);
  const sources = new Map([...outline.tables, ...queried, ['data', outline.data]]);
  for (const [index, chart] of charts.entries()) {
    const setting = describePath(['charts', index]);
    const columns = sourceOf(sources, chart.from, setting);
    if (columns) planChart(chart, setting, { columns });
  }
  await readBackgrounds(context);
};

export function sourceOf<Source>(sources: ReadonlyMap<string, Source>, name: string, setting: string): Source {
  const source = sources.get(name);
  if (source !== undefined) return source;
  throw new UserError(
    `${setting}.from: there is no query or table called ${quoted(name)}. ${suggest(name, [...sources.keys()])}`,
  );
}
