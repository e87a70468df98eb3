import { abridge } from '../../job/wording.js';
import type { ClassifierName, ClassifierResult, ClassifyResult } from '../../result/classify.js';
import type { ClassCurves, ModelCurves } from '../../result/drawing.js';
import { CLASSIFIER_TITLES } from '../../result/findings.js';
import type { Colours } from '../charts/palette.js';
import { type Figure, figure } from '../draw/blocks.js';
import { legend, NEUTRAL, paletteColour, type Series } from '../draw/colours.js';
import { capitalised } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import type { Content } from '../draw/html.js';
import { line, link } from '../draw/marks.js';
import { distinctlyColoured } from './classes.js';

interface Curve extends Series, ClassCurves {}

const MOST_COLOURED = 7;
const MOST_CURVES = 40;
/** A point nearer than this to the last one drawn adds nothing that can be seen. */
const LEAST_STEP = 0.008;

/** With two classes, the models share a plot. */
export function modelCurves(classify: ClassifyResult, curves: ModelCurves): Content {
  const kinds = Object.keys(CLASSIFIER_TITLES) as ClassifierName[];
  const drawn = kinds.reverse().flatMap((kind, index) => {
    const curve = curves[kind]?.[0];
    return curve ? [{ ...curve, label: capitalised(CLASSIFIER_TITLES[kind]), colour: paletteColour(index) }] : [];
  });
  return drawCurves(drawn, drawn, `For finding ${abridge(String(classify.positive), 48)}.`, 'third');
}

/** Each class against all the others. Among many, only the hardest get a colour. */
export function classCurves(
  { classes }: ClassifyResult,
  model: ClassifierResult,
  curves: readonly ClassCurves[],
  colours: Colours,
) {
  const isCrowded = curves.length > MOST_COLOURED;
  const f1 = ({ classIndex }: ClassCurves) => model.perClass[classIndex].f1;
  const ranked = isCrowded ? curves.toSorted((a, b) => f1(a) - f1(b)).slice(0, MOST_CURVES) : curves;
  const all = ranked.map((curve) => {
    const label = String(classes[curve.classIndex]);
    return { ...curve, label, colour: colours.get(label) ?? NEUTRAL };
  });
  const coloured = isCrowded ? distinctlyColoured(all, 4) : all;
  const grey = all.filter((curve) => !coloured.includes(curve)).map((curve) => ({ ...curve, colour: NEUTRAL }));
  const rest = isCrowded ? [{ label: `${grey.length} others`, colour: NEUTRAL }] : [];
  const note = `Each class against the rest${isCrowded ? ', with the lowest F1 in colour' : ''}.`;
  return drawCurves([...coloured, ...grey], [...coloured, ...rest], note, model.grid.length > 1 ? 'third' : 'half');
}

function drawCurves(
  curves: readonly Curve[],
  key: readonly Series[],
  subject: string,
  width?: Figure['width'],
): Content {
  const plots = [
    { points: 'roc', title: 'ROC curves', x: 'False positive rate', y: 'True positive rate', corner: 'left' },
    { points: 'precisionRecall', title: 'Precision-recall curves', x: 'Recall', y: 'Precision', corner: 'right' },
  ] as const;
  const axis = (title: string) => ({ title, domain: [0, 1], kind: 'percent' }) as const;
  return (curves.length > 0 ? plots : []).map(({ points, title, x, y, corner }) => {
    const data = curves
      .toReversed()
      .flatMap((curve, z) =>
        thinned(curve[points]).map(([x, y]) => ({ x, y, z, colour: curve.colour, label: abridge(curve.label, 100) })),
      );
    const strokeWidth = ({ colour }: Series) => (colour === NEUTRAL ? 1 : 2);
    const marks = [
      points === 'roc' ? link([0], { x1: 0, y1: 0, x2: 1, y2: 1, stroke: NEUTRAL, strokeDasharray: '3 3' }) : null,
      line(data, { x: 'x', y: 'y', z: 'z', stroke: 'colour', strokeWidth, title: 'label' }),
    ];
    return figure({
      title,
      notes: [subject, `Nearer the top ${corner} is better.`],
      body: [legend(key), drawFrame({ x: axis(x), y: axis(y), marks, readout: true, width })],
      width,
    });
  });
}

function thinned(points: ClassCurves['roc']): ClassCurves['roc'] {
  let last = [Infinity, Infinity];
  return points.filter(([x, y], index) => {
    if (Math.hypot(x - last[0], y - last[1]) < LEAST_STEP && index < points.length - 1) return false;
    last = [x, y];
    return true;
  });
}
