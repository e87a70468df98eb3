import { dot, type Markish } from '@observablehq/plot';

export { area, areaY, line, lineY, link, rect, ruleX, ruleY } from '@observablehq/plot';

export interface Point {
  readonly x: number;
  readonly y: number;
  readonly colour: string;
  /** What hovering shows. */
  readonly title: string;
}

/** With more points than this, hovering gives a point's series and coordinates, and not a text of its own. */
export const MOST_TITLED = 600;
const SVG = 'http://www.w3.org/2000/svg';

/**
 * Dots as the round ends of strokes of no length. They stay round however the plot is stretched, and all with one
 * colour and title share a path, which takes a tenth of the bytes and time of an element each.
 */
export function dots(points: readonly Point[], diameter: number, opacity = 1): Markish {
  // A path does not darken where it overlaps itself, so crowds show only if they are spread over a few paths.
  const layers = opacity < 1 && new Set(points.map(({ title }) => title)).size <= 20 ? 5 : 1;
  return dot(points as Point[], {
    x: 'x',
    y: 'y',
    render(index, _scales, { x = [], y = [] }, _dimensions, { document }) {
      const paths = new Map<string, { point: Point; d: string }>();
      for (const i of index) {
        const key = `${i % layers} ${points[i].colour} ${points[i].title}`;
        const path = paths.get(key) ?? { point: points[i], d: '' };
        path.d += `M${Math.round(x[i])} ${Math.round(y[i])}h0`;
        paths.set(key, path);
      }
      const group = element(document, 'g', { class: 'dots', style: `--dot:${diameter}px`, 'stroke-opacity': opacity });
      for (const { point, d } of paths.values()) {
        group.append(element(document, 'path', { d, stroke: point.colour }, point.title));
      }
      return group;
    },
  });
}

/** Dots that are smaller and fainter the more there are. */
export function cloud(points: readonly Point[], scale = 1): Markish {
  const [diameter, opacity] = points.length > 2500 ? [4, 0.65] : points.length > 500 ? [5, 0.65] : [7, 0.8];
  return dots(points, diameter * scale, opacity);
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

/** The range of some values with a margin, so that no dot sits on the edge. */
export function paddedRange(values: Iterable<number>, margin = 0.04): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  const pad = (high - low) * margin || Math.abs(low) * margin || 1;
  return [low - pad, high + pad];
}
