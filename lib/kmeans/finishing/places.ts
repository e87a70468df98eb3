import type { ClusterResult, NearestPlace } from '../../result/cluster.js';
import { findCoordinates } from '../points/features.js';
import { distanceOf, intoPoints, squaredDistance } from '../points/space.js';

const GLOBE = { distance: 'great-circle' } as const;

/** For each cluster, if the features hold a latitude and a longitude. */
export async function nearestPlaces(result: ClusterResult): Promise<NearestPlace[] | undefined> {
  const positions = positionsOf(result);
  if (!positions) return undefined;
  const { countries } = (await import('./places.json', { with: { type: 'json' } })).default;
  const places = Object.entries(countries).flatMap(([country, list]) =>
    list.split(';').map((entry) => {
      const [name, latitude, longitude] = entry.split('|');
      return { name, country, position: [Number(latitude), Number(longitude)] };
    }),
  );
  const [centroids, points] = [positions, places.map(({ position }) => position)].map(onGlobe);
  return positions.map((_, cluster) => {
    let [nearest, least] = [0, Number.POSITIVE_INFINITY];
    for (let place = 0; place < places.length; place++) {
      const squared = squaredDistance(centroids, cluster, points, place, 3);
      if (squared < least) [nearest, least] = [place, squared];
    }
    return { name: places[nearest].name, country: places[nearest].country, km: Math.round(distanceOf(GLOBE, least)) };
  });
}

function positionsOf(result: ClusterResult): number[][] | undefined {
  if (result.distance !== 'euclidean') return result.distance === 'cosine' ? undefined : result.centroids;
  const { features, centroids } = result.original ?? result;
  const isCategory = (name: string) => result.categories?.some(({ feature }) => feature === name);
  const axes = findCoordinates(features.map((name, axis) => ({ name, axis })).filter(({ name }) => !isCategory(name)));
  const positions = axes && centroids.map((centroid) => axes.map(({ axis }) => centroid[axis]));
  const isOnEarth = ([latitude, longitude]: number[]) =>
    Math.abs(latitude) <= 90 && longitude >= -180 && longitude <= 360;
  return positions?.every(isOnEarth) ? positions : undefined;
}

function onGlobe(positions: readonly number[][]): Float64Array {
  const points = Float64Array.from(positions.flatMap(([latitude, longitude]) => [latitude, longitude, 0]));
  intoPoints(GLOBE, points);
  return points;
}
