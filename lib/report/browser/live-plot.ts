import { zoomIdentity } from 'd3';
import { abridge } from '../../job/wording.js';
import { tip } from '../draw/format.js';
import { formatAlong, scaleOf } from '../plot/axes.js';
import { isShown, titleOf } from '../plot/dots.js';
import { type Layout, layoutOf, placeNotes, renderPlot, scalesOf } from '../plot/render.js';
import type { Domain, FittedAxis, PlotSpec } from '../plot/spec.js';
import type { Hovered } from './tooltip.js';
import { Zoom } from './zoom.js';

/** How near the pointer must be to a dot's edge, in pixels. */
const REACH = 7;

/** A plot in the page, which is drawn again when its room or its zoom changes. */
export class LivePlot {
  private readonly whole: PlotSpec;
  private readonly canvas: HTMLElement;
  private readonly ring = document.createElement('i');
  private readonly zoom?: Zoom;
  /** The whole, with the domains that are in view. */
  private spec: PlotSpec;
  private layout: Layout;
  private scale = 1;
  private room = 0;
  private frame = 0;

  constructor(private readonly element: HTMLElement) {
    this.spec = this.whole = JSON.parse(element.dataset.plot ?? '');
    this.layout = layoutOf(this.whole, this.whole.width);
    this.canvas = element.firstElementChild as HTMLElement;
    this.ring.className = 'ring';
    this.ring.hidden = true;
    this.canvas.append(this.ring);
    if (this.whole.zoom) this.zoom = new Zoom(this.canvas, (transform) => this.view(transform));
  }

  fit(): void {
    const room = this.element.clientWidth;
    if (room === 0 || room === this.room) return;
    this.room = room;
    this.resize(room);
    this.zoom?.fit(this.layout);
  }

  fitPaper(): void {
    this.room = 0;
    this.resize(this.whole.width);
  }

  /** The nearest dot, or else the element under the pointer and the coordinates there. */
  find({ target, clientX, clientY }: MouseEvent, element: Hovered): Hovered {
    const { spec, layout } = this;
    const box = this.canvas.getBoundingClientRect();
    const [left, top] = [clientX - box.left, clientY - box.top].map((at) => (at * layout.width) / box.width);
    const { x, y } = scalesOf(spec, layout);
    this.ring.hidden = true;
    if ((target as Element).closest('.note')) return element;
    let [nearest, least] = [undefined as (() => Hovered) | undefined, Infinity];
    for (const dots of spec.marks) {
      if (dots.type !== 'dots') continue;
      for (let i = 0; i < dots.x.length; i++) {
        const distance = Math.hypot(x(dots.x[i]) - left, y(dots.y[i]) - top);
        if (distance > Math.min(least, dots.diameter / 2 + REACH) || !isShown(spec, dots, i)) continue;
        least = distance;
        nearest = () => {
          this.ring.hidden = false;
          this.ring.style.translate = `${x(dots.x[i])}px ${y(dots.y[i])}px`;
          return { title: titleOf(spec, dots, i), colour: dots.kinds[dots.kind[i]].colour };
        };
      }
    }
    if (nearest) return nearest();
    const isInside = left >= layout.left && left <= layout.right && top >= layout.top && top <= layout.bottom;
    if (!isInside || !(spec.readout || spec.zoom)) return element;
    return { ...element, title: tip(element.title, readout(spec.x, x.invert(left)), readout(spec.y, y.invert(top))) };
  }

  private resize(room: number): void {
    const layout = layoutOf(this.whole, room);
    // What the run drew may fit already.
    if (layout.width === this.layout.width) return;
    this.layout = layout;
    this.draw();
  }

  private view(transform = zoomIdentity): void {
    const { x, y } = scalesOf(this.whole, this.layout);
    const [across, up] = [transform.rescaleX(x), transform.rescaleY(y)].map(
      (scale) => scale.domain() as unknown as Domain,
    );
    const { whole } = this;
    this.spec =
      transform.k === 1 ? whole : { ...whole, x: { ...whole.x, domain: across }, y: { ...whole.y, domain: up } };
    if (transform.k === 1 && this.scale === 1) return;
    this.scale = transform.k;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  private draw(): void {
    const { spec, layout, canvas } = this;
    canvas.firstElementChild?.replaceWith(renderPlot(spec, layout, document, this.scale));
    canvas.style.setProperty('--width', `${layout.width}px`);
    const notes = canvas.querySelectorAll('.note');
    for (const [index, style] of placeNotes(spec, layout).entries()) notes[index].setAttribute('style', style);
    this.ring.hidden = true;
  }
}

/** With the digits that a pixel is good for. */
function readout(axis: FittedAxis, value: number): string | undefined {
  if (!axis.title || axis.groups) return undefined;
  const scale = scaleOf(axis);
  const step = 10 ** Math.floor(Math.log10(Math.abs(scale.invert(scale(value) + 1 / 300) - value)));
  const unit = axis.kind === 'time' ? ([864e5, 6e4, 1e3].find((each) => each <= step * 10) ?? 1) : step;
  return `${abridge(axis.title, 40)} ≈ ${formatAlong(axis, Math.round(value / unit) * unit, 12)}`;
}
