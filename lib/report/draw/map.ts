import { createHash } from 'node:crypto';
import { geoEquirectangular, geoPath } from 'd3';
import type { MultiPolygon, Position } from 'geojson';
import { feature } from 'topojson-client';
import type { GeometryCollection, Topology } from 'topojson-specification';
import { eastOf } from '../plot/axes.js';
import type { Axis } from '../plot/spec.js';
import type { Ground } from './frame.js';
import { html } from './html.js';
import { paddedRange } from './marks.js';
import type { Plane } from './plane.js';

/** A part of the Earth. `east` is above `west`, and above 180 if the antimeridian lies between them. */
export interface MapWindow {
  readonly west: number;
  readonly east: number;
  readonly south: number;
  readonly north: number;
}

/** Places that leave no gap of this many degrees of longitude get the usual map of the world. */
const WORLD_GAP = 45;
/** Narrower windows get the finer coastlines, which take longer to load. */
const FINE_BELOW = 75;
/** The width of the land's drawing, in which whole numbers are finer than the atlas. */
const LAND_WIDTH = 9999;
const SHAPES = { narrowest: 1.4, widest: 2.2 };

/** The smallest window, of a pleasant shape, around some places. It is cut where they leave the widest gap. */
export function windowAround(latitudes: readonly number[], longitudes: readonly number[]): MapWindow {
  const sorted = Float64Array.from(longitudes, (longitude) => eastOf(-180, longitude)).sort();
  let [first, gap] = [sorted[0], sorted[0] + 360 - sorted[sorted.length - 1]];
  for (let index = 1; index < sorted.length; index++) {
    if (sorted[index] - sorted[index - 1] > gap) [first, gap] = [sorted[index], sorted[index] - sorted[index - 1]];
  }
  const [low, high] = paddedRange(latitudes, 0.06);
  const squeeze = squeezeAt((low + high) / 2);
  const width =
    gap < WORLD_GAP ? 360 : Math.min(360, Math.max((360 - gap) * 1.1, ((high - low) * SHAPES.narrowest) / squeeze));
  const height = Math.min(180, Math.max(high - low, (width * squeeze) / SHAPES.widest));
  const south = Math.max(-90, Math.min(90 - height, (low + high - height) / 2));
  const west = width === 360 && gap < WORLD_GAP ? -180 : first + (360 - gap - width) / 2;
  return { west, east: west + width, south, north: south + height };
}

/** The window between two corners. If the second is not east of the first, the antimeridian lies between them. */
export function windowOf([west, south, east, north]: readonly number[]): MapWindow {
  return { west, east: east > west ? east : east + 360, south, north };
}

/** The window around a grid, which is never cut. */
export function windowOver(latitudes: readonly number[], longitudes: readonly number[]): MapWindow {
  const [[south, north], [west, east]] = [paddedRange(latitudes), paddedRange(longitudes)];
  const spare = Math.max(0, east - west - 360) / 2;
  return { west: west + spare, east: east - spare, south: Math.max(-90, south), north: Math.min(90, north) };
}

/**
 * Axes in degrees, in a shape that keeps distances true at the middle latitude, over the land or else an image.
 * An axis that was `asked` for a domain keeps it.
 */
export async function mapPlane(
  window: MapWindow,
  asked?: Record<'x' | 'y', Pick<Axis, 'domain'>>,
  image?: Ground,
): Promise<Plane> {
  const x = asked?.x.domain ?? ([window.west, window.east] as const);
  const y = asked?.y.domain ?? ([window.south, window.north] as const);
  const [west, east, south, north] = [Math.min(...x), Math.max(...x), Math.min(...y), Math.max(...y)];
  return {
    x: { title: 'Longitude', kind: 'longitude', domain: x },
    y: { title: 'Latitude', kind: 'latitude', domain: y },
    aspect: Math.min(8, Math.max(0.2, ((east - west) * squeezeAt((south + north) / 2)) / (north - south))),
    under: image ? { ...image, bounds: [x[0], y[0], x[1], y[1]] } : await landIn({ west, east, south, north }),
    zoom: true,
  };
}

/** Land, with coastlines and borders, from Natural Earth. Maps of one window share it. */
async function landIn(window: MapWindow): Promise<Ground> {
  const { west, east, south, north } = window;
  const atlas = await loadAtlas(east - west < FINE_BELOW);
  const countries = feature(atlas, atlas.objects.countries).features.flatMap(({ geometry }) =>
    geometry.type === 'MultiPolygon' ? geometry.coordinates : geometry.type === 'Polygon' ? [geometry.coordinates] : [],
  );
  const land: MultiPolygon = { type: 'MultiPolygon', coordinates: countries.filter(([ring]) => touches(ring, window)) };
  const perDegree = LAND_WIDTH / (east - west);
  const height = (north - south) * perDegree;
  const projection = geoEquirectangular()
    .rotate([-(west + east) / 2, 0])
    .scale((perDegree * 180) / Math.PI)
    .translate([LAND_WIDTH / 2, north * perDegree])
    .precision(0)
    .clipExtent([
      [0, 0],
      [LAND_WIDTH, height],
    ]);
  const d = geoPath(projection).digits(0)(land) ?? '';
  const id = `land-${createHash('sha256').update(d).digest('hex').slice(0, 12)}`;
  const definition = html`<path id="${id}" class="land" d="${d}"/>`;
  return { id, size: [LAND_WIDTH, height], bounds: [west, south, east, north], isLand: true, definition };
}

async function loadAtlas(fine: boolean) {
  const { default: atlas } = fine
    ? await import('world-atlas/countries-50m.json', { with: { type: 'json' } })
    : await import('world-atlas/countries-110m.json', { with: { type: 'json' } });
  return atlas as unknown as Topology<{ countries: GeometryCollection }>;
}

/** A quick test that spares the projection most of the world. It may say yes wrongly, but never no. */
function touches(ring: readonly Position[], { west, east, south, north }: MapWindow): boolean {
  let [left, right, bottom, top] = [180, -180, 90, -90];
  for (const point of ring) {
    left = Math.min(left, point[0]);
    right = Math.max(right, point[0]);
    bottom = Math.min(bottom, point[1]);
    top = Math.max(top, point[1]);
  }
  const holdsPole = bottom < -80;
  return top >= south && (holdsPole || bottom <= north) && eastOf(west, right) - (right - left) <= east;
}

/** The length of a degree of longitude, in degrees of latitude. */
function squeezeAt(latitude: number): number {
  return Math.max(0.2, Math.cos((latitude * Math.PI) / 180));
}
