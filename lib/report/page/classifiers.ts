import { abridge } from '../../job/wording.js';
import type { Reported } from '../../result/analyses.js';
import type { ClassifierName, ClassifierResult, ClassifyResult } from '../../result/classify.js';
import { CLASSIFIER_TITLES, formatShare } from '../../result/findings.js';
import { classBehindAccuracy } from '../../result/model-findings.js';
import { figures } from '../draw/blocks.js';
import { capitalised } from '../draw/format.js';
import { type Html, html } from '../draw/html.js';
import type { Material } from '../material.js';
import { classColours } from './classes.js';
import { comparison } from './comparison.js';
import { classCurves, modelCurves } from './curves.js';
import { effectsSection } from './effects.js';
import { insides } from './insides.js';
import { confusion, grid, lift, METRIC_TITLES, perClass } from './model.js';
import { reliance } from './trust.js';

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
  return html`${figures([compared(classify, models), reliance(models, 'log loss'), overlaid, lift(classify, models[0])])}${effects}${details}`;
}

function compared(classify: ClassifyResult, models: readonly ShownClassifier[]): Html {
  const { positive } = classify;
  // Where accuracy hides a class, every model's is about the baseline's, and it is the ranking that tells them apart.
  const drawn = models[0].aucRoc !== undefined && classBehindAccuracy(classify, models[0]) ? 'aucRoc' : 'accuracy';
  const formatDrawn = drawn === 'aucRoc' ? (area: number) => area.toFixed(2) : formatShare;
  const ofClasses =
    positive === undefined
      ? (['weightedPrecision', 'weightedRecall', 'macroF1'] as const)
      : (['recall', 'precision'] as const);
  const metrics = (['accuracy', ...ofClasses, 'weightedF1', 'aucRoc', 'aucPr', 'logLoss'] as const).filter(
    (metric) => metric !== drawn && typeof models[0][metric] === 'number',
  );
  return comparison(classify, models, {
    drawn,
    axis: {
      title: `${METRIC_TITLES[drawn]} on held-out rows`,
      domain: [0, 1],
      kind: drawn === 'aucRoc' ? 'number' : 'percent',
    },
    baseline: drawn === 'aucRoc' ? 0.5 : classify.baselineAccuracy,
    listed: metrics,
    format: (value, metric) => (metric === drawn ? formatDrawn(value) : value.toFixed(3)),
    notes: [
      'The baseline always guesses the commonest class. Lines and small print are 95% intervals.',
      positive !== undefined && `The class to find is ${abridge(String(positive), 48)}.`,
      models[0].threshold !== undefined && `The best model flags it from a probability of ${models[0].threshold} up.`,
    ],
  });
}
