import { clamp, csv, type StandIn, times } from './kit.js';

/** How far forward each position plays, from -1 to 1. */
// biome-ignore format: a table
const POSITIONS = Object.entries({
  CB: -1, ST: 1, GK: -1, CM: 0, LB: -0.6, RB: -0.6, LM: 0.5, RM: 0.5, CDM: -0.4, CAM: 0.6, LCB: -1, RCB: -1, LW: 0.8,
  RW: 0.8, LCM: 0, RCM: 0, RDM: -0.4, LDM: -0.4, LS: 1, RS: 1, LWB: -0.5, RWB: -0.5, CF: 0.9, LF: 0.9,
});

/** What each skill gains from playing forward, from playing in midfield, and from being tall. */
// biome-ignore format: a table
const SKILLS = Object.entries({
  Crossing: [3, 6, -5], Finishing: [18, 2, 0], HeadingAccuracy: [-2, -7, 6], ShortPassing: [1, 6, 0], Volleys: [13, 2, 0],
  Dribbling: [9, 5, -4], Curve: [8, 6, -3], FKAccuracy: [6, 7, -2], LongPassing: [-2, 9, 0], BallControl: [6, 5, -1],
  Acceleration: [4, 1, -6], SprintSpeed: [4, 0, -4], Agility: [6, 3, -7], Reactions: [0, 0, 0], Balance: [3, 3, -8],
  ShotPower: [8, 3, 1], Jumping: [-2, -4, 0], Stamina: [-1, 4, -1], Strength: [-3, -3, 8], LongShots: [12, 7, 0],
  Aggression: [-8, 0, 3], Interceptions: [-19, 6, 0], Positioning: [14, 4, -1], Vision: [8, 8, -2], Penalties: [10, 0, 0],
  Composure: [1, 1, 0], Marking: [-17, 4, 0], StandingTackle: [-20, 6, 0], SlidingTackle: [-20, 5, 0],
});

const NATIONS = [
  'England',
  'Germany',
  'Spain',
  'Argentina',
  'Australia',
  'France',
  'Brazil',
  'Italy',
  'Japan',
  'Ghana',
  'Norway',
  'Peru',
];

/** A player's skills follow from his ability, his position and his height. */
export const fifa: StandIn = (random) => {
  const rows = times(1200, (row) => {
    const [position, forward] = random.pick(POSITIONS, 1.5);
    const age = clamp(Math.round(random.normal(25, 4.5)), 16, 40);
    const overall = Math.round(random.normal(69 - 0.09 * (age - 29) ** 2, 5.5));
    const tall = random.normal(Math.abs(forward) - 0.7, 0.9);
    const style = forward + random.normal(0, 0.25);
    const level = position === 'GK' ? 25 : overall - 7;
    const skills = SKILLS.map(([, [attack, midfield, height]]) =>
      clamp(
        Math.round(random.normal(level + attack * style + midfield * (1 - 2 * Math.abs(forward)) + height * tall, 6)),
        5,
        97,
      ),
    );
    const potential = overall + Math.max(0, Math.round((28 - age) * random.between(0.6, 1.6)));
    const build = [181 + 6.5 * tall, random.normal(75 + 5.5 * tall, 4)].map((value) => value.toFixed(1));
    const money = [(overall - 68) / 4.5, (overall - 56) / 6].map((power) =>
      Math.exp(random.normal(power, 0.3)).toFixed(2),
    );
    const foot = random.chance(position.startsWith('L') ? 0.6 : 0.15) ? 'Left' : 'Right';
    return [
      row + 1,
      `Player ${row + 1}`,
      age,
      random.pick(NATIONS, 1.5),
      overall,
      potential,
      ...money,
      foot,
      position,
      ...build,
      ...skills,
    ];
  });
  const header = [
    'ID',
    'Name',
    'Age',
    'Nationality',
    'Overall',
    'Potential',
    'value(M)',
    'wage(K)',
    'Preferred Foot',
    'Position',
    'Height(CM)',
    'Weight(KG)',
  ];
  return { 'players.csv': csv([...header, ...SKILLS.map(([name]) => name)], rows) };
};
