import { f64At, i32At, setF64, setI32 } from './arrays';
import { listMarked, setMark } from './marks';
import { clusterWeights, draws, errors, grouped, importances, labels, marks, pending, weights } from './memory';

const RANDOMS: f64 = 2 ** 32;

/**
 * Lists in `pending` the rows with weight whose `rowRandom` is below `size` times their importance, with those two in
 * `draws` and `importances`, and returns how many they are. A row's number is `first` plus its entry in `grouped` if it
 * `hasPositions`, or else plus its place. Its importance is `even`, or if that is 0, its weight × (its cluster's entry
 * in `clusterWeights` + its error × `perError`).
 */
export function drawRows(
  rows: i32,
  key: u32,
  first: f64,
  hasPositions: bool,
  size: f64,
  even: f64,
  perError: f64,
): i32 {
  writeRandoms(rows, key, u64(first), hasPositions);
  const randoms = grouped;
  const marked = marks;
  const rowWeights = weights;
  const rowLabels = labels;
  const rowErrors = errors;
  const bases = clusterWeights;
  const scale = size * RANDOMS;
  const evenBar = i64(min(RANDOMS, ceil(scale * even)));
  for (let row = 0; even > 0 && row < rows; row++)
    setMark(marked, row, i64.load32_u(randoms + (usize(row) << 2)) < evenBar);
  for (let row = 0; even === 0 && row < rows; row++) {
    const importance = inline.always(importanceOf(row, rowWeights, rowLabels, rowErrors, bases, perError));
    const random = f64x2.extract_lane(f64x2.convert_low_i32x4_u(v128.load32_zero(randoms + (usize(row) << 2))), 0);
    setMark(marked, row, !(random >= scale * importance));
  }
  let drawn = 0;
  for (let index = 0, count = listMarked(rows, false); index < count; index++) {
    const row = i32At(pending, index);
    if (f64At(rowWeights, row) === 0) continue;
    setF64(draws, drawn, f64(i64.load32_u(randoms + (usize(row) << 2))) / RANDOMS);
    setF64(importances, drawn, even > 0 ? even : importanceOf(row, rowWeights, rowLabels, rowErrors, bases, perError));
    setI32(pending, drawn++, row);
  }
  return drawn;
}

function importanceOf(row: i32, weighing: usize, labelled: usize, squares: usize, bases: usize, perError: f64): f64 {
  return f64At(weighing, row) * (f64At(bases, i32At(labelled, row)) + f64At(squares, row) * perError);
}

/** Leaves each row's 32 random bits in `grouped`. */
function writeRandoms(rows: i32, key: u32, first: u64, hasPositions: bool): void {
  const keys = i32x4.splat(key);
  const firstLow = i32x4.splat(u32(first));
  const added = i32x4.splat(u32(first >> 32) + key);
  const end = grouped + (usize(rows) << 2);
  for (let at = grouped, places = i32x4(0, 1, 2, 3); at < end; at += 16, places = i32x4.add(places, i32x4.splat(4))) {
    const low = i32x4.add(firstLow, hasPositions ? v128.load(at) : places);
    // Where the lower half of a number has wrapped round, the comparison gives -1.
    const high = i32x4.sub(added, i32x4.lt_u(low, firstLow));
    v128.store(at, inline.always(mix(i32x4.add(inline.always(mix(v128.xor(low, keys))), high))));
  }
}

function mix(values: v128): v128 {
  let bits = i32x4.mul(v128.xor(values, i32x4.shr_u(values, 16)), i32x4.splat(0x7feb352d));
  bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 15)), i32x4.splat(0x846ca68b));
  return v128.xor(bits, i32x4.shr_u(bits, 16));
}
