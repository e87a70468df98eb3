// Two classes' rows, counted by coarse steps of the positive class's probability. Unlike a ranking this is small enough
// to keep for each slice and each grid point.

import type { ScoredRows } from '../../kernels/scored-rows.js';

const STEPS = 512;
/** Half of the steps lie within this distance of even log-odds. */
const SPREAD = 3;

/** For each step, the other class's rows and then the positive's. */
export const ODDS_CELLS = 2 * STEPS;

export function oddsCells(scored: ScoredRows, positive: number): Uint32Array {
  return scored.cells({ column: positive, label: positive }, { steps: STEPS, extent: SPREAD, isEven: false });
}

/** The threshold with the best F1 for the positive class, midway between the scores that it parts. */
export function bestThreshold(cells: Float64Array): number {
  let positives = 0;
  for (let step = 0; step < STEPS; step++) positives += cells[2 * step + 1];
  let [flagged, found, best, lowest] = [0, 0, 0, STEPS / 2];
  for (let step = STEPS - 1; step > 0; step--) {
    flagged += cells[2 * step] + cells[2 * step + 1];
    found += cells[2 * step + 1];
    const f1 = (2 * found) / (flagged + positives);
    if (f1 > best) [best, lowest] = [f1, step];
  }
  let below = lowest;
  while (below > 1 && cells[2 * below - 2] + cells[2 * below - 1] === 0) below--;
  const [upper, lower] = [lowest, below].map(probabilityAt);
  return Math.max(1e-6, Math.min(1 - 1e-6, Number(((upper + lower) / 2).toFixed(6))));
}

function probabilityAt(step: number): number {
  const position = (2 * step) / STEPS - 1;
  return 1 / (1 + Math.exp((-SPREAD * position) / (1 - Math.abs(position))));
}
