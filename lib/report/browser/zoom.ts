import { pointer, select, type ZoomTransform, zoom, zoomIdentity, zoomTransform } from 'd3';
import type { Layout } from '../plot/render.js';

const MOST_ZOOM = 20_000;
/** A shorter drag is a click. */
const LEAST_DRAG = 6;

/** The wheel, a double click and a pinch zoom. A drag pans, or marks a box to zoom to while the whole is in view. */
export class Zoom {
  private readonly behaviour = zoom<HTMLElement, unknown>().scaleExtent([1, MOST_ZOOM]).clickDistance(LEAST_DRAG);
  private layout?: Layout;

  constructor(
    private readonly canvas: HTMLElement,
    onZoom: (transform: ZoomTransform) => void,
  ) {
    const bar = document.createElement('p');
    const reset = document.createElement('button');
    bar.className = 'hint';
    reset.textContent = 'Reset zoom';
    reset.addEventListener('click', () => this.moveTo(zoomIdentity));
    const picks = canvas.querySelector('[stroke^="var(--k"]') ? 'Click a cluster to pick it out. ' : '';
    bar.append(`Scroll, double-click or drag to zoom. ${picks}`, reset);
    canvas.after(bar);
    // A finger that is on the drawing would be lost when that is replaced.
    canvas.appendChild(document.createElement('div')).className = 'glass';
    canvas.classList.add('zooms');
    this.behaviour
      .filter((event) => {
        // With the whole in view, one finger scrolls the page.
        if (event.type === 'touchstart') return this.isZoomed() || event.touches.length > 1;
        return !event.button && (event.type !== 'mousedown' || this.isZoomed());
      })
      .on('zoom', ({ transform }) => {
        canvas.classList.toggle('zoomed', transform.k > 1);
        onZoom(transform);
      });
    select(canvas).call(this.behaviour);
    canvas.addEventListener('mousedown', (event) => event.button === 0 && !this.isZoomed() && this.markBox(event));
  }

  /** Keeps the same part in view in an area of another size. */
  fit(layout: Layout): void {
    const [old, { left, top, right, bottom }] = [this.layout, layout];
    this.layout = layout;
    const area: [[number, number], [number, number]] = [
      [left, top],
      [right, bottom],
    ];
    this.behaviour.extent(area).translateExtent(area);
    if (!old || !this.isZoomed()) return;
    const transform = zoomTransform(this.canvas);
    const [x, y] = transform.invert([(old.left + old.right) / 2, (old.top + old.bottom) / 2]);
    const across = left + ((x - old.left) * (right - left)) / (old.right - old.left);
    this.centre(across, top + ((y - old.top) * (bottom - top)) / (old.bottom - old.top), transform.k);
  }

  private markBox(start: MouseEvent): void {
    start.preventDefault();
    const [x0, y0] = pointer(start, this.canvas);
    const box = document.createElement('i');
    box.className = 'box';
    const boxTo = (event: MouseEvent) => {
      const [x, y] = pointer(event, this.canvas);
      return { left: Math.min(x, x0), top: Math.min(y, y0), width: Math.abs(x - x0), height: Math.abs(y - y0) };
    };
    const move = (event: MouseEvent) => {
      for (const [side, pixels] of Object.entries(boxTo(event))) box.style.setProperty(side, `${pixels}px`);
      this.canvas.append(box);
    };
    const end = (event: MouseEvent) => {
      removeEventListener('mousemove', move);
      box.remove();
      const [{ left, top, width, height }, area] = [boxTo(event), this.layout];
      if (!area || Math.max(width, height) < LEAST_DRAG) return;
      // The click that ends a drag picks nothing.
      const swallow = (click: Event) => click.stopPropagation();
      addEventListener('click', swallow, true);
      setTimeout(() => removeEventListener('click', swallow, true));
      const scale = Math.min((area.right - area.left) / width, (area.bottom - area.top) / height);
      this.centre(left + width / 2, top + height / 2, Math.max(1, scale));
    };
    addEventListener('mousemove', move);
    addEventListener('mouseup', end, { once: true });
  }

  private centre(x: number, y: number, scale: number): void {
    this.moveTo(zoomIdentity.scale(scale));
    select(this.canvas).call(this.behaviour.translateTo, x, y);
  }

  private moveTo(transform: ZoomTransform): void {
    select(this.canvas).call(this.behaviour.transform, transform);
  }

  private isZoomed(): boolean {
    return zoomTransform(this.canvas).k > 1;
  }
}
