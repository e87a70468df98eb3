// Looks narrow rows up in the grid of cells.ts, and so needs no first guess. Rows in crowded cells are left to the
// search. The loops avoid branches that depend on the row, since a wrong guess at one costs more than a row does.
import { f64At, i32At, lesser, pointAt, setF64, setI32, squaredDistance, squaredDistanceOver } from './arrays';
import { CROWDED, cellSize, fillCell, SLOTS, slotOf, UNKNOWN } from './cells';
import { listMarked, setMark } from './marks';
import {
  centroids,
  errors,
  gridLows,
  gridSides,
  grouped,
  labels,
  lowers,
  marks,
  nearestCells,
  offsets,
  pending,
  points,
  rivalCells,
  uppers,
  width,
} from './memory';
import { Goal, search } from './search';

/** Added to a small number, this rounds it, counts it from -1, and leaves it in the lowest bits. */
const TO_PLACE: f64 = 2 ** 52 + 2 ** 32 + 1;

/** Gives each row its nearest centroid, as `assignAfresh` does, but leaves no bounds. */
export function assignByGrid(rows: i32, k: i32): void {
  locateRows(rows, k, false);
  const contested = labelByFirstSlot(rows);
  let crowded: i32;
  if (width === 2) crowded = inline.always(settleContested(contested, 16));
  else crowded = inline.always(settleContested(contested, pointAt(0, 1)));
  searchCrowded(crowded, k, Goal.Nearest);
}

/** Does what `findRivals` does. */
export function findRivalsByGrid(rows: i32, k: i32): void {
  locateRows(rows, k, true);
  setF64(offsets, k, Infinity);
  let crowded: i32;
  if (width === 2) crowded = inline.always(scoreRivals(rows, k, 16));
  else crowded = inline.always(scoreRivals(rows, k, pointAt(0, 1)));
  searchCrowded(crowded, k, Goal.Rival);
}

/** Leaves in `grouped` the address of each row's cell, and works out the cells that are new. */
function locateRows(rows: i32, k: i32, rivals: bool): void {
  const cells = rivals ? rivalCells : nearestCells;
  const found = grouped;
  const bytes = pointAt(0, 1);
  const scale = f64x2.splat(1 / cellSize);
  const lows = v128.load(gridLows);
  const thirdLow = v128.load64_splat(gridLows, 16);
  // An axis that the rows lack has one cell, so whatever is read for it comes to place 0.
  const lasts = f64x2.sub(v128.load(gridSides), f64x2.splat(2));
  const thirdLast = f64x2.splat(f64At(gridSides, 2) - 2);
  const line = i32(f64At(gridSides, 0));
  const layer = line * i32(f64At(gridSides, 1));
  const first = f64x2.splat(-1);
  const toPlace = f64x2.splat(TO_PLACE);
  for (let row = 0, point = points; row < rows; row++, point += bytes) {
    const places = inline.always(placesOf(v128.load(point), lows, scale, first, lasts, toPlace));
    let index = i32x4.extract_lane(places, 0) + line * i32x4.extract_lane(places, 2);
    if (bytes === 24) {
      const third = inline.always(placesOf(v128.load64_splat(point, 16), thirdLow, scale, first, thirdLast, toPlace));
      index += layer * i32x4.extract_lane(third, 0);
    }
    setI32(found, row, i32(cells) + (index << 3));
  }
  for (let row = 0; row < rows; row++) {
    const cell = usize(i32At(found, row));
    if (slotOf(cell, SLOTS - 1) === UNKNOWN) fillCell(cell, k, rivals);
  }
}

function placesOf(values: v128, lows: v128, scale: v128, first: v128, lasts: v128, toPlace: v128): v128 {
  return f64x2.add(f64x2.pmin(f64x2.pmax(f64x2.mul(f64x2.sub(values, lows), scale), first), lasts), toPlace);
}

/** Lists in `pending` the rows whose cell has other centroids too. */
function labelByFirstSlot(rows: i32): i32 {
  const cells = grouped;
  const rowLabels = labels;
  const marked = marks;
  for (let row = 0; row < rows; row++) {
    const cell = usize(i32At(cells, row));
    const label = slotOf(cell, 0);
    setI32(rowLabels, row, label);
    setMark(marked, row, label !== slotOf(cell, SLOTS - 1));
  }
  return listMarked(rows, false);
}

/** Labels the pending rows, and leaves pending those in crowded cells. */
function settleContested(count: i32, bytes: usize): i32 {
  const centres = centroids;
  let crowded = 0;
  for (let index = 0; index < count; index++) {
    const row = i32At(pending, index);
    const cell = usize(i32At(grouped, row));
    if (slotOf(cell, SLOTS - 1) === CROWDED) {
      setI32(pending, crowded++, row);
      continue;
    }
    const point = points + usize(row) * bytes;
    const a = inline.always(squaredDistanceOver(point, centres + usize(slotOf(cell, 0)) * bytes, bytes));
    const b = inline.always(squaredDistanceOver(point, centres + usize(slotOf(cell, 1)) * bytes, bytes));
    const c = inline.always(squaredDistanceOver(point, centres + usize(slotOf(cell, 2)) * bytes, bytes));
    const d = inline.always(squaredDistanceOver(point, centres + usize(slotOf(cell, 3)) * bytes, bytes));
    const isLate = i32(lesser(c, d) < lesser(a, b));
    setI32(labels, row, slotOf(cell, 2 * isLate + ((i32(d < c) & isLate) | (i32(b < a) & ~isLate))));
  }
  return crowded;
}

/** Lists in `pending` the rows in crowded cells, and finds the others' rivals. */
function scoreRivals(rows: i32, k: i32, bytes: usize): i32 {
  const centres = centroids;
  const added = offsets;
  let crowded = 0;
  for (let row = 0, point = points; row < rows; row++, point += bytes) {
    const own = i32At(labels, row);
    const cell = usize(i32At(grouped, row));
    setF64(errors, row, inline.always(squaredDistanceOver(point, centres + usize(own) * bytes, bytes)));
    if (slotOf(cell, SLOTS - 1) === CROWDED) {
      setI32(pending, crowded++, row);
      continue;
    }
    const a = inline.always(rivalScore(point, slotOf(cell, 0), own, k, centres, added, bytes));
    const b = inline.always(rivalScore(point, slotOf(cell, 1), own, k, centres, added, bytes));
    const c = inline.always(rivalScore(point, slotOf(cell, 2), own, k, centres, added, bytes));
    const d = inline.always(rivalScore(point, slotOf(cell, 3), own, k, centres, added, bytes));
    setF64(lowers, row, lesser(lesser(a, b), lesser(c, d)));
  }
  return crowded;
}

/** The row's own centroid takes the spare offset, which is infinite. */
function rivalScore(point: usize, label: i32, own: i32, k: i32, centres: usize, added: usize, bytes: usize): f64 {
  const error = inline.always(squaredDistanceOver(point, centres + usize(label) * bytes, bytes));
  return error + f64At(added, select(k, label, label === own));
}

function searchCrowded(count: i32, k: i32, goal: Goal): void {
  for (let index = 0; index < count; index++) {
    const row = i32At(pending, index);
    setF64(uppers, row, sqrt(squaredDistance(pointAt(points, row), pointAt(centroids, i32At(labels, row)))));
  }
  search(count, k, goal);
}
