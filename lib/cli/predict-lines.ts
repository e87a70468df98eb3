// The terminal's summary of how a saved model did on new rows.
import { countOf, formatCount } from '../job/wording.js';
import type { PredictResult, ScoreFigures, ScoreName } from '../result/predict.js';
import { declineFindings, driftFindings, formatScore, mainScores } from '../result/predict-findings.js';
import { textTable } from './text.js';

export function checkLines(predict: PredictResult): string[] {
  return [...scoreLines(predict), ...declineFindings(predict), ...driftFindings(predict)];
}

function scoreLines({ scores, trainingScores }: PredictResult): string[] {
  if (!scores) return [];
  const names = mainScores(scores);
  const now: ScoreFigures = scores;
  const row = (title: string, valueFor: (name: ScoreName) => number | undefined) => [
    title,
    ...names.map((name) => {
      const value = valueFor(name);
      return value === undefined ? '' : formatScore(name, value);
    }),
  ];
  const baseline: Partial<ScoreFigures> =
    'rmse' in scores ? { rmse: scores.baselineRmse } : { accuracy: scores.baselineAccuracy };
  const rows = [
    row('these rows', (name) => now[name]),
    ...['95% interval from', 'to'].map((end, side) => row(`  ${end}`, (name) => now.intervals?.[name]?.[side])),
    row('in training', (name) => trainingScores?.[name]),
    row('rmse' in scores ? "training's mean" : 'baseline', (name) => baseline[name]),
  ];
  const positive = 'positive' in scores ? ` (positive ${scores.positive})` : '';
  const others = scores.rowsUnlabelled > 0 ? `; ${formatCount(scores.rowsUnlabelled)} more have no label` : '';
  return [
    `Scored against ${scores.label}${positive} on ${countOf(scores.rows, 'row')}${others}.`,
    ...textTable(
      ['', ...names],
      rows.filter((cells) => cells.slice(1).some(Boolean)),
    ),
  ];
}
