import type { RegressorName } from '../../job/schema/models.js';
import { abridge } from '../../job/wording.js';
import type { Reported } from '../../result/analyses.js';
import { MODEL_TITLES } from '../../result/findings.js';
import { formatError } from '../../result/model-findings.js';
import type { RegressorResult, RegressResult } from '../../result/regress.js';
import { lane } from '../charts/groups.js';
import { figure, figures, table } from '../draw/blocks.js';
import { ACCENT, INK, NEUTRAL } from '../draw/colours.js';
import { capitalised, tip } from '../draw/format.js';
import { drawFrame, type PlotNote } from '../draw/frame.js';
import { type Html, html } from '../draw/html.js';
import { rect, ruleX, ruleY } from '../draw/marks.js';
import type { Material } from '../material.js';
import { effectsSection } from './effects.js';
import { insides } from './insides.js';
import { grid, METRIC_TITLES } from './model.js';
import { residualPlots } from './residuals.js';
import { reliance, scoringNotes, withInterval } from './trust.js';

interface ShownRegressor extends RegressorResult {
  readonly kind: RegressorName;
  readonly title: string;
}

export function regressorsSection(
  material: Material,
  { name, settings: { metric }, figures: regress }: Reported<'regress'>,
): Html {
  const { best, label, testRows, scoredRows = testRows } = regress;
  const models = (Object.entries(regress.models) as [RegressorName, RegressorResult][])
    .map(([kind, model]): ShownRegressor => ({ ...model, kind, title: capitalised(MODEL_TITLES[kind]) }))
    .sort((a, b) => Number(b.kind === best) - Number(a.kind === best));
  const views = material.drawings.find((each) => each.analysis === 'regress' && each.name === name)?.views ?? {};
  const details = models.map((model) => {
    const view = views[model.kind] ?? {};
    const settings = Object.entries(model.params).map(([key, value]) => `${key} ${value}`);
    return html`<details class="model"${model.kind === best && ' open'}><summary><b>${model.title} in detail</b><small>${settings.join(' · ')}</small></summary>${figures(
      [residualPlots(view, label, scoredRows), insides(view, label), grid(model, metric, 'half')],
    )}</details>`;
  });
  const effects = effectsSection(views[best] ?? {}, label, MODEL_TITLES[best]);
  return html`${figures([comparison(regress, models), reliance(models, 'RMSE')])}${effects}${details}`;
}

function comparison(regress: RegressResult, models: readonly ShownRegressor[]): Html {
  const { best, baselineRmse, label } = regress;
  const bars = [
    ...models.map(({ kind, title, rmse, intervals }) => ({
      name: title,
      rmse,
      ends: intervals?.rmse ?? [rmse, rmse],
      opacity: kind === best ? 1 : 0.5,
      fill: ACCENT,
    })),
    { name: 'Baseline', rmse: baselineRmse, ends: [baselineRmse, baselineRmse], opacity: 1, fill: NEUTRAL },
  ].map((bar, row) => ({ ...bar, ...lane(row, 0, 1, 0.7), title: tip(bar.name, `RMSE: ${formatError(bar.rmse)}`) }));
  const plot = drawFrame(
    {
      x: { title: 'Typical error (RMSE) on held-out rows; less is better', zero: true },
      y: { title: '', groups: bars.map(({ name }) => name) },
      marks: [
        rect(bars, { x1: 0, x2: 'rmse', y1: 'u1', y2: 'u2', fill: 'fill', fillOpacity: 'opacity', title: 'title' }),
        ruleY(bars, { y: (_, row) => row + 0.5, x1: ({ ends }) => ends[0], x2: ({ ends }) => ends[1], stroke: INK }),
        ruleX([baselineRmse], { stroke: INK, strokeDasharray: '3 3' }),
      ],
      notes: bars.map(
        ({ rmse, ends }, row): PlotNote => ({
          x: ends[1],
          y: row + 0.5,
          content: html`<b>${formatError(rmse)}</b>`,
          side: 'right',
        }),
      ),
      className: 'labelled',
    },
    36,
  );
  const metrics = ['rmse', 'mae', 'r2'] as const;
  const figuresByModel = table(metrics, [
    { head: '', cell: (metric) => METRIC_TITLES[metric], className: 'text' },
    ...models.map((model) => ({
      head: capitalised(model.kind),
      cell: (metric: (typeof metrics)[number]) =>
        withInterval(model[metric], model.intervals?.[metric], metric === 'r2' ? (r2) => r2.toFixed(3) : formatError),
      className: model.kind === best ? 'number best' : 'number',
    })),
  ]);
  return figure({
    title: `How well ${abridge(label, 60)} can be predicted`,
    notes: [
      ...scoringNotes(regress),
      "The baseline always guesses the training rows' mean. Lines and small print are 95% intervals.",
    ],
    body: [plot, figuresByModel],
  });
}
