// Ranks the shortlist for 16 rows at once. A score is |x|² - 2|x||c| cos + |c|², with x and c taken relative to the
// anchor in float64 first, so that the terms are about as small as the distance and little cancels. The cosine comes
// from 16-bit directions and is rounded up by all that they may err, so no score is too high but for float32's error.
import { f64At, i32At, pointAt } from './arrays';
import { extent, TERMS_HEAD, termsOf } from './candidates';
import { productError, wordCount, writeDirection } from './directions';
import { points, scores, shortlist, tile, uppers } from './memory';

export const TILE_ROWS = 16;

// The tile starts with three figures for each row. The directions follow, one word of each row after another.
const BEST = 0;
const SECOND = 64;
const LENGTHS = 128;
const WORDS = 192;
const EPSILON: f64 = 1 / f64(1 << 23);

/** A score's lowest bits are overwritten with its place on the shortlist, so that one minimum finds both. */
let placeMask: i32 = 0;
let scoreMargin: f64 = 0;
let allowance: i32 = 0;

/** `rows` is the address of up to 16 row numbers, whose `uppers` are their distances to the anchor. */
export function rankTile(rows: usize, count: i32, anchor: usize, listed: i32): void {
  if (wordCount() > 4) touch(rows, count);
  const scale = 1 / extent;
  for (let lane = 0; lane < count; lane++) {
    const row = i32At(rows, lane);
    const length = f64At(uppers, row);
    const target = tile + (usize(lane) << 2);
    store<f32>(target, f32(length * scale), LENGTHS);
    inline.always(writeDirection(pointAt(points, row), anchor, length, target + WORDS, 64));
  }
  allowance = i32(productError());
  for (let place = 0; place < listed; place += 2) inline.always(multiplyPair(place, min(place + 1, listed - 1)));
  placeMask = (1 << (32 - clz(listed))) - 1;
  scoreMargin = f64(32 + 2 * (placeMask + 1)) * EPSILON;
  for (let lanes: usize = 0; lanes < usize(count) << 2; lanes += 32) inline.always(keepBestTwo(lanes, listed));
}

/** The best candidate's place on the shortlist. */
export function winnerOf(lane: i32): i32 {
  return load<i32>(tile + (usize(lane) << 2), BEST) & placeMask;
}

/** The most that the best candidate's true score may be. */
export function mostOfBest(lane: i32): f64 {
  const figures = tile + (usize(lane) << 2);
  const best = f64(load<f32>(figures, BEST));
  const length = f64(load<f32>(figures, LENGTHS));
  const factor = f64(load<f32>(termsOf(i32At(shortlist, winnerOf(lane))), 4));
  return best - 2 * f64(allowance) * factor * length + marginOf(best, length);
}

/** The least that any other candidate's may be. */
export function leastOfSecond(lane: i32): f64 {
  const figures = tile + (usize(lane) << 2);
  const second = f64(load<f32>(figures, SECOND));
  return second - marginOf(second, load<f32>(figures, LENGTHS));
}

/** The least that one candidate's may be. */
export function leastAt(place: i32, lane: i32): f64 {
  const score = f64(load<f32>(scores + (usize(place) << 6) + (usize(lane) << 2)));
  return score - marginOf(score, load<f32>(tile + (usize(lane) << 2), LENGTHS));
}

/** Rounding errs by a few ε (|x| + |c|)², and |c| ≤ |x| + √score. The constant covers underflow. */
function marginOf(score: f64, length: f64): f64 {
  return 128 * EPSILON * length * length + scoreMargin * abs(score) + 1e-30;
}

/** Reads a byte from each of the rows' cache lines, so that they come from memory all at once and not by turns. */
export function touch(rows: usize, count: i32): void {
  const bytes = pointAt(0, 1);
  let any = 0;
  for (let lane = 0; lane < count; lane++) {
    const point = pointAt(points, i32At(rows, lane));
    for (let at: usize = 0; at < bytes; at += 64) any |= load<u8>(point + at);
  }
  store<i32>(tile, any);
}

/** Two candidates by 16 rows make eight sums, which with their operands fill the registers. */
function multiplyPair(place: i32, nextPlace: i32): void {
  let p = termsOf(i32At(shortlist, place));
  let q = termsOf(i32At(shortlist, nextPlace));
  let p0 = i32x4.splat(allowance);
  let p1 = p0;
  let p2 = p0;
  let p3 = p0;
  let q0 = p0;
  let q1 = p0;
  let q2 = p0;
  let q3 = p0;
  let word = tile;
  const end = word + (usize(wordCount()) << 6);
  do {
    const pWord = v128.load32_splat(p, TERMS_HEAD);
    const qWord = v128.load32_splat(q, TERMS_HEAD);
    let x = v128.load(word, WORDS);
    p0 = i32x4.add(p0, i32x4.dot_i16x8_s(x, pWord));
    q0 = i32x4.add(q0, i32x4.dot_i16x8_s(x, qWord));
    x = v128.load(word, WORDS + 16);
    p1 = i32x4.add(p1, i32x4.dot_i16x8_s(x, pWord));
    q1 = i32x4.add(q1, i32x4.dot_i16x8_s(x, qWord));
    x = v128.load(word, WORDS + 32);
    p2 = i32x4.add(p2, i32x4.dot_i16x8_s(x, pWord));
    q2 = i32x4.add(q2, i32x4.dot_i16x8_s(x, qWord));
    x = v128.load(word, WORDS + 48);
    p3 = i32x4.add(p3, i32x4.dot_i16x8_s(x, pWord));
    q3 = i32x4.add(q3, i32x4.dot_i16x8_s(x, qWord));
    p += 4;
    q += 4;
    word += 64;
  } while (word < end);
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

/** Turns the products of eight rows into scores. */
function keepBestTwo(lanes: usize, listed: i32): void {
  const scoreMask = i32x4.splat(~placeMask);
  const target = tile + lanes;
  const aLengths = v128.load(target, LENGTHS);
  const bLengths = v128.load(target, LENGTHS + 16);
  let aBest = f32x4.splat(f32.MAX_VALUE);
  let aSecond = aBest;
  let bBest = aBest;
  let bSecond = aBest;
  const list = shortlist;
  const first = termsOf(0);
  const stride = termsOf(1) - first;
  for (let place = 0, score = scores + lanes; place < listed; place++, score += 64) {
    const terms = first + usize(i32At(list, place)) * stride;
    const base = v128.load32_splat(terms);
    const factor = v128.load32_splat(terms, 4);
    const places = i32x4.splat(place);
    const a = v128.or(v128.and(inline.always(scoreOf(v128.load(score), factor, base, aLengths)), scoreMask), places);
    v128.store(score, a);
    aSecond = f32x4.pmin(aSecond, f32x4.pmax(aBest, a));
    aBest = f32x4.pmin(aBest, a);
    const b = v128.or(
      v128.and(inline.always(scoreOf(v128.load(score, 16), factor, base, bLengths)), scoreMask),
      places,
    );
    v128.store(score, b, 16);
    bSecond = f32x4.pmin(bSecond, f32x4.pmax(bBest, b));
    bBest = f32x4.pmin(bBest, b);
  }
  v128.store(target, aBest, BEST);
  v128.store(target, bBest, BEST + 16);
  v128.store(target, aSecond, SECOND);
  v128.store(target, bSecond, SECOND + 16);
}

function scoreOf(products: v128, factor: v128, base: v128, lengths: v128): v128 {
  return f32x4.add(f32x4.mul(f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(products), factor), lengths), lengths), base);
}
