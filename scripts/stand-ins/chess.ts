import { csv, type StandIn, times } from './kit.js';

/** The engine's score drifts towards the result as a game goes on. Every position is an empty board. */
export const chess: StandIn = (random) => {
  const rows = times(1000, () => {
    const result = random.pick([0.5, 1, 0], 1.15);
    const length = 30 + Math.round(Math.exp(random.normal(result === 0.5 ? 4.7 : 4.4, 0.4)));
    const ply = random.integer(8, length);
    const progress = ply / length;
    const score = (result - 0.5) * 1100 * progress ** 2 + random.normal(15, 50 + 220 * progress);
    const hash = times(16, () => random.pick([...'ABCDEF0123456789'])).join('');
    const castled = Number(random.chance(ply / 35)) + 2 * Number(random.chance(ply / 40));
    return [
      hash,
      ply,
      length,
      `8/8/8/8/8/8/8/8 w - - 0 ${1 + (ply >> 1)}`,
      castled,
      Math.round(score),
      result.toFixed(1),
    ];
  });
  return { 'positions.csv': csv(['Hash', 'Ply', 'GamePly', 'FEN', 'HasCastled', 'Eval', 'Result'], rows) };
};
