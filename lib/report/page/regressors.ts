import type { RegressorName } from '../../job/schema/models.js';
import type { Reported } from '../../result/analyses.js';
import { MODEL_TITLES } from '../../result/findings.js';
import { formatError } from '../../result/model-findings.js';
import type { RegressorResult } from '../../result/regress.js';
import { figures } from '../draw/blocks.js';
import { capitalised } from '../draw/format.js';
import { type Html, html } from '../draw/html.js';
import type { Material } from '../material.js';
import { comparison } from './comparison.js';
import { effectsSection } from './effects.js';
import { insides } from './insides.js';
import { grid } from './model.js';
import { residualPlots } from './residuals.js';
import { reliance } from './trust.js';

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
  const compared = comparison(regress, models, {
    drawn: 'rmse',
    axis: { title: 'Typical error (RMSE) on held-out rows; less is better', zero: true },
    baseline: regress.baselineRmse,
    listed: ['rmse', 'mae', 'r2'],
    format: (value, shown) => (shown === 'r2' ? value.toFixed(3) : formatError(value)),
    notes: ["The baseline always guesses the training rows' mean. Lines and small print are 95% intervals."],
  });
  return html`${figures([compared, reliance(models, 'RMSE')])}${effects}${details}`;
}
