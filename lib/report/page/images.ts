import type { Background } from '../../job/schema/charts.js';
import type { Ground } from '../draw/frame.js';
import { html } from '../draw/html.js';
import type { Material } from '../material.js';

const SIDE = 512;

export function imageOf({ images }: Material, background: Background | undefined): Ground | undefined {
  if (!background) return undefined;
  const id = `image-${[...images.keys()].indexOf(background.image)}`;
  const definition = html`<image id="${id}" width="${SIDE}" height="${SIDE}" preserveAspectRatio="none" href="${images.get(background.image)}"/>`;
  return { id, size: [SIDE, SIDE], bounds: background.bounds, definition };
}
