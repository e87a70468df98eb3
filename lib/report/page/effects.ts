import { abridge } from '../../job/wording.js';
import type { FeatureEffect, ModelView } from '../../result/drawing.js';
import { formatShare } from '../../result/findings.js';
import { calendarOrder } from '../calendar.js';
import type { Colours } from '../charts/palette.js';
import { figure, figures } from '../draw/blocks.js';
import { ACCENT, legend, type Series } from '../draw/colours.js';
import { formatShort, formatTime, formatValue, tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { type Content, html } from '../draw/html.js';
import { dots, line, link, paddedRange } from '../draw/marks.js';
import type { Axis } from '../plot/spec.js';
import { distinctlyColoured } from './classes.js';

const MOST_CLASSES = 4;
/** An effect counts as going one way if it goes the other by less than this share of that. */
const LEAST_TURN = 0.2;

interface ShownOutput extends Series {
  readonly index: number;
}

/** Which way each important feature pushes the prediction. */
export function effectsSection(
  { effects = [], classes, positive = 1 }: ModelView,
  label: string,
  title: string,
  colours?: Colours,
): Content {
  if (effects.length === 0) return undefined;
  const outputs = outputsOf(effects, classes, positive, colours);
  const subject = classes
    ? `chance of ${classes.length === 2 ? abridge(String(classes[positive]), 40) : 'each class'}`
    : `predicted ${abridge(label, 40)}`;
  const means = effects.flatMap(({ points }) =>
    points.flatMap(({ means }) => outputs.map(({ index }) => means[index])),
  );
  const [low, high] = paddedRange(means, 0.06);
  const scale: Axis = classes
    ? { title: '', domain: [Math.max(0, low), Math.min(1, high)], kind: 'percent' }
    : { title: '', domain: [low, high] };
  const drawn = effects.map((effect) =>
    figure({
      title: abridge(effect.feature, 40),
      notes: [outputs.length === 1 && direction(effect, outputs[0].index)],
      body: (effect.type === 'category' ? drawCategories : drawNumbers)(effect, outputs, scale),
      width: 'third',
    }),
  );
  const rest = classes && classes.length > MOST_CLASSES && ` Shows the ${MOST_CLASSES} classes that move most.`;
  return html`<div class="effects"><h3>Which way the features push</h3><p>The ${title}'s average ${subject}, were every row to have that value. All share one scale. It shows what the model does, and not what causes what.${rest}</p>${outputs.length > 1 && legend(outputs)}${figures(drawn)}</div>`;
}

function outputsOf(
  effects: readonly FeatureEffect[],
  classes: ModelView['classes'],
  positive: number,
  colours?: Colours,
): ShownOutput[] {
  const colourOf = (index: number) => colours?.get(String(classes?.[index])) ?? ACCENT;
  if (!classes || classes.length === 2)
    return [{ index: classes ? positive : 0, label: '', colour: colourOf(positive) }];
  const movement = (index: number) =>
    effects.reduce((total, { points }) => {
      const means = points.map(({ means }) => means[index]);
      return total + Math.max(...means) - Math.min(...means);
    }, 0);
  const ranked = [...classes.keys()]
    .sort((a, b) => movement(b) - movement(a))
    .map((index) => ({ index, label: String(classes[index]), colour: colourOf(index) }));
  return distinctlyColoured(ranked, MOST_CLASSES).sort((a, b) => a.index - b.index);
}

function direction({ type, points }: FeatureEffect, output: number): string {
  const means = points.map(({ means }) => means[output]);
  const [low, high] = [Math.min(...means), Math.max(...means)];
  if (low === high) return 'No effect at these values.';
  if (type === 'category') {
    const at = (mean: number) => abridge(String(points[means.indexOf(mean)].value), 20);
    return `Highest for ${at(high)}, lowest for ${at(low)}.`;
  }
  const [rise, fall] = [1, -1].map((sign) =>
    Math.max(...means.map((mean, at) => Math.max(...means.slice(at).map((later) => sign * (later - mean))))),
  );
  if (Math.min(rise, fall) > LEAST_TURN * Math.max(rise, fall)) return 'It pushes both ways.';
  return `${type === 'time' ? 'Later' : 'Higher'} values push it ${rise > fall ? 'up' : 'down'}.`;
}

function drawNumbers({ type, points }: FeatureEffect, outputs: readonly ShownOutput[], scale: Axis): Content {
  const format = scale.kind === 'percent' ? formatShare : formatShort;
  const marked = outputs.flatMap(({ index, label, colour }) =>
    points.map(({ value, means }) => {
      const x = Number(value) * (type === 'time' ? 1000 : 1);
      const at = type === 'time' ? formatTime(x) : formatValue(x);
      return { x, y: means[index], colour, title: tip(label, `At ${at}: ${format(means[index])}`) };
    }),
  );
  const kind = type === 'time' ? type : points.every(({ value }) => Number.isInteger(value)) ? 'integer' : 'number';
  return drawFrame({
    x: { title: '', kind, domain: paddedRange(marked.map(({ x }) => x)) },
    y: scale,
    marks: [line(marked, { x: 'x', y: 'y', z: 'colour', stroke: 'colour', strokeWidth: 2 }), dots(marked, 5)],
    width: 'third',
    className: 'short',
  });
}

function drawCategories({ points }: FeatureEffect, outputs: readonly ShownOutput[], scale: Axis): Content {
  const format = scale.kind === 'percent' ? formatShare : formatShort;
  const compare = calendarOrder(points.map(({ value }) => String(value)));
  const ranked = points.toSorted(
    (a, b) => compare?.(String(a.value), String(b.value)) ?? b.means[outputs[0].index] - a.means[outputs[0].index],
  );
  const marked = outputs.flatMap(({ index, label, colour }) =>
    ranked.map(({ value, means }, row) => ({
      x: means[index],
      y: row + 0.5,
      colour,
      title: tip(label, `${abridge(String(value), 100)}: ${format(means[index])}`),
    })),
  );
  const [x1, x2] = scale.domain ?? [];
  const guides = link(
    ranked.map((_, row) => row + 0.5),
    { x1, x2, y1: (y) => y, y2: (y) => y, stroke: 'var(--line)' },
  );
  return drawFrame({
    x: scale,
    y: { title: '', groups: ranked.map(({ value }) => String(value)) },
    marks: [guides, dots(marked, 9)],
    width: 'third',
    className: 'short',
  });
}
