// A saved model on new rows: how well it did, which features have moved, and what it said.

import { countOf, formatNumber } from '../../job/wording.js';
import { formatShare } from '../../result/findings.js';
import { type PredictResult, SCORE_NAMES, type ScoreFigures, type ScoreName } from '../../result/predict.js';
import { declineFindings, describeChanges, formatScore } from '../../result/predict-findings.js';
import { figure, figures, meter, name, table } from '../draw/blocks.js';
import { NEUTRAL } from '../draw/colours.js';
import { capitalised } from '../draw/format.js';
import type { Content, Html } from '../draw/html.js';
import { rowCounts } from './data.js';
import { confusion, lift, METRIC_TITLES, perClass } from './model.js';
import { withInterval } from './trust.js';

export function predictionsSection(predict: PredictResult): Html {
  const { scores } = predict;
  const byClass = scores &&
    'confusion' in scores && [confusion(scores, scores), perClass(scores), lift(scores, scores)];
  const [scored, drift] = [scoresFigure(predict), driftFigure(predict)];
  return figures([predict.drifted?.length ? [drift, scored] : [scored, drift], labelsFigure(predict), byClass]);
}

function scoresFigure(predict: PredictResult): Content {
  const { scores, trainingScores } = predict;
  if (!scores) return undefined;
  const column = (head: string, all: ScoreFigures) => ({
    head,
    className: 'number',
    cell(score: ScoreName) {
      const value = all[score];
      return value !== undefined && withInterval(value, all.intervals?.[score], (each) => formatScore(score, each));
    },
  });
  const heldOut = trainingScores?.scoredOn === 'folds' ? 'in its folds' : 'that it held out';
  return figure({
    title: 'Scores, now and in training',
    notes: [
      `On ${countOf(scores.rows, 'row')} with a label, with 95% intervals.`,
      trainingScores && `Training scored ${countOf(trainingScores.rows, 'row')} ${heldOut}.`,
      ...declineFindings(predict),
    ],
    body: table(
      SCORE_NAMES.filter((score) => score in scores && !/^weighted(Precision|Recall)/.test(score)),
      [
        { head: 'Figure', cell: (score) => METRIC_TITLES[score], className: 'text' },
        column('These rows', scores),
        ...(trainingScores ? [column('In training', trainingScores)] : []),
      ],
    ),
  });
}

function driftFigure({ drift, drifted = [] }: PredictResult): Content {
  if (!drift) return undefined;
  const changes = new Map(drifted.map((each) => [each.column, capitalised(describeChanges(each))]));
  const rows = Object.entries(drift).sort(
    ([one, first], [other, second]) => Number(changes.has(other)) - Number(changes.has(one)) || second - first,
  );
  return figure({
    title: 'Drift since training',
    notes: [
      "The most that the share of a feature's rows in some range or category has changed.",
      drifted.length > 0
        ? 'Grey bars are within chance, or too small to matter.'
        : 'All are within chance, or too small to matter.',
    ],
    body: table(
      rows,
      [
        { head: 'Feature', cell: ([column]) => name(column, 24), className: 'tight' },
        {
          head: 'Change',
          cell: ([column, distance]) =>
            meter(distance, formatShare(distance), changes.has(column) ? undefined : NEUTRAL),
          value: ([, distance]) => distance,
          className: 'bars',
        },
        ...(drifted.length > 0
          ? [{ head: 'How', cell: ([column]: [string, number]) => changes.get(column), className: 'text' }]
          : []),
      ],
      { shown: Math.max(8, Math.min(20, drifted.length)), noun: 'feature' },
    ),
    width: drifted.length > 0 ? 'full' : 'half',
  });
}

function labelsFigure({ counts, predictions, rowsUsed, rowsSkipped }: PredictResult): Content {
  const notes = [rowsSkipped > 0 && `${countOf(rowsSkipped, 'row')} could not be used.`];
  if (predictions) {
    const titles = { min: 'Least', mean: 'Mean', max: 'Greatest' };
    const columns = (['min', 'mean', 'max'] as const).map((key) => ({
      head: titles[key],
      cell: () => formatNumber(predictions[key]),
      value: () => predictions[key],
      className: 'number',
    }));
    return figure({ title: 'Predicted numbers', notes, body: table([predictions], columns) });
  }
  const rows = counts.map(({ value, rows }) => ({ label: String(value), rows }));
  return rows.length > 0 && figure({ title: 'Rows for each label', notes, body: rowCounts(rows, 'Label', rowsUsed) });
}
