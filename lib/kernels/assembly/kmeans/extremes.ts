// The rows that lie nearest, farthest, and farthest apart.
import { f64At, i32At, pointAt, setF64, setI32, squaredDistance } from './arrays';

/**
 * Offers rows to a ranking, which has for each cluster the `most` highest scores so far, and their rows. A row's score
 * is `sign` times its value, and its number is `first` plus its place. The earlier offer wins a tie.
 */
export function rankRows(
  labels: usize,
  values: usize,
  count: i32,
  sign: f64,
  first: i32,
  scores: usize,
  rows: usize,
  most: i32,
): void {
  for (let row = 0; row < count; row++) {
    const score = sign * f64At(values, row);
    const top = i32At(labels, row) * most;
    let at = top + most - 1;
    if (!(score > f64At(scores, at))) continue;
    for (; at > top && f64At(scores, at - 1) < score; at--) {
      setF64(scores, at, f64At(scores, at - 1));
      setI32(rows, at, i32At(rows, at - 1));
    }
    setF64(scores, at, score);
    setI32(rows, at, first + row);
  }
}

/** Writes each point's squared distance from `origin`, and returns the first farthest. */
export function measureFrom(origin: usize, points: usize, count: i32, squares: usize): i32 {
  let farthest = 0;
  for (let row = 0; row < count; row++) {
    setF64(squares, row, inline.always(squaredDistance(pointAt(points, row), origin)));
    if (f64At(squares, row) > f64At(squares, farthest)) farthest = row;
  }
  return farthest;
}

/**
 * The greatest squared distance among the listed points, if that is above `known`. They come in falling order of their
 * squared `radii`, since two are no farther apart than the sum of their radii. It stops after about so many pairs.
 */
export function longestPair(points: usize, radii: usize, listed: usize, count: i32, known: f64, pairs: f64): f64 {
  let longest = known;
  let length = sqrt(known);
  for (let i = 1, left = pairs; i < count && left > 0; i++) {
    const row = i32At(listed, i);
    const radius = sqrt(f64At(radii, row));
    for (let j = 0; j < i && radius + sqrt(f64At(radii, i32At(listed, j))) > length; j++, left--) {
      const squared = inline.always(squaredDistance(pointAt(points, row), pointAt(points, i32At(listed, j))));
      if (squared <= longest) continue;
      longest = squared;
      length = sqrt(squared);
    }
  }
  return longest;
}
