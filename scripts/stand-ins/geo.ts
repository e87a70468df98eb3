import { csv, type Random, type StandIn, times } from './kit.js';

/** A latitude, a longitude, and how many degrees the places spread around them. */
type Region = readonly [number, number, number];

// biome-ignore format: a table
const WEST: Region[] = [[34.3, -117.8, 0.45], [37.9, -121.6, 0.45], [33.5, -112, 0.6], [45, -122.6, 0.55], [36.4, -119.4, 0.5], [36.3, -115.2, 0.35], [39.4, -119.6, 0.4]];
// biome-ignore format: a table
const USA: Region[] = [[41.3, -76, 1.3], [41, -87, 2.2], [34, -84.5, 1.8], [32, -97.5, 1.9], [36.5, -118.8, 1.2], [39.8, -105.5, 2], [46, -121, 1.2], [28.5, -81.7, 0.6]];
// biome-ignore format: a table
const WORLD: Region[] = [[50, 12, 4], [40, -82, 4], [53, -1.5, 1.2], [52, 22, 3], [38, -100, 5], [34, 52, 3.5], [23, 79, 4], [36, 138, 1.5], [38, -118, 2.5], [29, 112, 4], [-33, 147, 2.5], [-20, -48, 4], [8, 3, 3], [-26, 27, 3], [-41, 174, 1.5], [63, -150, 2.5]];

/** Round clouds about a few populous regions, with no regard for the coast. */
export const geo: StandIn = (random) => {
  const usa = (first: number) =>
    csv(
      [],
      times(750, (row) => [...placeIn(random, USA), `Place_${first + row}`]),
    );
  return {
    'dbpedia.csv': csv(
      ['Lat', 'Lon'],
      times(3000, () => placeIn(random, WORLD)),
    ),
    'devices.csv': csv(
      ['Lat', 'Lon'],
      times(2500, () => placeIn(random, WEST)),
    ),
    'sample_geo.txt': csv(
      ['Latitude', 'Longitude', 'LocationID'],
      times(1000, (row) => [...placeIn(random, USA), row + 1]),
      '\t',
    ),
    'dbpedia-usa/part-00000': usa(0),
    'dbpedia-usa/part-00001': usa(750),
  };
};

function placeIn(random: Random, regions: readonly Region[]): string[] {
  const [latitude, longitude, spread] = random.pick(regions, 1.6);
  const east = random.normal(longitude, spread * 1.3);
  return [random.normal(latitude, spread), east > 180 ? east - 360 : east].map((degrees) => degrees.toFixed(4));
}
