import { extent, sum } from 'd3';
import type { Chart } from '../../job/schema/charts.js';
import { abridge, countOf, quoted } from '../../job/wording.js';
import { drawBars } from '../charts/bars.js';
import { drawBoxes } from '../charts/boxes.js';
import { drawDensity } from '../charts/density.js';
import type { Drawable, Drawing } from '../charts/drawing.js';
import { drawHeatmap } from '../charts/heatmap.js';
import { drawHistogram } from '../charts/histogram.js';
import { drawLines } from '../charts/lines.js';
import { type Colours, Palette } from '../charts/palette.js';
import { drawPie } from '../charts/pie.js';
import { drawPairs, drawScatter } from '../charts/points.js';
import { figure, figures } from '../draw/blocks.js';
import { legend } from '../draw/colours.js';
import { type Html, html } from '../draw/html.js';
import type { Material, TalliedChart } from '../material.js';
import { amountsIn, nounOf, valueAxisOf } from '../tally/plan.js';
import { rowsIn } from '../tally/tally.js';
import { imageOf } from './images.js';

const DRAWERS: Readonly<Record<Chart['type'], (drawable: Drawable) => Drawing | Promise<Drawing>>> = {
  line: drawLines,
  area: drawLines,
  bar: drawBars,
  pie: drawPie,
  histogram: drawHistogram,
  scatter: drawScatter,
  density: drawDensity,
  box: drawBoxes,
  violin: drawBoxes,
  heatmap: drawHeatmap,
  pairs: drawPairs,
};

/** A longer legend would be larger than its chart. Hovering still names each colour. */
const MOST_KEYS = 30;
/** The length of an axis, with its margins, must be a float too. */
const LONGEST_AXIS = Number.MAX_VALUE / 1.2;

/** `colours` are those of clusters and classes, by the name of a column that holds them. */
export async function chartsSection(material: Material, colours: ReadonlyMap<string, Colours>): Promise<Html> {
  const palette = new Palette(colours);
  const drawn: Html[] = [];
  for (const [index, tallied] of material.charts.entries()) {
    const plan = { ...tallied.plan, chart: material.result.job.charts[index] };
    drawn.push(await chartFigure(material, { ...tallied, plan }, palette));
  }
  return figures(drawn);
}

async function chartFigure(material: Material, tallied: TalliedChart, palette: Palette): Promise<Html> {
  const { plan, tallies } = tallied;
  const { chart, color, setting } = plan;
  const [tally] = tallies;
  const obstacle = obstacleTo(tallied);
  if (obstacle) {
    const body = html`<p class="empty">Not drawn: ${obstacle}.</p>`;
    return figure({
      title: chart.title ?? `${setting}, ${chart.type}`,
      notes: [chart.note, ...omissions(tallied)],
      body,
    });
  }
  const series = palette.seriesOf(color && tally.dimensions.at(-1));
  const groupColours = color ? undefined : palette.ofGroups(tally.dimensions.at(-1));
  const drawable = { ...tallied, tally, series, groupColours, image: imageOf(material, chart.background) };
  const { title, body, notes = [], wide, keyed } = await DRAWERS[chart.type](drawable);
  const source = chart.from === 'data' ? countOf(rowsIn(tally.cells), nounOf(tallied.plan)) : quoted(chart.from);
  return figure({
    title: chart.title ?? abridge(title, 120),
    notes: [chart.note, `From ${source}.`, ...notes, ...omissions(tallied)],
    body: html`${color && !keyed && series.length <= MOST_KEYS && legend(series, color.name)}${body}`,
    width: wide ? 'full' : 'half',
  });
}

function omissions(tallied: TalliedChart): string[] {
  const {
    plan,
    tallies: [tally],
    sourceRows,
    leftOut,
    obstacle,
  } = tallied;
  const noun = nounOf(plan);
  const sunk = valueAxisOf(plan).log ? amountsIn(plan, tally).filter((amount) => amount <= 0).length : 0;
  const noLog = 'at zero or less, which a log axis cannot show';
  const counts = [
    [
      obstacle ? 0 : sourceRows - rowsIn(tally.cells) - leftOut.log - leftOut.domain,
      noun,
      plan.folded ? 'that the rows lack' : 'with no value',
    ],
    [leftOut.domain, noun, plan.chart.background ? "beyond the image's bounds" : 'beyond the axes'],
    [leftOut.log, noun, noLog],
    [sunk, 'mark', noLog],
  ] as const;
  return counts.flatMap(([count, what, reason]) => (count > 0 ? `Leaves out ${countOf(count, what)} ${reason}.` : []));
}

function obstacleTo(tallied: TalliedChart): string | undefined {
  const {
    plan,
    tallies: [tally],
    obstacle,
  } = tallied;
  const amounts = amountsIn(plan, tally);
  if (tally.cells.length === 0) return obstacle ?? 'no row has the values that it needs';
  if (plan.chart.percent && amounts.some((amount) => amount < 0)) return 'negative totals are no share of a whole';
  if (valueAxisOf(plan).log && amounts.length > 0 && amounts.every((amount) => amount <= 0))
    return 'nothing is above zero';
  return overflowOf(tallied);
}

function overflowOf({ plan, tallies: [tally] }: TalliedChart): string | undefined {
  const { dimensions, sample } = tally;
  const amounts = amountsIn(plan, tally);
  const axes = [
    plan.chart.stack || plan.chart.type === 'pie' ? [sum(amounts, (amount) => Math.abs(amount))] : amounts,
    sample.flatMap(({ values }) => values),
    ...dimensions.map((along) => (along.kind === 'bins' ? along.edges : along.kind === 'values' ? along.values : [])),
  ];
  const fits = axes.every((values) => {
    const [low = 0, high = 0] = extent([0, ...values]);
    return high - low <= LONGEST_AXIS;
  });
  return fits ? undefined : 'its numbers are too large for an axis. Divide them in a derive step';
}
