import { clamp, csv, type Random, type StandIn, times } from './kit.js';

const CAUSES = [
  'Down and Out',
  'M416',
  'SCAR-L',
  'M16A4',
  'AKM',
  'UMP9',
  'S1897',
  'Mini 14',
  'Punch',
  'S686',
  'SKS',
  'Kar98k',
];
const SIDE = 800_000;

/** Most deaths come early, in made-up towns, and the rest ever nearer the middle. The blue zone has no killer. */
export const pubg: StandIn = (random) => {
  const townsOf = () => times(24, () => times(2, () => random.between(0.15, 0.85) * SIDE));
  const towns = { ERANGEL: townsOf(), MIRAMAR: townsOf() };
  const deaths = times(1500, (row) => {
    const match = random.integer(0, 119);
    const map = match % 5 === 0 ? 'MIRAMAR' : 'ERANGEL';
    const { time, cause, killer, victim } = death(random, towns[map], map === 'MIRAMAR' ? 1.8 : 2.2);
    const placement = clamp(
      Math.round(random.pick([28, 50, 96]) * (1 - time / 2200) ** 1.5 + random.normal(0, 2)),
      2,
      100,
    );
    const byKiller = [`p${2 * row}`, 1 + Math.floor((placement - 1) * random.next() ** 1.7), ...killer];
    const isBlue = random.chance(time > 500 ? 0.11 : 0.005);
    const by = isBlue ? ['Bluezone', '', '', '', ''] : [cause, ...byKiller];
    return [...by, random.chance(0.01) ? '' : map, `m${match}`, time, `p${2 * row + 1}`, placement, ...victim];
  });
  const positions = times(2500, (row) => {
    const { time, cause, killer, victim } = death(random, towns.ERANGEL, 2.2);
    return [row + 1, ...killer, ...victim, cause, time];
  });
  const [killerAt, victimAt] = ['killer', 'victim'].map((who) => [`${who}_position_x`, `${who}_position_y`]);
  const header = [
    'killed_by',
    'killer_name',
    'killer_placement',
    ...killerAt,
    'map',
    'match_id',
    'time',
    'victim_name',
    'victim_placement',
    ...victimAt,
  ];
  return {
    'deaths.csv': csv(header, [...deaths, ...deaths.slice(0, 6)]),
    'positions-1.csv': csv(['', ...killerAt, ...victimAt, 'killed_by', 'time'], positions),
  };
};

function death(random: Random, towns: readonly number[][], haste: number) {
  const progress = random.next() ** haste;
  const near = (place: number, spread: number) => Math.round(clamp(random.normal(place, spread), 1, SIDE));
  const victim = random
    .pick(towns, 1.5)
    .map((town) => near(town + (SIDE / 2 - town) * progress * 0.7, 8000 + 45_000 * progress));
  const killer = victim.map((place) => near(place, 1500 + 8000 * progress));
  return { time: Math.round(70 + 2050 * progress), cause: random.pick(CAUSES, 1.6), killer, victim };
}
