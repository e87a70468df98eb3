import type { Background } from '../../job/schema/charts.js';
import { type Content, html } from '../draw/html.js';
import type { Material } from '../material.js';

/** The page holds each image once, however many plots it lies under. */
export function imageDefinitions({ images }: Material): Content {
  const defined = [...images.values()].map(
    (address, index) =>
      html`<image id="image-${index}" width="100%" height="100%" preserveAspectRatio="none" href="${address}"/>`,
  );
  return defined.length > 0 && html`<svg class="definitions" aria-hidden="true"><defs>${defined}</defs></svg>`;
}

export function imageId({ images }: Material, background: Background | undefined): string | undefined {
  return background && `image-${[...images.keys()].indexOf(background.image)}`;
}
