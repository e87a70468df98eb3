import { bin } from 'd3';
import { abridge, countOf, formatCount } from '../../job/wording.js';
import type { ModelView } from '../../result/drawing.js';
import { figure } from '../draw/blocks.js';
import { ACCENT, INK } from '../draw/colours.js';
import { formatValue, tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import type { Content } from '../draw/html.js';
import { cloud, link, paddedRange, rect, ruleX, ruleY } from '../draw/marks.js';

const GUIDE = { stroke: INK, strokeDasharray: '3 3' };

/** Predicted against actual, and the residuals by prediction and by size. */
export function residualPlots({ predictions = [] }: ModelView, label: string, heldOutRows: number): Content {
  if (predictions.length === 0) return undefined;
  const rows = predictions.map(([actual, predicted]) => ({ actual, predicted, residual: actual - predicted }));
  const points = (x: 'actual' | 'predicted', y: 'predicted' | 'residual') =>
    cloud(
      rows.map((row) => ({ x: row[x], y: row[y], colour: ACCENT, title: '' })),
      0.8,
    );
  const shown =
    rows.length < heldOutRows && `Shows ${formatCount(rows.length)} of ${countOf(heldOutRows, 'held-out row')}.`;
  const domain = paddedRange(predictions.flat());
  const residuals = paddedRange([0, ...rows.map(({ residual }) => residual)]);
  const bars = bin()
    .domain(residuals)
    .thresholds(Math.min(40, Math.ceil(2 * Math.sqrt(rows.length))))(rows.map(({ residual }) => residual))
    .map(({ x0 = 0, x1 = 0, length }) => ({
      x0,
      x1,
      length,
      title: tip(`${formatValue(x0, 4)} to ${formatValue(x1, 4)}`, countOf(length, 'row')),
    }));
  const name = abridge(label, 30);
  return [
    figure({
      title: 'Predicted against actual',
      notes: ['Each dot is a held-out row. A perfect model would keep them all on the dashed line.', shown],
      body: drawFrame({
        x: { title: `Actual ${name}`, domain },
        y: { title: 'Predicted', domain },
        marks: [
          points('actual', 'predicted'),
          link([0], { x1: domain[0], y1: domain[0], x2: domain[1], y2: domain[1], ...GUIDE }),
        ],
        zoom: true,
        width: 'third',
      }),
      width: 'third',
    }),
    figure({
      title: 'Residuals',
      notes: ['Actual less predicted. A curve is a pattern that the model missed, and a fan is an error that grows.'],
      body: drawFrame({
        x: { title: `Predicted ${name}`, domain: paddedRange(rows.map(({ predicted }) => predicted)) },
        y: { title: 'Residual', domain: residuals },
        marks: [points('predicted', 'residual'), ruleY([0], GUIDE)],
        zoom: true,
        width: 'third',
      }),
      width: 'third',
    }),
    figure({
      title: 'Sizes of the residuals',
      notes: ['To the right of the dashed line the model guessed too low, and to the left too high.'],
      body: drawFrame({
        x: { title: 'Residual', domain: residuals },
        y: { title: 'Rows', zero: true, kind: 'integer' },
        marks: [
          rect(bars, { x1: 'x0', x2: 'x1', y1: 0, y2: 'length', fill: ACCENT, title: 'title' }),
          ruleX([0], GUIDE),
        ],
        width: 'third',
      }),
      width: 'third',
    }),
  ];
}
