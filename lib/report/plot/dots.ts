import type { RenderFunction } from '@observablehq/plot';
import { abridge } from '../../job/wording.js';
import { tip } from '../draw/format.js';
import { formatAlong } from './axes.js';
import { type Dots, isWithin, type PlotSpec } from './spec.js';

/** With more dots than this, only the page's script tells them apart on hovering. */
export const MOST_TITLED = 600;
const SVG = 'http://www.w3.org/2000/svg';

/**
 * Dots as the round ends of strokes of no length. All with one colour and title share a path, which takes a tenth of
 * the bytes and time of Plot's own circles, and so keeps a zoom smooth.
 */
export function dotsMark(spec: PlotSpec, dots: Dots, growth: number): RenderFunction {
  const { x, y, kind, kinds, opacity } = dots;
  // A path does not darken where it overlaps itself, so crowds show only if they are spread over a few paths.
  const layers = opacity < 1 && kinds.length <= 20 ? 5 : 1;
  const isApart = dots.located && !spec.bare && x.length <= MOST_TITLED;
  const count = opacity === 0 && x.length > MOST_TITLED ? 0 : x.length;
  return (_index, scales, _values, _dimensions, { document }) => {
    const paths = new Map<number, { first: number; d: string }>();
    for (let i = 0; i < count; i++) {
      if (!isShown(spec, dots, i)) continue;
      const key = isApart ? i : (i % layers) * kinds.length + kind[i];
      const path = paths.get(key) ?? { first: i, d: '' };
      path.d += `M${Math.round(scales.x?.(x[i]) * 10) / 10} ${Math.round(scales.y?.(y[i]) * 10) / 10}h0`;
      paths.set(key, path);
    }
    const width = (dots.diameter * growth).toFixed(1);
    const group = element(document, 'g', { class: 'dots', 'stroke-width': width, 'stroke-opacity': opacity });
    // Layer by layer, so that no colour buries the others.
    for (const [, { first, d }] of [...paths].sort(([a], [b]) => a - b)) {
      const { colour, title } = kinds[kind[first]];
      group.append(element(document, 'path', { d, stroke: colour }, isApart ? titleOf(spec, dots, first) : title));
    }
    return group;
  };
}

export function isShown({ x, y, clip }: PlotSpec, dots: Dots, index: number): boolean {
  return !clip || (isWithin(x.domain, dots.x[index]) && isWithin(y.domain, dots.y[index]));
}

/** What hovering over one dot shows. */
export function titleOf(spec: PlotSpec, dots: Dots, index: number): string {
  const values = [dots.x[index], (dots.value ?? dots.y)[index]];
  const coordinates = [spec.x, spec.y].map((axis, at) => {
    const value = axis.groups?.[Math.floor(values[at])] ?? formatAlong(axis, values[at]);
    return dots.located && axis.title && `${abridge(axis.title, 60)}: ${abridge(value, 100)}`;
  });
  return tip(dots.kinds[dots.kind[index]].title, ...coordinates);
}

export function element(
  document: Document,
  name: string,
  attributes: Readonly<Record<string, string | number>>,
  title?: string,
): SVGElement {
  const made = document.createElementNS(SVG, name);
  for (const [attribute, value] of Object.entries(attributes)) made.setAttribute(attribute, String(value));
  if (title) made.appendChild(document.createElementNS(SVG, 'title')).textContent = title;
  return made;
}
