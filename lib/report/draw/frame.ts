import { scaleLinear } from 'd3';
import { parseHTML } from 'linkedom/worker';
import { layoutOf, placeNotes, renderPlot } from '../plot/render.js';
import { type Axis, type Domain, isWithin, type Mark, type PlotSpec, type Underlay } from '../plot/spec.js';
import { FIGURE_WIDTHS, type Figure } from './blocks.js';
import { type Content, Html, html } from './html.js';
import { domainAround, paddedRange, rangeOf } from './marks.js';

export interface Frame extends Pick<PlotSpec, 'aspect' | 'noteGap' | 'bare' | 'zoom' | 'readout'> {
  readonly x: Axis;
  readonly y: Axis;
  readonly marks: readonly (Mark | null)[];
  readonly notes?: readonly PlotNote[];
  readonly under?: Ground;
  /** That of its figure, or pixels. Default: half. */
  readonly width?: Figure['width'] | number;
  /** `short` lowers it, and `labelled` leaves room for notes on its right. */
  readonly className?: 'short' | 'labelled' | 'crowded';
}

/** What lies under a plot, and the markup that the page must then hold once. */
export interface Ground extends Underlay {
  readonly definition: Html;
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

const ROW_HEIGHT = 26;

const { document } = parseHTML('<html></html>');

/** A plot, drawn as it is to be read with no script, and with all that the script needs to draw it again. */
export function drawFrame(frame: Frame, rowHeight = ROW_HEIGHT): Html {
  const { under, className, notes = [] } = frame;
  const spec = specOf(frame, rowHeight);
  const layout = layoutOf(spec, spec.width);
  const drawing = compact(renderPlot(spec, layout, document).outerHTML);
  const placed = placeNotes(spec, layout).map((style, index) => {
    const { side, roomy, content } = notes[index];
    return html`<span class="note ${side} ${roomy && 'roomy'}" style="${style}">${content}</span>`;
  });
  // In single quotes, JSON's many double ones need no escape.
  const json = JSON.stringify(spec).replace(/[&'<]/g, (character) => `&#${character.charCodeAt(0)};`);
  const data = new Html(`data-plot='${json}'`, under && new Map([[under.id, under.definition]]));
  const ground = under && (under.isLand ? 'map' : 'over-image');
  return html`<div class="plot ${className} ${ground} ${frame.aspect && 'shaped'}" ${data}><div class="canvas" style="--width:${layout.width}px">${drawing}${placed}</div></div>`;
}

function specOf({ className, under, notes = [], width = 'half', ...frame }: Frame, rowHeight: number): PlotSpec {
  const marks = frame.marks.filter((mark) => mark !== null);
  const [x, y] = (['x', 'y'] as const).map((side) => {
    const values = marks.flatMap((mark) => valuesAlong(mark, side));
    const domain = domainOf(frame[side], side, values);
    const overflows = frame[side].domain && !rangeOf(values).every((end) => isWithin(widened(domain), end));
    return { axis: { ...frame[side], domain }, overflows };
  });
  return {
    ...frame,
    x: x.axis,
    y: y.axis,
    marks,
    under: under && { id: under.id, size: under.size, bounds: under.bounds, isLand: under.isLand },
    width: typeof width === 'number' ? width : FIGURE_WIDTHS[width],
    height: frame.y.groups ? frame.y.groups.length * rowHeight : className === 'short' ? 170 : 280,
    notes: notes.map(({ x, y }) => [x, y]),
    marginRight: className === 'labelled' ? 52 : undefined,
    clip: frame.zoom || x.overflows || y.overflows,
  };
}

function valuesAlong(mark: Mark, side: 'x' | 'y'): readonly number[] {
  if (mark.type === 'dots') return mark[side];
  return [side, `${side}1`, `${side}2`].flatMap((name) => mark.options[name]).filter((at) => typeof at === 'number');
}

function domainOf(axis: Axis, side: 'x' | 'y', values: readonly number[]): Domain {
  if (axis.groups) return side === 'x' ? [0, axis.groups.length] : [axis.groups.length, 0];
  if (axis.domain || axis.log) return domainAround(axis, values);
  const [low, high] = rangeOf(axis.zero ? [0, ...values] : values);
  if (low === high) return axis.zero ? [0, 1] : paddedRange([low], axis.kind === 'time' ? 1e-4 : 0.04);
  return axis.kind === 'time' ? [low, high] : (scaleLinear().domain([low, high]).nice(10).domain() as [number, number]);
}

/** Marks have been rounded, so one at the very end may lie a hair beyond it. */
function widened([from, to]: Domain): Domain {
  return [from - (to - from) * 1e-4, to + (to - from) * 1e-4];
}

/** Drops the digits of pixels that no screen can show. Users' text is outside these attributes, and is left alone. */
function compact(drawing: string): Html {
  const round = (attribute: string) => attribute.replace(/(\.\d)\d+(?![\de])/g, '$1');
  const numeric = / (d|[xy][12]?|width|height)="[^"]*"| transform="translate[^"]*"/g;
  return new Html(drawing.replace(/<[^>]+>/g, (tag) => tag.replace(numeric, round)));
}
