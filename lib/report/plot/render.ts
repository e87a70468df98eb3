import {
  area,
  areaY,
  geo,
  line,
  lineY,
  link,
  type Markish,
  plot,
  type RenderFunction,
  rect,
  ruleX,
  ruleY,
} from '@observablehq/plot';
import { percent } from '../draw/format.js';
import { axisMarks, marginFor, scaleOf, scaleOptions } from './axes.js';
import { dotsMark, element } from './dots.js';
import { isWithin, type PlotSpec, type Shapes, type Texts, type Underlay } from './spec.js';

const SHAPES: Record<Shapes['type'], (data: ArrayLike<unknown>, options: object) => Markish> = {
  area,
  areaY,
  geo,
  line,
  lineY,
  link,
  rect,
  ruleX,
  ruleY,
};
const TALLEST = 600;
const NARROW = 420;

/** The size of a drawing, and where in it the area between the axes lies, in pixels. */
export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
}

export function layoutOf(spec: PlotSpec, available: number): Layout {
  const { x, y, aspect, bare } = spec;
  const rough = aspect ? Math.min(TALLEST, available / aspect) : spec.height;
  const [left, top, marginRight, marginBottom] = bare
    ? [0, 0, 0, 0]
    : [
        marginFor(y, rough, available, spec.zoom),
        y.title ? 28 : 8,
        spec.marginRight ?? 18,
        (x.title ? 40 : 24) + (x.kind === 'time' ? 12 : 0),
      ];
  const across = Math.round(Math.min(available - left - marginRight, aspect ? TALLEST * aspect : Infinity));
  const [right, bottom] = [left + across, top + Math.round(aspect ? across / aspect : spec.height)];
  return { width: right + marginRight, height: bottom + marginBottom, left, right, top, bottom };
}

/** `zoom` is how many times the spec's domains have been narrowed. */
export function renderPlot(spec: PlotSpec, layout: Layout, document: Document, zoom = 1): Element {
  const { width, height, left, right, top, bottom } = layout;
  const titleRoom = spec.bare ? 0 : width / 1.1;
  const [x, y] = [spec.x, spec.y].map((axis) => (spec.bare ? withInnerTicks(axis, right - left) : axis));
  const across = axisMarks(x, 'x', right - left, 164, titleRoom);
  const down = axisMarks(y, 'y', bottom - top, left - 10, titleRoom);
  const growth = (spec.aspect && width < NARROW && !spec.bare ? 0.75 : 1) * Math.min(1.8, zoom ** 0.2);
  const isImage = spec.under && !spec.under.isLand;
  const svg = plot({
    document,
    width,
    height,
    marginLeft: left,
    marginTop: top,
    marginRight: width - right,
    marginBottom: height - bottom,
    x: scaleOptions(x),
    y: scaleOptions(y),
    color: { type: 'identity' },
    ariaLabel: [y.title, x.title].filter(Boolean).join(' against '),
    marks: [
      across.labels,
      down.labels,
      spec.under && underlayMark(spec.under),
      isImage || (y.zero && !spec.aspect) ? null : across.grid,
      isImage ? null : down.grid,
      spec.marks.map((mark) => (mark.type === 'dots' ? dotsMark(spec, mark, growth) : shapesMark(spec, mark))),
    ],
  });
  svg.querySelector('style')?.remove();
  svg.setAttribute('role', 'img');
  if (spec.clip) {
    // A viewport clips without an id, which Plot's own clip would number anew in the run and in the page.
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    const viewport = element(document, 'svg', { ...box, viewBox: Object.values(box).join(' ') });
    viewport.append(...svg.querySelectorAll(':scope > :not([aria-label*="-axis"])'));
    svg.append(viewport);
  }
  return svg;
}

/** From coordinates to pixels. */
export function scalesOf({ x, y }: PlotSpec, { left, right, top, bottom }: Layout) {
  return { x: scaleOf(x).range([left, right]), y: scaleOf(y).range([bottom, top]) };
}

/** The style that puts each note in its place, or hides it. */
export function placeNotes(spec: PlotSpec, layout: Layout): string[] {
  const scales = scalesOf(spec, layout);
  const placed: number[][] = [];
  return spec.notes.map(([x, y]) => {
    const [left, top] = [scales.x(x), scales.y(y)];
    const isOutside = spec.clip && !(isWithin(spec.x.domain, x) && isWithin(spec.y.domain, y));
    if (isOutside || placed.some((at) => Math.hypot(left - at[0], top - at[1]) < (spec.noteGap ?? 0)))
      return 'display:none';
    placed.push([left, top]);
    return `left:${percent(left / layout.width)};top:${percent(top / layout.height)}`;
  });
}

function shapesMark(spec: PlotSpec, { type, length, options }: Shapes): Markish {
  const channels = Object.entries(options).map(([name, values]) => {
    const { texts, codes } = Object(values) as Partial<Texts>;
    if (texts && codes) return [name, codes.map((code) => texts[code])];
    const axis = /^[xy][12]?$/.test(name) ? spec[name[0] as 'x' | 'y'] : undefined;
    if (!axis?.log) return [name, values];
    // A log axis has no zero, so bars and areas rise from its end.
    const raised = (value: unknown) => (Number(value) > 0 ? value : Math.min(...axis.domain));
    return [name, Array.isArray(values) ? values.map(raised) : raised(values)];
  });
  return SHAPES[type](new Array(length).fill(0), Object.fromEntries(channels));
}

function underlayMark({ id, size, bounds: [x0, y0, x1, y1], isLand }: Underlay): RenderFunction {
  return (_index, { x = Number, y = Number }, _values, { width, height }, { document }) => {
    const matrix = [(x(x1) - x(x0)) / size[0], 0, 0, (y(y0) - y(y1)) / size[1], x(x0), y(y1)];
    const group = element(document, 'g', {});
    if (isLand) group.append(element(document, 'path', { class: 'sea', d: `M0 0H${width}V${height}H0` }));
    group.append(element(document, 'use', { href: `#${id}`, transform: `matrix(${matrix})` }));
    return group;
  };
}

/** A label at the edge of a panel would run into the next panel's. */
function withInnerTicks(axis: PlotSpec['x'], length: number): PlotSpec['x'] {
  const scale = scaleOf(axis);
  const inner = scale.ticks(length < 110 ? 3 : 4).filter((tick) => scale(tick) > 0.12 && scale(tick) < 0.88);
  return { ...axis, ticks: axis.ticks ?? inner.slice(0, length < 70 ? 1 : undefined) };
}
