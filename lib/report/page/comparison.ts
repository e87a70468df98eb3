// Models side by side, whether classifiers or regressors.

import { abridge } from '../../job/wording.js';
import type { ClassifyResult, Interval } from '../../result/classify.js';
import type { RegressResult } from '../../result/regress.js';
import { lane } from '../charts/groups.js';
import { figure, table } from '../draw/blocks.js';
import { ACCENT, INK, NEUTRAL } from '../draw/colours.js';
import { capitalised, tip } from '../draw/format.js';
import { drawFrame, type PlotNote } from '../draw/frame.js';
import { type Html, html } from '../draw/html.js';
import { rect, ruleX, ruleY } from '../draw/marks.js';
import { METRIC_TITLES } from './model.js';
import { scoringNotes, withInterval } from './trust.js';

type ComparedMetric = keyof typeof METRIC_TITLES;

type ComparedModel<Metric extends ComparedMetric> = { readonly [Name in Metric]?: number } & {
  readonly kind: string;
  readonly title: string;
  readonly intervals?: { readonly [Name in Metric]?: Interval };
};

interface ModelComparison<Metric extends ComparedMetric> {
  /** The metric of the bars. */
  readonly drawn: Metric;
  readonly axis: Parameters<typeof drawFrame>[0]['x'];
  readonly baseline: number;
  /** The metrics of the table. */
  readonly listed: readonly Metric[];
  format(value: number, metric: Metric): string;
  readonly notes: readonly (string | false)[];
}

export function comparison<Metric extends ComparedMetric>(
  result: ClassifyResult | RegressResult,
  models: readonly ComparedModel<NoInfer<Metric>>[],
  { drawn, axis, baseline, listed, format, notes }: ModelComparison<Metric>,
): Html {
  const { best, label } = result;
  const bars = [
    ...models.map((model) => {
      const value: number = model[drawn] ?? 0;
      const ends: Interval = model.intervals?.[drawn] ?? [value, value];
      return { name: model.title, value, ends, opacity: model.kind === best ? 1 : 0.5, fill: ACCENT };
    }),
    { name: 'Baseline', value: baseline, ends: [baseline, baseline], opacity: 1, fill: NEUTRAL },
  ].map((bar, row) => ({
    ...bar,
    ...lane(row, 0, 1, 0.7),
    title: tip(bar.name, `${drawn === 'rmse' ? 'RMSE' : METRIC_TITLES[drawn]}: ${format(bar.value, drawn)}`),
  }));
  const plot = drawFrame(
    {
      x: axis,
      y: { title: '', groups: bars.map(({ name }) => name) },
      marks: [
        rect(bars, { x1: 0, x2: 'value', y1: 'u1', y2: 'u2', fill: 'fill', fillOpacity: 'opacity', title: 'title' }),
        ruleY(bars, { y: (_, row) => row + 0.5, x1: ({ ends }) => ends[0], x2: ({ ends }) => ends[1], stroke: INK }),
        ruleX([baseline], { stroke: INK, strokeDasharray: '3 3' }),
      ],
      notes: bars.map(
        ({ value, ends }, row): PlotNote => ({
          x: ends[1],
          y: row + 0.5,
          content: html`<b>${format(value, drawn)}</b>`,
          side: 'right',
        }),
      ),
      className: 'labelled',
    },
    36,
  );
  const figuresByModel = table(listed, [
    { head: '', cell: (metric) => METRIC_TITLES[metric], className: 'text' },
    ...models.map((model) => ({
      head: capitalised(model.kind),
      cell: (metric: Metric) =>
        withInterval(model[metric] ?? 0, model.intervals?.[metric], (value) => format(value, metric)),
      className: model.kind === best ? 'number best' : 'number',
    })),
  ]);
  return figure({
    title: `How well ${abridge(label, 60)} can be predicted`,
    notes: [...scoringNotes(result), ...notes],
    body: [plot, figuresByModel],
  });
}
