// What the sections of classifiers and regressors share: how the figures were had, and what the models need.
import { countOf } from '../../job/wording.js';
import type { ClassifierResult, ClassifyResult, Interval } from '../../result/classify.js';
import { MODEL_TITLES } from '../../result/findings.js';
import {
  formatError,
  formatInterval,
  rankedFeatures,
  splitFindings,
  tieFindings,
} from '../../result/model-findings.js';
import type { RegressorResult, RegressResult } from '../../result/regress.js';
import { figure, meter, name, table, valueAttribute } from '../draw/blocks.js';
import { capitalised } from '../draw/format.js';
import { type Html, html } from '../draw/html.js';

export function scoringNotes(figures: ClassifyResult | RegressResult): (string | false)[] {
  const { trainRows, testRows, rowsSkipped, best, models } = figures;
  return [
    `Trained on ${countOf(trainRows, 'row')}${testRows > 0 ? ` and tested on ${countOf(testRows, 'other')}` : ''}.`,
    rowsSkipped > 0 && `${countOf(rowsSkipped, 'row')} could not be used.`,
    ...splitFindings(figures),
    Object.keys(models).length > 1 &&
      testRows > 0 &&
      `The ${MODEL_TITLES[best]} was chosen without looking at the test rows.`,
    ...tieFindings(figures),
  ];
}

/** A figure, with its interval in small print. */
export function withInterval(value: number, interval: Interval | undefined, format: (value: number) => string): Html {
  return html`<span${valueAttribute(value)}>${format(value)}</span>${interval && html`<small class="interval">${formatInterval(interval, format)}</small>`}`;
}

/** The best of the `models` comes first. */
export function reliance(
  models: readonly ((ClassifierResult | RegressorResult) & { readonly kind: string })[],
  loss: 'log loss' | 'RMSE',
): Html {
  const ranked = models.map((model) => new Map(rankedFeatures(model)));
  const [largest] = ranked[0].values();
  const decimals = Math.max(0, 2 - Math.floor(Math.log10(largest > 0 ? largest : 0.1)));
  const format = (rise: number) => {
    const rounded = Number(rise.toFixed(Math.min(20, decimals))) + 0;
    return decimals > 0 && decimals < 7 ? rounded.toFixed(decimals) : formatError(rounded);
  };
  const columns = models.map(({ kind }, index) => ({
    head: capitalised(kind),
    cell(feature: string) {
      const rise = ranked[index].get(feature) ?? 0;
      return index === 0 ? meter(largest > 0 ? rise / largest : 0, format(rise)) : format(rise);
    },
    value: (feature: string) => ranked[index].get(feature) ?? 0,
    className: index === 0 ? 'bars' : 'number quiet',
  }));
  return figure({
    title: 'What the models rely on',
    notes: [
      `How far the ${loss} on held-out rows rises when a feature's values are shuffled. Near 0, it can be spared.`,
    ],
    body: table(
      [...ranked[0].keys()],
      [{ head: 'Feature', cell: (feature) => name(feature, 36), className: 'text' }, ...columns],
      { shown: 10, noun: 'feature' },
    ),
  });
}
