// What the figures of classifiers and regressors come to, in words that do not flatter.
import { countOf, formatNumber, listOf, quoted } from '../job/wording.js';
import type { ClassifierResult, ClassifyResult, Interval, TooFewToTell } from './classify.js';
import { brief, fewOf, formatShare, MODEL_TITLES } from './findings.js';
import type { RegressorResult, RegressResult } from './regress.js';

export type ModelFigures = ClassifyResult | RegressResult;

/** Accuracy flatters if a class is found this much less often, or if guessing gets this much right. */
const FLATTERS = { gap: 0.15, baseline: 0.8 };

export function classifyFindings(classify: ClassifyResult): string[] {
  const model = classify.models[classify.best];
  if (!model) return [];
  const [subject, label, rows] = [`The ${MODEL_TITLES[classify.best]}`, brief(classify.label), scoredRowsOf(classify)];
  const accuracy = formatShare(model.accuracy);
  const range = model.intervals?.accuracy ? ` (${formatInterval(model.intervals.accuracy, formatShare)})` : '';
  const baseline = `always guessing the commonest class gets ${formatShare(classify.baselineAccuracy)}`;
  const compared = `Its accuracy on ${rows} is ${accuracy}${range}, and ${baseline}.`;
  if (classify.tooFewToTell) {
    const area = model.aucRoc?.toFixed(2);
    const ranking = area ? [`Its area under the ROC curve is ${area}, where chance gives 0.5.`] : [];
    return tooFewFindings(classify, classify.tooFewToTell, [compared, ...ranking], model);
  }
  if (classify.beatsBaseline === false) return [`${subject} predicts ${label} no better than a guess.`, compared];
  const weakest = classBehindAccuracy(classify, model);
  const rest = [...tieFindings(classify), ...relianceFindings(model)];
  if (!weakest || classify.classes.length > 2) {
    const but = weakest
      ? `, but finds ${weakest.recall > 0 ? `only ${formatShare(weakest.recall)}` : 'none'} of the class ${brief(String(weakest.class))}`
      : '';
    return [
      `${subject} predicts ${label} correctly for ${accuracy} of ${rows}${but}.`,
      ...(range ? [`The 95% interval of its accuracy is ${range.slice(2, -1)}.`] : []),
      `By comparison, ${baseline}.`,
      ...rest,
    ];
  }
  const among = `the ${countOf(weakest.support, 'row')} where ${label} is ${brief(String(weakest.class))}`;
  const tenth = weakest.class === classify.positive ? model.tenths?.[0] : undefined;
  return [
    weakest.recall > 0
      ? `${subject} finds ${formatShare(weakest.recall)} of ${among}, and is right for ${formatShare(weakest.precision)} of those that it flags.`
      : `${subject} flags none of ${among}.`,
    ...(tenth ? [`The tenth of the rows that it finds likeliest holds ${formatShare(tenth.recall)} of them.`] : []),
    ...(tenth && weakest.recall < 0.5 && model.threshold === undefined ? ['To flag more, set a threshold.'] : []),
    compared,
    ...rest,
  ];
}

export function regressFindings(regress: RegressResult): string[] {
  const model = regress.models[regress.best];
  if (!model) return [];
  const [subject, label] = [`The ${MODEL_TITLES[regress.best]}`, brief(regress.label)];
  // A few large misses can make the RMSE many times what a row usually misses by.
  const measure =
    model.rmse > 2 * model.mae ? `a mean error of ${formatError(model.mae)} and an RMSE` : 'a typical error (RMSE)';
  const error = `${measure} of ${formatError(model.rmse)} on ${scoredRowsOf(regress)}`;
  const baseline = `always guessing the mean gives ${formatError(regress.baselineRmse)}`;
  if (regress.tooFewToTell)
    return tooFewFindings(regress, regress.tooFewToTell, [`It has ${error}, and ${baseline}.`], model);
  if (!regress.beatsBaseline)
    return [`${subject} predicts ${label} no better than a guess.`, `It has ${error}, and ${baseline}.`];
  return [
    `${subject} predicts ${label} with ${error}.`,
    ...(model.intervals?.rmse
      ? [`The 95% interval of the RMSE is ${formatInterval(model.intervals.rmse, formatError)}.`]
      : []),
    model.r2 > 0
      ? `It explains ${formatShare(model.r2)} of the variance: ${baseline}.`
      : `It explains none of the variance among those rows, though ${baseline}.`,
    ...tieFindings(regress),
    ...relianceFindings(model),
  ];
}

/** The class that the model's accuracy would hide, if there is one. */
export function classBehindAccuracy(classify: ClassifyResult, model: ClassifierResult) {
  const present = model.perClass.filter(({ support }) => support > 0);
  const [weakest] = present.toSorted((a, b) => a.recall - b.recall || a.support - b.support);
  if (weakest.recall < model.accuracy - FLATTERS.gap * (classify.classes.length > 2 ? 2 : 1)) return weakest;
  if (classify.classes.length > 2 || classify.baselineAccuracy < FLATTERS.baseline) return undefined;
  return present.toSorted((a, b) => a.support - b.support)[0];
}

export function scoredRowsOf({ scoredOn, testRows, scoredRows = testRows }: ModelFigures): string {
  return scoredOn === 'folds' ? `${countOf(scoredRows, 'row')} held out in the folds` : countOf(testRows, 'test row');
}

export function isNoBetterThanGuess({ beatsBaseline, tooFewToTell }: ModelFigures): boolean {
  return beatsBaseline === false && !tooFewToTell;
}

/** Such as "1 test group is too few to tell". */
export function tooFewClause({ scoredOn, label }: ModelFigures, few: TooFewToTell): string {
  const noun = few.of.slice(0, -1).replace(/\w+$/, scoredOn === 'folds' ? '$&' : 'test $&');
  const where = few.class === undefined ? '' : ` where ${brief(label)} is ${brief(String(few.class))}`;
  return `${countOf(few.count, noun)}${where} ${few.count === 1 ? 'is' : 'are'} too few to tell`;
}

export function tooFewRemedy({ scoredOn }: ModelFigures, few: TooFewToTell): string {
  const more = `more ${few.of}${few.class === undefined ? '' : ' of that class'}`;
  return scoredOn === 'folds' ? `Add ${more}.` : `Set test: 0 to score every row in the folds, or add ${more}.`;
}

/** How the rows were split, where that is not the usual way. */
export function splitFindings({ split, scoredOn }: ModelFigures): string[] {
  const column = quoted(split?.column ?? '');
  const ways = {
    rows: [],
    repeats: ['Repeated rows were kept on one side of every split.'],
    group: [`Rows with the same ${column} were kept together, and the intervals go by those groups.`],
    time: [`Models were scored on rows later, by ${column}, than those that they were trained on.`],
  };
  const onFolds = 'There are no test rows: the figures come from the folds, which also chose the settings.';
  return [...(scoredOn === 'folds' ? [onFolds] : []), ...ways[split?.by ?? 'rows']];
}

export function tieFindings({ tiedWithBest = [], scoredOn, best }: ModelFigures): string[] {
  const others = listOf(tiedWithBest.map((name) => `the ${MODEL_TITLES[name]}`));
  const rows = scoredOn === 'folds' ? 'folds' : 'test rows';
  return tiedWithBest.length > 0 ? [`The ${rows} cannot tell the ${MODEL_TITLES[best]} apart from ${others}.`] : [];
}

/** A model's features, the most needed first. The first release's results have only what training made of them. */
export function rankedFeatures(model: ClassifierResult | RegressorResult): [name: string, importance: number][] {
  return Object.entries(model.permutationImportances ?? model.importances).sort(([, a], [, b]) => b - a);
}

/** An error in the label's units, to as many digits as mean anything. */
export function formatError(error: number): string {
  return formatNumber(Number(error.toPrecision(4)));
}

export function formatInterval([low, high]: Interval, format: (value: number) => string): string {
  return `${format(low)} to ${format(high)}`;
}

function tooFewFindings(
  figures: ModelFigures,
  few: TooFewToTell,
  scores: readonly string[],
  model: ClassifierResult | RegressorResult,
): string[] {
  const claim = `the ${MODEL_TITLES[figures.best]} predicts ${brief(figures.label)} better than a guess`;
  return [
    `${tooFewClause(figures, few)} whether ${claim}.`,
    ...scores,
    tooFewRemedy(figures, few),
    ...relianceFindings(model),
  ];
}

function relianceFindings(model: ClassifierResult | RegressorResult): string[] {
  const ranked = rankedFeatures(model);
  const leading = fewOf(ranked, ([name]) => name).filter(([, rise]) => rise > 0 && rise >= ranked[0][1] / 3);
  if (ranked.length < 2 || leading.length === 0) return [];
  return [`The model relies most on ${listOf(leading.map(([name]) => brief(name)))}.`];
}
