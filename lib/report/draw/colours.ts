import { abridge } from '../../job/wording.js';
import { PALETTE_SIZE } from '../tally/plan.js';
import { type Html, html } from './html.js';

// Colours are the style sheet's variables, so that one drawing serves light mode, dark mode and print.
export const ACCENT = 'var(--c0)';
export const NEUTRAL = 'var(--neutral)';
export const INK = 'var(--ink)';
const RAMP_STEPS = 8;

export interface Series {
  readonly label: string;
  readonly colour: string;
}

export function paletteColour(index: number): string {
  return `var(--c${index % PALETTE_SIZE})`;
}

/** The colour for step `index` of `count`, from faint to strong. */
export function rampColour(index: number, count: number): string {
  return `var(--r${count < 2 ? RAMP_STEPS - 1 : Math.round((index * (RAMP_STEPS - 1)) / (count - 1))})`;
}

/**
 * A colour for each cluster, from the centroids' places on the plot. Once the palette has run out, a cluster takes
 * the colour whose nearest other user is farthest away, so that neighbours differ. Each colour also names its cluster,
 * in variables that are unset until a reader picks one out. So whatever is painted with it can be picked, and fades.
 */
export function clusterColours(places: readonly (readonly [number, number])[], clustering: number): string[] {
  const chosen: number[] = [];
  for (const [x, y] of places) {
    const nearest = new Array<number>(PALETTE_SIZE).fill(Infinity);
    for (const [other, colour] of chosen.entries()) {
      nearest[colour] = Math.min(nearest[colour], Math.hypot(x - places[other][0], y - places[other][1]));
    }
    chosen.push(Math.max(0, nearest.indexOf(Math.max(...nearest))));
  }
  return chosen.map(
    (colour, cluster) => `var(--k${clustering}-${cluster},var(--k${clustering},${paletteColour(colour)}))`,
  );
}

export function legend(series: readonly Series[], title?: string): Html {
  const keys = series.map(({ label, colour }) => html`<li>${swatch(colour)}${abridge(label, 40)}</li>`);
  return html`<ul class="legend">${title && html`<li><b>${abridge(title, 40)}</b></li>`}${keys}</ul>`;
}

export function swatch(colour: string): Html {
  return html`<i class="swatch" style="background:${colour}"></i>`;
}

/** A cluster's number in a ring of its colour, as on the plot. */
export function badge(cluster: number, colour: string): Html {
  return html`<b class="badge" style="--c:${colour}">${cluster}</b>`;
}
