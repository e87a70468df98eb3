// Searches the centroids for the pending rows. Rows are grouped by their present centroid, the anchor, so that the
// triangle inequality rules out distant centroids for 16 rows at once. Float32 then ranks the rest, and float64
// settles any row whose best two are within float32's error of each other.
import { f64At, i32At, lesser, pointAt, setF64, setI32, squaredDistance } from './arrays';
import { candidateCount, extent, leftOut, listCandidates, shortlistFor, shortlistLeftOut } from './candidates';
import {
  candidateLabels,
  centroids,
  groupEnds,
  grouped,
  labels,
  lowers,
  offsets,
  pending,
  points,
  radii,
  shortlist,
  uppers,
  weights,
  width,
} from './memory';
import { bestOf, marginOf, rankTile, secondOf, TILE_ROWS, winnerOf } from './tiles';
import { addRow } from './totals';

export enum Goal {
  Nearest,
  NearestWithSums,
  Rival,
}

/** `uppers` must hold each pending row's exact distance to its anchor. Returns the work done, in multiplications. */
export function search(count: i32, k: i32, goal: Goal): f64 {
  groupByLabel(count, k);
  let work: f64 = 0;
  let start = 0;
  for (let anchor = 0; anchor < k; anchor++) {
    const end = i32At(groupEnds, anchor);
    if (end === start) continue;
    const radius = radiusOf(start, end);
    setF64(radii, anchor, radius);
    listCandidates(anchor, radius, k, goal === Goal.Rival);
    for (let first = start; first < end; first += TILE_ROWS) {
      const rows = min(TILE_ROWS, end - first);
      const listed = shortlistFor(radiusOf(first, first + rows));
      rankTile(grouped + (usize(first) << 2), rows, pointAt(centroids, anchor), listed);
      if (goal === Goal.Rival) settleRivals(first, rows, listed);
      else settleNearest(first, rows, listed, goal === Goal.NearestWithSums);
      work += f64(TILE_ROWS * (listed + 12)) * (width + 4) + 16 * candidateCount;
    }
    start = end;
  }
  return work;
}

function settleNearest(first: i32, rows: i32, listed: i32, keepSums: bool): void {
  const unlistedGap = 2 * lesser(leftOut, shortlistLeftOut);
  for (let lane = 0; lane < rows; lane++) {
    const row = i32At(grouped, first + lane);
    const unlisted = unlistedGap - f64At(uppers, row);
    const margin = marginOf(lane);
    const best = bestOf(lane) + margin;
    const second = secondOf(lane) - margin;
    let label: i32;
    if (best < second) {
      label = listedLabel(winnerOf(lane));
      setF64(uppers, row, sqrt(best) * extent);
      setF64(lowers, row, lesser(sqrt(second) * extent, unlisted));
    } else {
      label = nearestExactly(row, listed);
      setF64(lowers, row, lesser(f64At(uppers, row), unlisted));
    }
    if (keepSums && label !== i32At(labels, row)) {
      addRow(row, i32At(labels, row), -f64At(weights, row));
      addRow(row, label, f64At(weights, row));
    }
    setI32(labels, row, label);
  }
}

function nearestExactly(row: i32, listed: i32): i32 {
  let least: f64 = Infinity;
  let nearest = i32At(labels, row);
  for (let place = 0; place < listed; place++) {
    const label = listedLabel(place);
    const error = inline.always(squaredDistance(pointAt(points, row), pointAt(centroids, label)));
    if (error >= least) continue;
    least = error;
    nearest = label;
  }
  setF64(uppers, row, sqrt(least));
  return nearest;
}

function settleRivals(first: i32, rows: i32, listed: i32): void {
  for (let lane = 0; lane < rows; lane++) {
    const row = i32At(grouped, first + lane);
    const isClear = bestOf(lane) + 2 * marginOf(lane) < secondOf(lane);
    const end = isClear ? winnerOf(lane) + 1 : listed;
    let least: f64 = Infinity;
    for (let place = isClear ? end - 1 : 0; place < end; place++) {
      const label = listedLabel(place);
      const error = inline.always(squaredDistance(pointAt(points, row), pointAt(centroids, label)));
      least = lesser(least, error + f64At(offsets, label));
    }
    setF64(lowers, row, least);
  }
}

function listedLabel(place: i32): i32 {
  return i32At(candidateLabels, i32At(shortlist, place));
}

function radiusOf(start: i32, end: i32): f64 {
  let radius = f64x2.splat(0);
  for (let index = start; index < end; index++) {
    radius = f64x2.pmax(radius, v128.load64_splat(uppers + (usize(i32At(grouped, index)) << 3)));
  }
  return f64x2.extract_lane(radius, 0);
}

/** A counting sort of `pending` into `grouped`. */
function groupByLabel(count: i32, k: i32): void {
  memory.fill(groupEnds, 0, usize(k) << 2);
  for (let index = 0; index < count; index++) {
    const label = i32At(labels, i32At(pending, index));
    setI32(groupEnds, label, i32At(groupEnds, label) + 1);
  }
  let start = 0;
  for (let label = 0; label < k; label++) {
    const size = i32At(groupEnds, label);
    setI32(groupEnds, label, start);
    start += size;
  }
  for (let index = 0; index < count; index++) {
    const row = i32At(pending, index);
    const label = i32At(labels, row);
    const place = i32At(groupEnds, label);
    setI32(grouped, place, row);
    setI32(groupEnds, label, place + 1);
  }
}
