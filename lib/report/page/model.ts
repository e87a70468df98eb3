import { sum } from 'd3';
import { abridge, countOf, formatCount } from '../../job/wording.js';
import type { ClassifierResult, ClassifyResult } from '../../result/classify.js';
import { formatShare } from '../../result/findings.js';
import { calendarOrder } from '../calendar.js';
import { line } from '../charts/drawing.js';
import type { Colours } from '../charts/palette.js';
import { type Figure, figure, meter, name, numbers, table } from '../draw/blocks.js';
import { formatShort, formatValue, percent, tip } from '../draw/format.js';
import { drawHeat } from '../draw/heat.js';
import { type Content, type Html, html } from '../draw/html.js';
import { paddedRange } from '../draw/marks.js';

export const METRIC_TITLES = {
  accuracy: 'Accuracy',
  weightedPrecision: 'Weighted precision',
  weightedRecall: 'Weighted recall',
  weightedF1: 'Weighted F1',
  macroF1: 'Macro F1',
  precision: 'Precision',
  recall: 'Recall',
  aucRoc: 'Area under ROC',
  aucPr: 'Area under precision-recall',
  logLoss: 'Log loss',
  rmse: 'Root mean squared error',
  mae: 'Mean absolute error',
  r2: 'Variance explained (R²)',
} as const;

const MOST_CLASSES = 30;

export function confusion(
  { classes }: Pick<ClassifyResult, 'classes'>,
  { confusion }: Pick<ClassifierResult, 'confusion'>,
): Html {
  const totals = confusion.map((row) => sum(row));
  const commonest = [...classes.keys()].sort((a, b) => totals[b] - totals[a]).slice(0, MOST_CLASSES);
  const compare = calendarOrder(classes.map(String));
  const shown = commonest.sort((a, b) => compare?.(String(classes[a]), String(classes[b])) ?? a - b);
  const names = shown.map((index) => String(classes[index]));
  return figure({
    title: 'Confusion matrix',
    notes: [
      'Held-out rows by their actual and predicted class. Blue is right, and orange is wrong.',
      shown.length < classes.length && `Shows the ${shown.length} commonest of ${formatCount(classes.length)} classes.`,
    ],
    body: drawHeat({
      rows: names,
      columns: names,
      rowTitle: 'Actual',
      columnTitle: 'Predicted',
      cell(row, column) {
        const rows = confusion[shown[row]][shown[column]];
        if (rows === 0 && shown.length > 8) return undefined;
        const share = rows / totals[shown[row]] || 0;
        const counted = `${countOf(rows, 'row')}, ${formatShare(share)} of the class`;
        const title = tip(line('Actual', names[row]), line('Predicted', names[column]), counted);
        return { shade: row === column ? share : -share, value: rows, text: formatShort(rows), title };
      },
      key: { title: 'Share of the actual class', low: 'All wrong', high: 'All right', negative: true },
    }),
    width: widthFor(classes.length),
  });
}

export function perClass(model: Pick<ClassifierResult, 'perClass'>, colours: Colours = new Map()): Html {
  const twoPlaces = (value: number) => value.toFixed(2);
  return figure({
    title: 'Class by class',
    notes: ['Precision: how often the prediction is right. Recall: how much is found. F1: both.'],
    body: table(
      model.perClass,
      [
        {
          head: 'Class',
          cell: (row) => name(String(row.class), 36),
          value: (row) => (typeof row.class === 'number' ? row.class : String(row.class)),
          className: 'text',
        },
        {
          head: 'F1',
          cell: ({ f1, class: its }) => meter(f1, twoPlaces(f1), colours.get(String(its))),
          value: ({ f1 }) => f1,
          className: 'bars',
        },
        numbers('Precision', ({ precision }) => precision, twoPlaces),
        numbers('Recall', ({ recall }) => recall, twoPlaces),
        numbers('Rows', ({ support }) => support, formatCount),
      ],
      { noun: 'class', nouns: 'classes' },
    ),
    width: widthFor(model.perClass.length),
  });
}

export function lift(
  { positive }: Pick<ClassifyResult, 'positive'>,
  { tenths }: Pick<ClassifierResult, 'tenths'>,
): Content {
  if (!tenths) return undefined;
  const largest = Math.max(...tenths.map((tenth) => tenth.lift));
  const named = abridge(String(positive), 36);
  return figure({
    title: 'Lift by tenth',
    notes: [
      `How many times as common ${named} is in each tenth of the rows, likeliest first.`,
      'Recall is its share so far.',
    ],
    body: table(
      tenths.map((tenth, at) => ({ ...tenth, at })),
      [
        { head: 'Tenth', cell: ({ at }) => String(at + 1), className: 'tight' },
        {
          head: 'Lift',
          cell: ({ lift }) => meter(lift / largest, `${lift.toFixed(2)}×`),
          value: ({ lift }) => lift,
          className: 'bars',
        },
        numbers('Recall', ({ recall }) => recall, formatShare),
      ],
    ),
    width: 'third',
  });
}

export function grid(
  { grid, params }: Pick<ClassifierResult, 'grid' | 'params'>,
  metric: keyof typeof METRIC_TITLES,
  width: Figure['width'],
): Content {
  if (grid.length < 2) return undefined;
  const varied = Object.keys(grid[0].params).filter((key) =>
    grid.some((one) => one.params[key] !== grid[0].params[key]),
  );
  const ranked = grid.toSorted((a, b) =>
    ['logLoss', 'rmse', 'mae'].includes(metric) ? a.score - b.score : b.score - a.score,
  );
  const [low, high] = paddedRange(grid.map(({ score }) => score));
  type GridPoint = (typeof grid)[number];
  const score = ({ score, params: tried }: GridPoint) => {
    const isChosen = varied.every((key) => tried[key] === params[key]);
    return html`<span class="meter track ${isChosen && 'chosen'}"><span><i style="left:${percent((score - low) / (high - low))}"></i></span><span>${metric === 'rmse' || metric === 'mae' ? formatValue(score, 5) : score.toFixed(4)}</span></span>`;
  };
  const settings = varied.map((key) => ({
    head: key,
    cell: (one: GridPoint) => String(one.params[key]),
    className: 'tight',
  }));
  return figure({
    title: 'Settings tried',
    notes: ['Scored on training rows alone, best first. The solid dot was kept.'],
    body: table(
      ranked,
      [...settings, { head: METRIC_TITLES[metric], cell: score, value: ({ score }) => score, className: 'bars' }],
      {
        shown: 9,
        noun: 'setting',
      },
    ),
    width,
  });
}

function widthFor(classes: number): Figure['width'] {
  return classes > 10 ? 'full' : 'half';
}
