// Ranks the shortlist for 16 rows at once, in float32. A score is |x|² - 2x·c + |c|², with x and c taken relative to
// the anchor in float64 first, so that the terms are about as small as the distance and little cancels.
import { f64At, i32At, pointAt } from './arrays';
import { extent } from './candidates';
import { candidateTerms, points, scores, shortlist, tile, width } from './memory';

export const TILE_ROWS = 16;

// The tile starts with three results for each row. The coordinates follow, one axis after another.
const BEST = 0;
const SECOND = 64;
const NORMS = 128;
const AXES = 192;
const EPSILON: f64 = 1 / f64(1 << 23);

/** A score's lowest bits are overwritten with its place on the shortlist, so that one minimum finds both. */
let placeMask: i32 = 0;
let normMargin: f64 = 0;
let scoreMargin: f64 = 0;

/** `rows` is the address of up to 16 row numbers. */
export function rankTile(rows: usize, count: i32, anchor: usize, listed: i32): void {
  if (width > 8) touch(rows, count);
  for (let lane = 0; lane < TILE_ROWS; lane += 4) gather(rows, lane, count - 1, anchor);
  for (let place = 0; place < listed; place += 2) inline.always(scorePair(place, min(place + 1, listed - 1)));
  placeMask = (1 << (32 - clz(listed))) - 1;
  keepBestTwo(listed);
  // Rounding errs by under (width + 6) ε/2 (|x| + |c|)², and |c| ≤ |x| + √score, so the square is ≤ 8|x|² + 2 score.
  normMargin = f64(width + 6) * EPSILON * 4;
  scoreMargin = f64(width + 6 + 2 * (placeMask + 1)) * EPSILON;
}

export function bestOf(lane: i32): f64 {
  return load<f32>(tile + (usize(lane) << 2), BEST);
}

export function secondOf(lane: i32): f64 {
  return load<f32>(tile + (usize(lane) << 2), SECOND);
}

/** The best candidate's place on the shortlist. */
export function winnerOf(lane: i32): i32 {
  return load<i32>(tile + (usize(lane) << 2), BEST) & placeMask;
}

/** How far the best two scores may be from the truth. The constant covers underflow. */
export function marginOf(lane: i32): f64 {
  return normMargin * load<f32>(tile + (usize(lane) << 2), NORMS) + scoreMargin * abs(secondOf(lane)) + 1e-30;
}

/** Reads a byte from each of the rows' cache lines, so that they come from memory all at once and not by turns. */
function touch(rows: usize, count: i32): void {
  const bytes = pointAt(0, 1);
  let any = 0;
  for (let lane = 0; lane < count; lane++) {
    const point = pointAt(points, i32At(rows, lane));
    for (let at: usize = 0; at < bytes; at += 64) any |= load<u8>(point + at);
  }
  store<i32>(tile, any);
}

/** Fills four lanes. Lanes past the last row repeat it. */
function gather(rows: usize, lane: i32, last: i32, anchor: usize): void {
  const a = pointAt(points, i32At(rows, min(lane, last)));
  const b = pointAt(points, i32At(rows, min(lane + 1, last)));
  const c = pointAt(points, i32At(rows, min(lane + 2, last)));
  const d = pointAt(points, i32At(rows, min(lane + 3, last)));
  const scale = f64x2.splat(1 / extent);
  const target = tile + (usize(lane) << 2);
  let norms = f32x4.splat(0);
  for (let axis = 0; axis < width; axis++) {
    const at = usize(axis) << 3;
    const origin = f64x2.splat(f64At(anchor, axis));
    const low = f64x2.mul(f64x2.sub(v128.load64_lane(b + at, v128.load64_zero(a + at), 1), origin), scale);
    const high = f64x2.mul(f64x2.sub(v128.load64_lane(d + at, v128.load64_zero(c + at), 1), origin), scale);
    const values = v128.shuffle<f64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
    v128.store(target + (at << 3), values, AXES);
    norms = f32x4.add(norms, f32x4.mul(values, values));
  }
  v128.store(target, norms, NORMS);
}

/** Two candidates by 16 rows make eight sums, which with their operands fill the registers. */
function scorePair(place: i32, nextPlace: i32): void {
  const stride = usize(width + 1) << 2;
  let p = candidateTerms + usize(i32At(shortlist, place)) * stride;
  let q = candidateTerms + usize(i32At(shortlist, nextPlace)) * stride;
  let p0 = v128.load32_splat(p);
  let p1 = p0;
  let p2 = p0;
  let p3 = p0;
  let q0 = v128.load32_splat(q);
  let q1 = q0;
  let q2 = q0;
  let q3 = q0;
  let axis = tile;
  const end = axis + (usize(width) << 6);
  do {
    p += 4;
    q += 4;
    const pTerm = v128.load32_splat(p);
    const qTerm = v128.load32_splat(q);
    let x = v128.load(axis, AXES);
    p0 = f32x4.add(p0, f32x4.mul(x, pTerm));
    q0 = f32x4.add(q0, f32x4.mul(x, qTerm));
    x = v128.load(axis, AXES + 16);
    p1 = f32x4.add(p1, f32x4.mul(x, pTerm));
    q1 = f32x4.add(q1, f32x4.mul(x, qTerm));
    x = v128.load(axis, AXES + 32);
    p2 = f32x4.add(p2, f32x4.mul(x, pTerm));
    q2 = f32x4.add(q2, f32x4.mul(x, qTerm));
    x = v128.load(axis, AXES + 48);
    p3 = f32x4.add(p3, f32x4.mul(x, pTerm));
    q3 = f32x4.add(q3, f32x4.mul(x, qTerm));
    axis += 64;
  } while (axis < end);
  const target = scores + (usize(place) << 6);
  v128.store(target, p0);
  v128.store(target, p1, 16);
  v128.store(target, p2, 32);
  v128.store(target, p3, 48);
  v128.store(target, q0, 64);
  v128.store(target, q1, 80);
  v128.store(target, q2, 96);
  v128.store(target, q3, 112);
}

function keepBestTwo(listed: i32): void {
  const scoreMask = i32x4.splat(~placeMask);
  const one = i32x4.splat(1);
  for (let lanes: usize = 0; lanes < 64; lanes += 32) {
    const target = tile + lanes;
    const aNorms = v128.load(target, NORMS);
    const bNorms = v128.load(target, NORMS + 16);
    let aBest = f32x4.splat(f32.MAX_VALUE);
    let aSecond = aBest;
    let bBest = aBest;
    let bSecond = aBest;
    let place = i32x4.splat(0);
    const end = scores + (usize(listed) << 6);
    for (let score = scores + lanes; score < end; score += 64) {
      const a = v128.or(v128.and(f32x4.add(v128.load(score), aNorms), scoreMask), place);
      const b = v128.or(v128.and(f32x4.add(v128.load(score, 16), bNorms), scoreMask), place);
      aSecond = f32x4.pmin(aSecond, f32x4.pmax(aBest, a));
      bSecond = f32x4.pmin(bSecond, f32x4.pmax(bBest, b));
      aBest = f32x4.pmin(aBest, a);
      bBest = f32x4.pmin(bBest, b);
      place = i32x4.add(place, one);
    }
    v128.store(target, aBest, BEST);
    v128.store(target, bBest, BEST + 16);
    v128.store(target, aSecond, SECOND);
    v128.store(target, bSecond, SECOND + 16);
  }
}
