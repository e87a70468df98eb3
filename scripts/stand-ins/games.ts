import { csv, type StandIn, times } from './kit.js';

/** How likely each descriptor is at the ratings E, ET, T and M. */
const DESCRIPTORS = Object.entries({
  blood: [0, 0.02, 0.4, 0.35],
  blood_and_gore: [0, 0, 0.08, 0.6],
  fantasy_violence: [0.05, 0.55, 0.3, 0.03],
  intense_violence: [0, 0, 0.02, 0.55],
  language: [0, 0.05, 0.25, 0.1],
  violence: [0, 0.02, 0.45, 0.3],
});
const RATINGS = ['E', 'ET', 'T', 'M'];

/** Games for adults sell a little better. A game may be on several platforms, and few are in both tables. */
export const games: StandIn = (random) => {
  const titles = times(1100, (index) => ({ title: `Game ${index + 1}`, rating: random.integer(0, 3) }));
  const releases = titles.slice(0, 900).flatMap(({ title, rating }) => {
    const [genre, year] = [
      random.pick(['Action', 'Sports', 'Puzzle', 'Racing', 'Strategy'], 1.4),
      random.integer(2001, 2018),
    ];
    return times(random.pick([1, 2, 3], 2), (platform) => {
      const sales = Math.exp(random.normal(-2.2 + 0.25 * rating, 1.3)).toFixed(2);
      return [title, genre, ['PC', 'PS4', 'XOne'][platform], random.chance(0.7) ? sales : '', year];
    });
  });
  const ratings = titles
    .slice(560)
    .map(({ title, rating }) => [
      title,
      random.integer(0, 1),
      ...DESCRIPTORS.map(([, chances]) => Number(random.chance(chances[rating]))),
      RATINGS[rating],
    ]);
  return {
    'sales.csv': csv(['Name', 'Genre', 'Platform', 'Global_Sales', 'Year'], releases),
    'esrb.csv': csv(['title', 'console', ...DESCRIPTORS.map(([name]) => name), 'esrb_rating'], ratings),
  };
};
