import type { ScaleOptions } from '@observablehq/plot';
import { scaleLinear, scaleUtc, utcFormat } from 'd3';
import { abridge } from '../../job/wording.js';
import { formatShare } from '../../result/findings.js';
import { formatShort, longest, percent } from './format.js';
import { type Html, html } from './html.js';

export interface Axis {
  readonly title: string;
  /** Makes it an axis of groups: group i lies between i and i + 1. */
  readonly groups?: readonly string[];
  /** Default: that of the marks, widened to round numbers. */
  readonly domain?: readonly [number, number];
  readonly kind?: 'number' | 'integer' | 'time' | 'percent' | 'longitude';
  readonly log?: boolean;
  readonly zero?: boolean;
  readonly ticks?: readonly number[];
  readonly format?: (value: number) => string;
}

export interface Tick {
  /** From 0 at the left or top to 1. */
  readonly place: number;
  readonly value: number;
  readonly label: string;
}

/** The least width in pixels of a plot's area, in a wide figure and in a narrow one. */
export interface AreaWidths {
  readonly wide: number;
  readonly narrow: number;
}

const LONGEST_DOWN = 36;
const CHARACTER_WIDTH = 6.6;

export function scaleOptions(axis: Axis, side: 'x' | 'y'): ScaleOptions {
  if (axis.groups) return { type: 'linear', domain: side === 'x' ? [0, axis.groups.length] : [axis.groups.length, 0] };
  const type = axis.kind === 'time' ? 'utc' : axis.log ? 'log' : 'linear';
  return { type, domain: axis.domain, zero: axis.zero, nice: !axis.domain && type === 'linear' && 10 };
}

export function ticksOf(axis: Axis, domain: readonly number[], place: (value: number) => number, count = 6): Tick[] {
  if (axis.groups) return axis.groups.map((label, index) => ({ label, value: index + 0.5, place: place(index + 0.5) }));
  const scale = axis.kind === 'time' ? scaleUtc().domain(domain) : scaleLinear().domain(domain);
  const all = axis.ticks ?? scale.ticks(count).map(Number);
  const values = axis.kind === 'integer' ? all.filter(Number.isInteger) : all;
  const isLarge = values.some((value) => Math.abs(value) >= 1e4);
  const short = (value: number) => formatShort(value, 12, isLarge ? 1e3 : Infinity);
  const format =
    axis.format ?? (axis.kind === 'time' ? timeFormat(values) : axis.kind === 'percent' ? formatShare : short);
  return values.map((value) => ({ value, label: format(value), place: place(value) }));
}

/** Labels along the bottom. Those that would collide are left out, and more of them in a narrow figure. */
export function labelsAcross(ticks: readonly Tick[], widths: AreaWidths): Html {
  const labels = ticks.map(({ label }) => abridge(label, 24));
  const gap = ticks.slice(1).reduce((least, { place }, i) => Math.min(least, Math.abs(place - ticks[i].place)), 1);
  const needed = (longest(labels) * CHARACTER_WIDTH + 6) / Math.max(gap, 1e-4);
  const wide = Math.ceil(needed / widths.wide);
  const narrow = Math.ceil(needed / widths.narrow / wide) * wide;
  const spans = ticks.map(({ place }, index) => {
    if (index % wide) return undefined;
    return html`<span${index % narrow > 0 && html` class="roomy"`} style="left:${percent(place)}">${labels[index]}</span>`;
  });
  return html`<div class="x-labels">${spans}</div>`;
}

export function labelsDown(ticks: readonly Tick[]): Html {
  const labels = ticks.map(({ label }) => abridge(label, LONGEST_DOWN));
  const spans = ticks.map(({ place }, index) => html`<span style="top:${percent(place)}">${labels[index]}</span>`);
  return html`<div class="y-labels" style="--letters:${longest(labels)}">${spans}</div>`;
}

/** What the style sheet leaves for the area, beside labels of this many letters. */
export function areaWidths(letters: number): AreaWidths {
  const within = (figure: number) => figure - 16 - Math.min(letters * 7 + 12, figure * 0.38);
  return { wide: within(480), narrow: within(320) };
}

/** Whether names can stand side by side under a plot, even on a phone. */
export function fitAcross(names: readonly string[]): boolean {
  return names.length * (longest(names) * CHARACTER_WIDTH + 6) <= areaWidths(6).narrow;
}

function timeFormat(times: readonly number[]): (time: number) => string {
  const all = (pattern: RegExp) => times.every((time) => pattern.test(new Date(time).toISOString()));
  const patterns = [
    [/-01-01T00:00:00\.000/, '%Y'],
    [/-01T00:00:00\.000/, '%b %Y'],
    [/T00:00:00\.000/, '%Y-%m-%d'],
    [/:00\.000/, '%-d %b %H:%M'],
    [/\.000/, '%H:%M:%S'],
  ] as const;
  const format = utcFormat(patterns.find(([pattern]) => all(pattern))?.[1] ?? '%M:%S.%L');
  return (time) => format(new Date(time));
}
