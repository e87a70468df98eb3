// What a run that applied a saved model found, in words.
import { countOf, formatNumber, listOf } from '../job/wording.js';
import { brief, formatShare } from './findings.js';
import { formatError } from './model-findings.js';
import type {
  DriftedColumn,
  PredictResult,
  PredictScores,
  ScoreFigures,
  ScoreName,
  TrainingScores,
} from './predict.js';

/** A loss must grow by this factor, and beyond chance, to count as worse. */
const CLEARLY_WORSE = 1.05;

export function predictFindings(predict: PredictResult): string[] {
  const { scores, trainingScores } = predict;
  return [
    ...(scores ? [scoreFinding(scores, trainingScores)] : []),
    labelFinding(predict),
    ...declineFindings(predict),
    ...driftFindings(predict),
  ];
}

/** The figures that say most, in the order in which to show them. */
export function mainScores(scores: PredictScores): ScoreName[] {
  if ('rmse' in scores) return ['rmse', 'mae', 'r2'];
  if (scores.positive === undefined) return ['accuracy', 'weightedF1', 'logLoss'];
  return ['accuracy', 'recall', 'precision', 'logLoss', ...(scores.aucRoc === undefined ? [] : ['aucRoc' as const])];
}

export function formatScore(name: ScoreName, value: number): string {
  return name === 'rmse' || name === 'mae' ? formatError(value) : value.toFixed(3);
}

export function declineFindings({ scores, trainingScores }: PredictResult): string[] {
  if (!scores || !trainingScores) return [];
  const [name, title] = 'rmse' in scores ? (['rmse', 'RMSE'] as const) : (['logLoss', 'log loss'] as const);
  const [now, then]: ScoreFigures[] = [scores, trainingScores];
  const [loss = 0, before = 0] = [now[name], then[name]];
  const isClear = (now.intervals?.[name]?.[0] ?? 0) > (then.intervals?.[name]?.[1] ?? before);
  if (!isClear || loss < CLEARLY_WORSE * before) return [];
  return [
    `It does clearly worse than in training: its ${title} has risen from ${formatScore(name, before)} to ${formatScore(name, loss)}.`,
  ];
}

export function driftFindings({ drift = {}, drifted = [], rowsUsed }: PredictResult): string[] {
  const features = Object.keys(drift).length;
  if (features === 0 || rowsUsed === 0) return [];
  if (drifted.length === 0) return ['No feature has clearly moved since training.'];
  const names = listOf(
    drifted.map(({ column }) => brief(column)),
    5,
  );
  return [
    `${drifted.length} of ${countOf(features, 'feature')} ${drifted.length > 1 ? 'have' : 'has'} moved since training: ${names}.`,
  ];
}

export function describeChanges({ changes }: DriftedColumn): string {
  return changes.map(({ text }) => text).join(', and ');
}

function scoreFinding(scores: PredictScores, trained?: TrainingScores): string {
  const against = (name: ScoreName, format: (value: number) => string) => {
    const [now, then] = [(scores as ScoreFigures)[name] ?? 0, trained?.[name]];
    return `${format(now)}${then === undefined ? '' : ` (${format(then)} in training)`}`;
  };
  const start = `On ${countOf(scores.rows, 'new row')} with a known ${brief(scores.label)}, the saved model has`;
  if ('rmse' in scores) return `${start} an RMSE of ${against('rmse', formatError)}.`;
  const area =
    scores.aucRoc === undefined
      ? ''
      : ` and an area under the ROC curve of ${against('aucRoc', (value) => value.toFixed(2))}`;
  return `${start} an accuracy of ${against('accuracy', formatShare)}${area}.`;
}

function labelFinding({ model, rowsUsed, counts, predictions, scores }: PredictResult): string {
  const subject = scores ? 'It' : 'The saved model';
  if (predictions) {
    const [min, mean, max] = [predictions.min, predictions.mean, predictions.max].map(formatNumber);
    return `${subject} gave ${countOf(rowsUsed, 'row')} a prediction, from ${min} to ${max} with a mean of ${mean}.`;
  }
  const [commonest, next] = counts.toSorted((a, b) => b.rows - a.rows);
  const applied = `${subject} labelled ${countOf(rowsUsed, 'row')}`;
  if (!commonest || rowsUsed === 0) return `${applied}.`;
  const label = brief(commonest.name ?? `${model === 'kmeans' ? 'cluster ' : ''}${commonest.value}`);
  const share = formatShare(commonest.rows / rowsUsed);
  return next?.rows === commonest.rows
    ? `${applied}, ${share} of them as ${label}.`
    : `${applied}, most often as ${label} (${share}).`;
}
