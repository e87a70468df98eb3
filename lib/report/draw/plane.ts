import type { Axis, Domain } from '../plot/spec.js';
import { isWithin } from '../plot/spec.js';
import type { Frame, Ground } from './frame.js';
import { domainAround } from './marks.js';

/** The axes and shape of a plot of places, and what lies under it. */
export interface Plane extends Pick<Frame, 'under' | 'zoom'> {
  readonly x: Axis & { readonly domain: Domain };
  readonly y: Axis & { readonly domain: Domain };
  readonly aspect: number;
}

const USUAL_ASPECT = 1.55;

/**
 * Where an axis has no domain, an image's bounds become its edges, or else it fits the values. Axes of similar length
 * get one scale, so that round groups look round.
 */
export function planeOf(axes: readonly Axis[], values: readonly (readonly number[])[], image?: Ground): Plane {
  const [[x0, x1], [y0, y1]] = axes.map((axis, at) =>
    image && !axis.domain ? [image.bounds[at], image.bounds[at + 2]] : domainAround(axis, values[at]),
  );
  const ratio = Math.abs((x1 - x0) / (y1 - y0));
  const [least, most] = image ? [0.3, 4] : [0.9, 2.2];
  const isTrue = ratio >= least && ratio <= most && !axes.some(({ log }) => log);
  const widens = isTrue && !image && !axes.some(({ domain }) => domain);
  const margin = widens ? Math.max(0, ((y1 - y0) * USUAL_ASPECT - (x1 - x0)) / 2) : 0;
  return {
    x: { ...axes[0], domain: [x0 - margin, x1 + margin] },
    y: { ...axes[1], domain: [y0, y1] },
    aspect: isTrue && margin === 0 ? ratio : USUAL_ASPECT,
    under: image,
    zoom: true,
  };
}

export function isInside({ x, y }: Plane, point: { readonly x: number; readonly y: number }): boolean {
  return isWithin(x.domain, point.x) && isWithin(y.domain, point.y);
}
