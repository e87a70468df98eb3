// How hard the search works, and in how many tasks. It shapes the answer, so it follows from the sample and the job
// alone. Work is counted by the kernel, in multiplications: 1e9 take a few tenths of a second.

import { inBatches } from '../../math/batches.js';

/** How far one k is pursued by breathing. */
export interface Effort {
  readonly work: number;
  /** The most times to start, counting the start that the solver is given. */
  readonly starts: number;
  /** How many breaths may fail before a start is given up. */
  readonly patience: number;
  /** Whether to breathe on a larger part of the sample as well. */
  readonly refines: boolean;
}

/** For one k on a sizeable sample: many starts, each on a slice of its own, and then tasks that pool and refine them. */
export interface PooledEffort {
  readonly starts: number;
  readonly slices: number;
  readonly refiners: number;
  readonly refineWork: number;
}

/** Breathing starts on a part of the sample, with fewer rows the wider they are. */
const BREATHING_VALUES = 500_000;
const MOST_BREATHING_ROWS = 20_000;
const LEAST_ROWS_PER_CLUSTER = 20;
export const REFINING_FACTOR = 5;
/** Below this many multiplications for one pass of every k, a second worker would start too late to help. */
const LEAST_WORK_TO_SHARE = 2e7;
export const KS_PER_TASK = 3;
/** Each refiner pools so many starts. */
const STARTS_PER_REFINER = 4;
const LEAST_REFINING_WORK = 2.2e8;
const REFINERS = { least: 2, most: 8 };

export function breathingRows(width: number, k: number): number {
  return Math.max(Math.min(MOST_BREATHING_ROWS, BREATHING_VALUES / (width + 8)), LEAST_ROWS_PER_CLUSTER * k);
}

/** Otherwise the rows are so few that one task had better do it all. */
export function isWorthPooling(rows: number, width: number, k: number): boolean {
  return k > 1 && (rows > 2 * breathingRows(width, k) || passWorkOf(rows, width, k) >= LEAST_WORK_TO_SHARE);
}

/** How much of a sample the refiners take: all of it, if that is little more. */
export function refiningRows(rows: number, width: number, k: number): number {
  const wanted = REFINING_FACTOR * breathingRows(width, k);
  return rows > 1.5 * wanted ? wanted : Number.POSITIVE_INFINITY;
}

export function pooledEffort(rows: number, width: number, k: number): PooledEffort {
  // Many clusters of narrow rows have far more local optima, which differ by more, and are cheap to search.
  const refiners = Math.min(REFINERS.most, Math.max(REFINERS.least, 2 * Math.round(Math.sqrt(k / width) / 4)));
  const sliceRows = Math.max(Math.min(rows, breathingRows(width, k)) / 2, LEAST_ROWS_PER_CLUSTER * k);
  const passWork = passWorkOf(rows, width, k);
  return {
    starts: STARTS_PER_REFINER * refiners,
    slices: Math.max(1, Math.floor(rows / sliceRows)),
    refiners,
    // Pooling does most of what breathing would.
    refineWork: Math.max(LEAST_REFINING_WORK, usualWork(width) / 5, (2 * workForPasses(passWork)) / refiners),
  };
}

/** For a sweep, or a small sample: each task's values of k, and the effort for each value. */
export function sharedEffort(rows: number, width: number, ks: readonly number[], isAuto: boolean) {
  const passWork = passWorkOf(rows, width, Math.max(...ks));
  const perTask = passWork * ks.length >= LEAST_WORK_TO_SHARE ? KS_PER_TASK : ks.length;
  const workForOneK = Math.max(usualWork(width), workForPasses(passWork));
  const share = Math.min(1, (isAuto ? 1.5 : 6) / ks.length);
  const effort: Effort = {
    work: workForOneK * share,
    starts: isAuto ? 1 : 6,
    patience: isAuto ? 3 : 6,
    refines: share === 1,
  };
  return { shares: inBatches(ks, perTask), effort };
}

/** Wide rows take longer to read and write, so a longer search is less felt. */
function usualWork(width: number): number {
  return Math.min(2.2e8 * (width + 1), 4.5e9);
}

/** A large k needs passes in any case, unless they would take minutes. */
function workForPasses(passWork: number): number {
  return Math.min(25 * passWork, 1e11);
}

function passWorkOf(rows: number, width: number, k: number): number {
  return Math.min(rows, breathingRows(width, k)) * k * (width + 8);
}
