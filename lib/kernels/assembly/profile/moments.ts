// Means and co-moments of pairs of columns, over the rows where both are finite. Each batch is centred on its own
// mean, and batches merge by the update of Chan, Golub and LeVeque (1979), so no large sums are ever subtracted.
import { isValid } from './hash';

// A column's batch, as `prepareColumn` leaves it: a header, the centred values, and 1 or 0 for each row's presence.
const FINITE = 0;
const CENTRE = 8;
const SUM = 16;
const SQUARES = 24;
const VALUES: usize = 32;
const PRESENT: usize = VALUES + 2048 * 8;

// What lasts of a column from batch to batch.
const ORIGIN = 0;
const INFINITE = 8;

// A pair's totals. The means are relative to the columns' origins.
const COUNT = 0;
const MEAN_X = 8;
const MEAN_Y = 16;
const XX = 24;
const YY = 32;
const XY = 40;
const PAIR: usize = 48;
const COLUMN: usize = PRESENT + 2048 * 8;
/** Where the mean accounts for more of a sum of squares than this, taking it out would cost digits. */
const FAR: f64 = 0.99;

/**
 * Readies a batch of doubles. In `values`, nulls become NaN and -0 becomes 0; the
 * column's origin is its first finite value, and NaN until there is one.
 */
export function prepareColumn(column: usize, lasting: usize, values: usize, validity: usize, rows: i32): void {
  let origin = load<f64>(lasting, ORIGIN);
  // Most batches have only finite values, which are summed eight at a time.
  let finite = validity === 0 ? rows & ~7 : 0;
  let total = sumAbout(origin, values, <usize>finite * 8);
  if (total - total !== 0) {
    finite = 0;
    total = 0;
  }
  for (let row = finite; row < rows; row++) {
    const at = values + <usize>row * 8;
    const value = inline.always(isValid(validity, row)) ? load<f64>(at) : f64.NaN;
    store<f64>(at, value === 0 ? 0 : value);
    if (value - value === 0) {
      if (F64.isNaN(origin)) origin = value;
      total += value - origin;
      finite++;
    } else if (!F64.isNaN(value)) store<f64>(lasting, load<f64>(lasting, INFINITE) + 1, INFINITE);
  }
  for (let row = rows; row < padded(rows); row++) store<f64>(values + <usize>row * 8, f64.NaN);
  store<f64>(lasting, origin, ORIGIN);
  store<f64>(column, finite, FINITE);
  store<f64>(column, finite > 0 ? total / finite : 0, CENTRE);
  centre(column, lasting, values, rows);
}

/** Turns integers into doubles. Returns whether any was rounded, and then `residues` has what that took from each row. */
export function roundIntegers(values: usize, validity: usize, rows: i32, residues: usize): bool {
  let rounded = false;
  for (let row = 0; row < rows; row++) {
    const integer = load<i64>(values + <usize>row * 8);
    store<f64>(values + <usize>row * 8, <f64>integer);
    if (abs(<f64>integer) < 2.0 ** 53 || !isValid(validity, row)) continue;
    if (!rounded) memory.fill(residues, 0, <usize>rows * 8);
    store<f64>(residues + <usize>row * 8, <f64>(integer >> 32) * 2.0 ** 32 - <f64>integer + <f64>(<u32>integer));
    rounded = true;
  }
  return rounded;
}

/** Gives a prepared batch back what rounding took from its integers, now that they are small enough to hold it. */
export function addResidues(column: usize, residues: usize, rows: i32): void {
  for (let at: usize = 0; at < <usize>rows * 8; at += 8)
    store<f64>(column + VALUES + at, load<f64>(column + VALUES + at) + load<f64>(residues + at));
  sumUp(column, <usize>padded(rows) * 8);
}

/** Pairs each of so many columns, which follow each other, with every later one. */
export function addPairs(pairs: usize, columns: usize, count: i32, rows: i32): void {
  const end = columns + <usize>count * COLUMN;
  let pair = pairs;
  for (let x = columns; x < end; x += COLUMN)
    for (let y = x + COLUMN; y < end; y += COLUMN, pair += PAIR) addPair(pair, x, y, rows);
}

export function addPair(pair: usize, x: usize, y: usize, rows: i32): void {
  const bytes = <usize>padded(rows) * 8;
  const xWhole = load<f64>(x, FINITE) === rows;
  const yWhole = load<f64>(y, FINITE) === rows;
  const count =
    xWhole || yWhole ? min(load<f64>(x, FINITE), load<f64>(y, FINITE)) : dot(x + PRESENT, y + PRESENT, bytes);
  if (count === 0) return;
  const allOfX = count === load<f64>(x, FINITE);
  const allOfY = count === load<f64>(y, FINITE);
  const sumX = allOfX ? load<f64>(x, SUM) : dot(x + VALUES, y + PRESENT, bytes);
  const sumY = allOfY ? load<f64>(y, SUM) : dot(y + VALUES, x + PRESENT, bytes);
  const xx = allOfX ? load<f64>(x, SQUARES) : squaresWhere(x + VALUES, y + PRESENT, bytes);
  const yy = allOfY ? load<f64>(y, SQUARES) : squaresWhere(y + VALUES, x + PRESENT, bytes);
  // A far value in a row that the other column lacks has pulled the centre away from the rows that count.
  if (sumX * sumX > FAR * xx * count || sumY * sumY > FAR * yy * count) {
    addRecentred(pair, x, y, bytes, count, sumX / count, sumY / count);
    return;
  }
  const xy = x === y ? xx : dot(x + VALUES, y + VALUES, bytes);
  const meanX = load<f64>(x, CENTRE) + sumX / count;
  const meanY = load<f64>(y, CENTRE) + sumY / count;
  mergePair(pair, count, meanX, meanY, spread(xx, sumX, count), spread(yy, sumY, count), xy - (sumX * sumY) / count);
}

/** Adds the rows that both columns have, measured from those rows' own means. */
function addRecentred(pair: usize, x: usize, y: usize, bytes: usize, count: f64, fromX: f64, fromY: f64): void {
  let sumX: f64 = 0;
  let sumY: f64 = 0;
  let xx: f64 = 0;
  let yy: f64 = 0;
  let xy: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) {
    if (load<f64>(x + PRESENT + at) * load<f64>(y + PRESENT + at) === 0) continue;
    const across = load<f64>(x + VALUES + at) - fromX;
    const up = load<f64>(y + VALUES + at) - fromY;
    sumX += across;
    sumY += up;
    xx += across * across;
    yy += up * up;
    xy += across * up;
  }
  const meanX = load<f64>(x, CENTRE) + fromX + sumX / count;
  const meanY = load<f64>(y, CENTRE) + fromY + sumY / count;
  mergePair(pair, count, meanX, meanY, spread(xx, sumX, count), spread(yy, sumY, count), xy - (sumX * sumY) / count);
}

export function mergePair(pair: usize, count: f64, meanX: f64, meanY: f64, xx: f64, yy: f64, xy: f64): void {
  if (count === 0) return;
  const known = load<f64>(pair, COUNT);
  const share = count / (known + count);
  const gapX = meanX - load<f64>(pair, MEAN_X);
  const gapY = meanY - load<f64>(pair, MEAN_Y);
  store<f64>(pair, known + count, COUNT);
  store<f64>(pair, load<f64>(pair, MEAN_X) + gapX * share, MEAN_X);
  store<f64>(pair, load<f64>(pair, MEAN_Y) + gapY * share, MEAN_Y);
  store<f64>(pair, load<f64>(pair, XX) + xx + known * share * gapX * gapX, XX);
  store<f64>(pair, load<f64>(pair, YY) + yy + known * share * gapY * gapY, YY);
  store<f64>(pair, load<f64>(pair, XY) + xy + known * share * gapX * gapY, XY);
}

/** It turns -0 into 0 on the way. */
function sumAbout(origin: f64, values: usize, bytes: usize): f64 {
  const middle = f64x2.splat(origin);
  const zero = f64x2.splat(0);
  let first = zero;
  let second = zero;
  for (let at = values; at < values + bytes; at += 32) {
    const one = f64x2.add(v128.load(at), zero);
    const other = f64x2.add(v128.load(at, 16), zero);
    v128.store(at, one);
    v128.store(at, other, 16);
    first = f64x2.add(first, f64x2.sub(one, middle));
    second = f64x2.add(second, f64x2.sub(other, middle));
  }
  return laneSum(f64x2.add(first, second));
}

function centre(column: usize, lasting: usize, values: usize, rows: i32): void {
  const bytes = <usize>padded(rows) * 8;
  const origin = f64x2.splat(load<f64>(lasting, ORIGIN));
  const middle = f64x2.splat(load<f64>(column, CENTRE));
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = v128.load(values + at);
    const finite = f64x2.eq(f64x2.sub(value, value), f64x2.splat(0));
    v128.store(column + VALUES + at, v128.and(f64x2.sub(f64x2.sub(value, origin), middle), finite));
    v128.store(column + PRESENT + at, v128.and(f64x2.splat(1), finite));
  }
  sumUp(column, bytes);
}

function sumUp(column: usize, bytes: usize): void {
  store<f64>(column, dot(column + VALUES, column + PRESENT, bytes), SUM);
  store<f64>(column, dot(column + VALUES, column + VALUES, bytes), SQUARES);
}

/** The sum of squares about the mean. What is left of a constant is rounding, and counts as none. */
function spread(squares: f64, sum: f64, count: f64): f64 {
  const centred = squares - (sum * sum) / count;
  return centred <= squares * 1e-12 ? 0 : centred;
}

/** Four running sums keep the adder busy. */
function dot(a: usize, b: usize, bytes: usize): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  for (let at: usize = 0; at < bytes; at += 64) {
    first = f64x2.add(first, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    second = f64x2.add(second, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
    third = f64x2.add(third, f64x2.mul(v128.load(a + at, 32), v128.load(b + at, 32)));
    fourth = f64x2.add(fourth, f64x2.mul(v128.load(a + at, 48), v128.load(b + at, 48)));
  }
  return laneSum(f64x2.add(f64x2.add(first, second), f64x2.add(third, fourth)));
}

function squaresWhere(values: usize, present: usize, bytes: usize): f64 {
  let total = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = f64x2.mul(v128.load(values + at), v128.load(present + at));
    total = f64x2.add(total, f64x2.mul(value, value));
  }
  return laneSum(total);
}

function laneSum(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

function padded(rows: i32): i32 {
  return (rows + 7) & ~7;
}
