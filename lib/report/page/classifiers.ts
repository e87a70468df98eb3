import { abridge } from '../../job/wording.js';
import type { Reported } from '../../result/analyses.js';
import type { ClassifierName, ClassifierResult, ClassifyResult } from '../../result/classify.js';
import { CLASSIFIER_TITLES, formatShare } from '../../result/findings.js';
import { classBehindAccuracy } from '../../result/model-findings.js';
import { lane } from '../charts/groups.js';
import { figure, figures, table } from '../draw/blocks.js';
import { ACCENT, INK, NEUTRAL } from '../draw/colours.js';
import { capitalised, tip } from '../draw/format.js';
import { drawFrame, type PlotNote } from '../draw/frame.js';
import { type Html, html } from '../draw/html.js';
import { rect, ruleX, ruleY } from '../draw/marks.js';
import type { Material } from '../material.js';
import { classColours } from './classes.js';
import { classCurves, modelCurves } from './curves.js';
import { effectsSection } from './effects.js';
import { insides } from './insides.js';
import { confusion, grid, lift, METRIC_TITLES, perClass } from './model.js';
import { reliance, scoringNotes, withInterval } from './trust.js';

interface ShownClassifier extends ClassifierResult {
  readonly kind: ClassifierName;
  readonly title: string;
}

export function classifiersSection(
  material: Material,
  { name, settings: { metric = 'logLoss' }, figures: classify }: Reported<'classify'>,
): Html {
  const models = (Object.entries(classify.models) as [ClassifierName, ClassifierResult][])
    .map(([kind, model]): ShownClassifier => ({ ...model, kind, title: capitalised(CLASSIFIER_TITLES[kind]) }))
    .sort((a, b) => Number(b.kind === classify.best) - Number(a.kind === classify.best));
  const { curves = {}, views = {} } =
    material.drawings.find((each) => each.analysis === 'classify' && each.name === name) ?? {};
  const colours = classColours(material, classify.label);
  const isBinary = classify.classes.length === 2;
  const details = models.map((model) => {
    const isBest = model.kind === classify.best;
    const settings = Object.entries(model.params).map(([key, value]) => `${key} ${value}`);
    return html`<details class="model"${isBest && ' open'}><summary><b>${model.title} in detail</b><small>${settings.join(' · ')}</small></summary>${figures(
      [
        confusion(classify, model),
        perClass(model, colours),
        !isBinary && classCurves(classify, model, curves[model.kind] ?? [], colours),
        grid(model, metric, isBinary ? 'half' : 'third'),
        insides(views[model.kind] ?? {}, classify.label),
      ],
    )}</details>`;
  });
  const effects = effectsSection(views[classify.best] ?? {}, classify.label, CLASSIFIER_TITLES[classify.best], colours);
  const overlaid = isBinary && modelCurves(classify, curves);
  return html`${figures([comparison(classify, models), reliance(models, 'log loss'), overlaid, lift(classify, models[0])])}${effects}${details}`;
}

function comparison(classify: ClassifyResult, models: readonly ShownClassifier[]): Html {
  const { best, positive, label } = classify;
  // Where accuracy hides a class, every model's is about the baseline's, and it is the ranking that tells them apart.
  const drawn = models[0].aucRoc !== undefined && classBehindAccuracy(classify, models[0]) ? 'aucRoc' : 'accuracy';
  const baseline = drawn === 'aucRoc' ? 0.5 : classify.baselineAccuracy;
  const format = drawn === 'aucRoc' ? (area: number) => area.toFixed(2) : formatShare;
  const bars = [
    ...models.map(({ kind, title, intervals, [drawn]: value = 0 }) => ({
      name: title,
      value,
      ends: intervals?.[drawn] ?? [value, value],
      opacity: kind === best ? 1 : 0.5,
      fill: ACCENT,
    })),
    { name: 'Baseline', value: baseline, ends: [baseline, baseline], opacity: 1, fill: NEUTRAL },
  ].map((bar, row) => ({
    ...bar,
    ...lane(row, 0, 1, 0.7),
    title: tip(bar.name, `${METRIC_TITLES[drawn]}: ${format(bar.value)}`),
  }));
  const plot = drawFrame(
    {
      x: {
        title: `${METRIC_TITLES[drawn]} on held-out rows`,
        domain: [0, 1],
        kind: drawn === 'aucRoc' ? 'number' : 'percent',
      },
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
          content: html`<b>${format(value)}</b>`,
          side: 'right',
        }),
      ),
      className: 'labelled',
    },
    36,
  );
  const ofClasses =
    positive === undefined
      ? (['weightedPrecision', 'weightedRecall', 'macroF1'] as const)
      : (['recall', 'precision'] as const);
  const metrics = (['accuracy', ...ofClasses, 'weightedF1', 'aucRoc', 'aucPr', 'logLoss'] as const).filter(
    (metric) => metric !== drawn && typeof models[0][metric] === 'number',
  );
  const figuresByModel = table(metrics, [
    { head: '', cell: (metric) => METRIC_TITLES[metric], className: 'text' },
    ...models.map((model) => ({
      head: capitalised(model.kind),
      cell: (metric: (typeof metrics)[number]) =>
        withInterval(model[metric] ?? 0, model.intervals?.[metric], (value) => value.toFixed(3)),
      className: model.kind === best ? 'number best' : 'number',
    })),
  ]);
  return figure({
    title: `How well ${abridge(label, 60)} can be predicted`,
    notes: [
      ...scoringNotes(classify),
      'The baseline always guesses the commonest class. Lines and small print are 95% intervals.',
      positive !== undefined && `The class to find is ${abridge(String(positive), 48)}.`,
      models[0].threshold !== undefined && `The best model flags it from a probability of ${models[0].threshold} up.`,
    ],
    body: [plot, figuresByModel],
  });
}
