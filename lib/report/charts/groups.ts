import { fitAcross } from '../plot/axes.js';
import type { Axis } from '../plot/spec.js';
import type { Dimension } from '../tally/tally.js';

/** A shape in terms of the axis of groups, `u`, and the axis of values, `v`. */
export interface Span {
  readonly u1: number;
  readonly u2: number;
  readonly v1: number;
  readonly v2: number;
}

/** Names that would not fit under a plot go down its side, whatever the job asked for. */
export function orientation(asked: boolean | undefined, dimension: Dimension | undefined, labels: readonly string[]) {
  const sideways = asked || (dimension !== undefined && dimension.kind !== 'values' && !fitAcross(labels));
  const [u, v] = sideways ? ['y', 'x'] : ['x', 'y'];
  return {
    sideways,
    /** Plot's channels for a Span. */
    channels: { [`${u}1`]: 'u1', [`${u}2`]: 'u2', [`${v}1`]: 'v1', [`${v}2`]: 'v2' },
    axes: (groups: Axis, values: Axis) => (sideways ? { x: values, y: groups } : { x: groups, y: values }),
    point: (along: number, value: number) => (sideways ? { x: value, y: along } : { x: along, y: value }),
  };
}

/** The part of a group's band that one of `count` things side by side takes. */
export function lane(group: number, index: number, count: number, fill = 0.76): { u1: number; u2: number } {
  const start = group + (1 - fill) / 2;
  return { u1: start + (index * fill) / count, u2: start + ((index + 1) * fill) / count };
}

/** Piles values up from zero, the positive ones above it and the negative ones below. */
export function stacker(): (pile: number, value: number) => { v1: number; v2: number } {
  const tops = new Map<string, number>();
  return (pile, value) => {
    const key = `${pile} ${value < 0}`;
    const v1 = tops.get(key) ?? 0;
    tops.set(key, v1 + value);
    return { v1, v2: v1 + value };
  };
}
