import type { Background } from '../../job/schema/charts.js';
import type { Axis } from './axis.js';

type Bounded = Axis & { readonly domain: readonly [number, number] };

const USUAL_ASPECT = 1.55;

/**
 * The axes and shape of a plot of places. A background's bounds become its edges. Otherwise, axes of similar length
 * get one scale, so that round groups look round.
 */
export function planeOf(x: Bounded, y: Bounded, background?: Background): { x: Bounded; y: Bounded; aspect: number } {
  const [x0, y0, x1, y1] = background?.bounds ?? [x.domain[0], y.domain[0], x.domain[1], y.domain[1]];
  const ratio = Math.abs((x1 - x0) / (y1 - y0));
  const [least, most] = background ? [0.3, 4] : [0.9, 2.2];
  const isTrue = ratio >= least && ratio <= most;
  const margin = isTrue && !background ? Math.max(0, ((y1 - y0) * USUAL_ASPECT - (x1 - x0)) / 2) : 0;
  return {
    x: { ...x, domain: [x0 - margin, x1 + margin] },
    y: { ...y, domain: [y0, y1] },
    aspect: isTrue && margin === 0 ? ratio : USUAL_ASPECT,
  };
}

export function isInside({ x, y }: { x: Axis; y: Axis }, point: { readonly x: number; readonly y: number }): boolean {
  const within = ({ domain }: Axis, value: number) => !domain || (value - domain[0]) * (value - domain[1]) <= 0;
  return within(x, point.x) && within(y, point.y);
}
