// A grid of equal cubes over rows of up to three coordinates. Each cell lists the few centroids that can matter to a
// row within it, and is worked out when a row first falls in it. The outermost cells reach to infinity.
import { f64At, pointAt, setF64 } from './arrays';
import { centroids, gaps, gridLows, gridSides, MOST_CELLS, nearestCells, offsets, rivalCells, width } from './memory';

/** A cell holds this many labels, in rising order, and repeats the last if it needs fewer. */
export const SLOTS = 4;
/** In a cell's last slot: it needs more slots. Its first then holds the best centroid for its centre. */
export const CROWDED = 0xfffe;
/** In a cell's last slot: it has not been worked out. */
export const UNKNOWN = 0xffff;

/** Half a cell, and a little more for a row that rounding puts on the wrong side of a wall. */
const HALF: f64 = 0.5 + 1e-6;
const SLACK: f64 = 1e-9;

export let cellSize: f64 = 1;

export function setCellSize(size: f64): void {
  cellSize = size;
}

export function forgetCells(rivals: bool): void {
  memory.fill(rivals ? rivalCells : nearestCells, 0xff, 8 * MOST_CELLS);
}

export function slotOf(cell: usize, slot: i32): i32 {
  return load<u16>(cell + (usize(slot) << 1));
}

/** Lists the centroids that can be nearest somewhere in a cell or, for rivals, among the best two with their offsets. */
export function fillCell(cell: usize, k: i32, rivals: bool): void {
  const isInner = scoreCentre(i32((cell - (rivals ? rivalCells : nearestCells)) >> 3), k, rivals);
  let best = 0;
  let second = 0;
  let bestScore: f64 = Infinity;
  let secondScore: f64 = Infinity;
  for (let label = 0; label < k; label++) {
    const score = f64At(gaps, label);
    if (score >= secondScore) continue;
    const isBest = score < bestScore;
    second = isBest ? best : label;
    secondScore = isBest ? bestScore : score;
    best = isBest ? label : best;
    bestScore = isBest ? score : bestScore;
  }
  // Most centroids score above this, and are too far off to need a closer look.
  const diagonal = 2 * HALF * cellSize * sqrt(f64(width));
  const reach = sqrt(rivals ? secondScore : bestScore) + diagonal;
  const horizon = reach * reach * (1 + SLACK) + 1e-300;
  let listed = 0;
  for (let label = 0; isInner && label < k && listed <= SLOTS; label++) {
    if (f64At(gaps, label) > horizon) continue;
    if (losesThroughout(label, best) && (!rivals || losesThroughout(label, second))) continue;
    for (let slot = listed++; slot < SLOTS; slot++) setSlot(cell, slot, label);
  }
  if (isInner && listed <= SLOTS) return;
  setSlot(cell, 0, best);
  setSlot(cell, SLOTS - 1, CROWDED);
}

function setSlot(cell: usize, slot: i32, label: i32): void {
  store<u16>(cell + (usize(slot) << 1), label);
}

/** Leaves in `gaps` each centroid's score at a cell's centre, and says whether the cell is an inner one. */
function scoreCentre(index: i32, k: i32, rivals: bool): bool {
  if (rivals) memory.copy(gaps, offsets, usize(k) << 3);
  else memory.fill(gaps, 0, usize(k) << 3);
  const scores = gaps;
  const stride = pointAt(0, 1);
  let isInner = true;
  for (let axis = 0, rest = index; axis < width; axis++) {
    const side = i32(f64At(gridSides, axis));
    const place = rest % side;
    rest /= side;
    if (place === 0 || place === side - 1) isInner = false;
    const low = f64At(gridLows, axis);
    const fromLow = f64(place - 1) * cellSize;
    for (let label = 0, at = centroids + (usize(axis) << 3); label < k; label++, at += stride) {
      // The centre itself is never formed, since far from the origin it would round to another cell.
      const difference = low - load<f64>(at) + fromLow;
      setF64(scores, label, f64At(scores, label) + difference * difference);
    }
  }
  return isInner;
}

/** The difference of two scores is linear in the row, so it is least at a corner of the cell. */
function losesThroughout(label: i32, winner: i32): bool {
  let apart: f64 = 0;
  for (let axis = 0; axis < width; axis++) {
    apart += abs(f64At(pointAt(centroids, label), axis) - f64At(pointAt(centroids, winner), axis));
  }
  const margin = 2 * HALF * cellSize * apart + SLACK * cellSize * cellSize + 1e-300;
  return f64At(gaps, label) * (1 - SLACK) > f64At(gaps, winner) + margin;
}
