// Plot draws the marks, into an SVG that stretches to fill its area. All text is HTML laid around and over it, so it
// keeps its size from a phone to a desktop, with no script and no second drawing.
import { type Markish, plot } from '@observablehq/plot';
import { parseHTML } from 'linkedom/worker';
import { abridge } from '../../job/wording.js';
import { type Axis, areaWidths, labelsAcross, labelsDown, scaleOptions, type Tick, ticksOf } from './axis.js';
import type { Figure } from './blocks.js';
import { longest, percent } from './format.js';
import { type Content, Html, html } from './html.js';

export interface Frame {
  readonly x: Axis;
  readonly y: Axis;
  readonly marks: readonly Markish[];
  readonly notes?: readonly PlotNote[];
  /** Width over height. Without it, the height is fixed, or follows from the groups down the side. */
  readonly aspect?: number;
  /** The id of an image that fills the area. */
  readonly image?: string;
  /** Whether hovering also gives the coordinates under the pointer. */
  readonly readout?: boolean;
  /** That of its figure. */
  readonly width?: Figure['width'];
  readonly className?: string;
}

/** Something to read at a point of the plot. */
export interface PlotNote {
  readonly x: number;
  readonly y: number;
  readonly content: Content;
  /** Default: centred on the point. */
  readonly side?: 'right' | 'left' | 'above';
  /** Whether a narrow figure leaves it out. */
  readonly roomy?: boolean;
}

/** The width and height of every drawing, in its own units. */
export const SIZE = 1000;
const ROW_HEIGHT = 26;

const { document } = parseHTML('<html></html>');

/** A plot with its axes. */
export function drawFrame(frame: Frame, rowHeight = ROW_HEIGHT): Html {
  const { x, y, aspect } = frame;
  const height = y.groups && `--height:${y.groups.length * rowHeight}px`;
  const { area, xTicks, yTicks } = drawArea(frame);
  const widths = areaWidths(longest(yTicks.map(({ label }) => label)));
  return html`<div class="plot ${frame.className} ${aspect && 'shaped'}" style="${aspect ? `--aspect:${aspect.toFixed(3)}` : height}"><div class="y-title">${y.title && abridge(y.title, 80)}</div>${labelsDown(yTicks)}${area}${labelsAcross(xTicks, widths)}<div class="x-title">${x.title && abridge(x.title, 80)}</div></div>`;
}

/** A plot's area alone, and the ticks that its axes would have. */
export function drawArea(frame: Frame, tickCount?: number) {
  const svg = plot({
    document,
    width: SIZE,
    height: SIZE,
    margin: 0,
    axis: null,
    x: scaleOptions(frame.x, 'x'),
    y: scaleOptions(frame.y, 'y'),
    color: { type: 'identity' },
    marks: [...frame.marks],
  });
  const [x, y] = (['x', 'y'] as const).map((side) => {
    const scale = svg.scale(side);
    const domain = Array.from(scale?.domain ?? [], Number);
    const place = (value: number) => scale?.apply(value) / SIZE;
    return { place, ticks: ticksOf(frame[side], domain, place, tickCount), readout: readoutOf(frame[side], domain) };
  });
  const notes = frame.notes?.map(
    (note) =>
      html`<span class="note ${note.side} ${note.roomy && 'roomy'}" style="left:${percent(x.place(note.x))};top:${percent(y.place(note.y))}">${note.content}</span>`,
  );
  const drawing = Array.from(svg.querySelectorAll(':scope > :not(style)'), ({ outerHTML }) => outerHTML).join('');
  const under = frame.image ? html`<use href="#${frame.image}"/>` : grid(frame, x.ticks, y.ticks);
  const label = [frame.y.title, frame.x.title].filter(Boolean).join(' against ');
  const readout = frame.readout && html` data-axes="${JSON.stringify([x.readout, y.readout])}"`;
  return {
    area: html`<div class="area"${readout}><svg viewBox="0 0 ${SIZE} ${SIZE}" preserveAspectRatio="none" role="img" aria-label="${label}">${under}${compact(drawing)}</svg>${notes}</div>`,
    xTicks: x.ticks,
    yTicks: y.ticks,
  };
}

function grid(frame: Frame, xTicks: readonly Tick[], yTicks: readonly Tick[]): Html {
  const at = ({ place }: Tick) => (place * SIZE).toFixed(1);
  const upright = frame.x.groups || (frame.y.zero && !frame.aspect) ? [] : xTicks;
  const level = frame.y.groups ? [] : yTicks;
  return html`<path class="grid" d="${upright.map((tick) => `M${at(tick)} 0V${SIZE}`)}${level.map((tick) => `M0 ${at(tick)}H${SIZE}`)}"/>`;
}

function readoutOf({ title, kind, groups }: Axis, [from, to]: readonly number[]) {
  return title && !groups ? { title: abridge(title, 40), from, to, kind } : undefined;
}

/** Drops the digits of coordinates that no screen can show. Users' text is outside the tags, and is left alone. */
function compact(drawing: string): Html {
  const round = (attribute: string) => attribute.replace(/(\.\d)\d+(?![\de])/g, '$1');
  return new Html(drawing.replace(/<[^>]+>/g, (tag) => tag.replace(/ (d|[xy][12]?|width|height)="[^"]*"/g, round)));
}
