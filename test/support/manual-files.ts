import { csv } from './run.js';

const table = (header: string[], row: (n: number) => unknown[]) =>
  csv(
    header,
    Array.from({ length: 120 }, (_, n) => row(n)),
  );
const spread = (n: number, step: number, range: number) => (n * step) % range;

/** Small stand-ins for the files that the manual's jobs name. */
export const manualFiles = {
  'players.csv': table(['pace', 'passing', 'tackling', 'position'], (n) => [
    spread(n, 7, 97),
    spread(n, 11, 89),
    spread(n, 13, 83),
    ['back', 'wing'][n % 2],
  ]),
  'deaths.csv': table(
    ['map', 'killed_by', 'time', 'killer_placement', 'victim_placement', 'victim_position_x', 'victim_position_y'],
    (n) => [
      ['ERANGEL', 'MIRAMAR'][n % 2],
      `gun ${n % 5}`,
      spread(n, 17, 997),
      n % 9,
      n % 31,
      spread(n, 70_001, 800_000),
      spread(n, 190_003, 800_000),
    ],
  ),
  'orders.csv': table(['km', 'late'], (n) => [spread(n, 7, 97), spread(n, 7, 97) + (n % 20) > 60]),
  'housing.csv': table(['rooms', 'median_house_value'], (n) => [n % 9, 50_000 * (n % 9) + spread(n, 7919, 30_011)]),
  'sales.csv': table(['Name', 'Global_Sales'], (n) => [`game ${n % 40}`, n / 10]),
  'ratings.csv': table(['title', 'esrb_rating'], (n) => [`game ${n}`, 'EMT'[n % 3]]),
  'purchases.csv': table(['customer', 'day', 'product', 'department', 'units'], (n) => [
    n % 9,
    n,
    n % 6,
    'abc'[n % 3],
    1 + (n % 4),
  ]),
  'prices.csv': table(['product', 'since', 'price'], (n) => [n % 6, n - 6, 1 + (n % 7)]),
  'games.csv': table(['Name', 'Year'], (n) => [`game ${n}`, 1990 + (n % 20)]),
  'exports/march.csv': 'zip;day;price\n01234;02/03/2024;1,5\n98765;03/03/2024;unknown\n',
  'erangel.jpg': Uint8Array.of(0xff, 0xd8, 0xff, 0xd9),
};
