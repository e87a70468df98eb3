// Which centroids can matter to the rows around one anchor. A centroid's reach is how far from the anchor a row has
// to be before that centroid could win it.
import { f64At, greater, i32At, lesser, pointAt, setF64, setI32, squaredDistance } from './arrays';
import { UNIT, wordCount, writeDirection } from './directions';
import { candidateLabels, candidateReaches, candidateTerms, centroids, gaps, offsets, shortlist } from './memory';

/** The bytes of a candidate's terms before its direction. */
export const TERMS_HEAD: usize = 8;
const SLACK: f64 = 1 + 1e-9;

export let candidateCount: i32 = 0;
/** The unit of the float32 lengths. Within it lie all rows and candidates, so float32 cannot overflow. */
export let extent: f64 = 1;
/** When the nearest is sought: the least reach of those that are no candidates, and of those not on the shortlist. */
export let leftOut: f64 = 0;
export let shortlistLeftOut: f64 = 0;
/** The shortlist holds from this radius up to `shortlistLeftOut`. */
let shortlistRadius: f64 = Infinity;
let shortlisted: i32 = 0;

/** Lists, in order, the centroids that could be nearest to a row within `radius` of the anchor, or its rival. */
export function listCandidates(anchor: i32, radius: f64, k: i32, rivals: bool): void {
  const origin = pointAt(centroids, anchor);
  // The favourite is the one to beat: the anchor itself, or its own best rival.
  let favouriteScore: f64 = rivals ? Infinity : 0;
  let favouriteGap: f64 = 0;
  for (let label = 0; label < k; label++) {
    const squared = inline.always(squaredDistance(pointAt(centroids, label), origin));
    setF64(gaps, label, squared);
    if (!rivals || label === anchor || squared + f64At(offsets, label) >= favouriteScore) continue;
    favouriteScore = squared + f64At(offsets, label);
    favouriteGap = sqrt(squared);
  }

  // Most centroids lie beyond this, where even the near side of the group is farther than the favourite can be.
  const horizon = (radius + sqrt(favouriteScore + radius * (2 * favouriteGap + radius))) * SLACK;
  let leastBeyond: f64 = Infinity;
  let largest = radius * radius;
  candidateCount = 0;
  for (let label = 0; label < k; label++) {
    if (f64At(gaps, label) > horizon * horizon) {
      leastBeyond = lesser(leastBeyond, f64At(gaps, label));
      continue;
    }
    const score = f64At(gaps, label) + (rivals ? f64At(offsets, label) : 0);
    if (rivals && (label === anchor || score === Infinity)) continue;
    const gap = sqrt(f64At(gaps, label));
    // Solves (gap - r)² + offset = (favouriteGap + r)² + the favourite's offset.
    const reach = gap > 0 ? lesser(gap, (score / SLACK - favouriteScore) / (2 * (gap + favouriteGap))) : 0;
    setI32(candidateLabels, candidateCount, label);
    setF64(candidateReaches, candidateCount++, reach);
    largest = greater(largest, score);
  }
  leftOut = sqrt(leastBeyond) / (2 * SLACK);
  extent = largest > 1e-230 ? sqrt(largest) : 1;
  shortlistRadius = Infinity;
  writeTerms(origin, rivals);
}

/** Lists the candidates that can matter within a smaller radius, and returns how many they are. */
export function shortlistFor(radius: f64): i32 {
  if (radius >= shortlistRadius && radius < shortlistLeftOut) return shortlisted;
  const list = shortlist;
  const all = candidateReaches;
  let listed = 0;
  let least = f64x2.splat(Infinity);
  for (let candidate = 0, count = candidateCount; candidate < count; candidate++) {
    const reach = f64At(all, candidate);
    setI32(list, listed, candidate);
    listed += i32(reach <= radius);
    const reaches = f64x2.splat(reach);
    // The mask makes a NaN of a listed reach, which pmin passes over.
    least = f64x2.pmin(least, v128.or(reaches, f64x2.le(reaches, f64x2.splat(radius))));
  }
  shortlistLeftOut = f64x2.extract_lane(least, 0);
  shortlistRadius = radius;
  shortlisted = listed;
  return listed;
}

export function termsOf(candidate: i32): usize {
  return candidateTerms + usize(candidate) * (TERMS_HEAD + (usize(wordCount()) << 2));
}

/** For each candidate c, relative to the anchor: |c|² plus its offset, -2|c| / UNIT², and its direction. */
function writeTerms(origin: usize, rivals: bool): void {
  const scale = 1 / extent;
  for (let candidate = 0; candidate < candidateCount; candidate++) {
    const label = i32At(candidateLabels, candidate);
    const squared = f64At(gaps, label);
    const gap = sqrt(squared);
    const terms = termsOf(candidate);
    store<f32>(terms, f32((squared + (rivals ? f64At(offsets, label) : 0)) * scale * scale));
    store<f32>(terms, f32(gap * scale * (-2 / (UNIT * UNIT))), 4);
    inline.always(writeDirection(pointAt(centroids, label), origin, gap, terms + TERMS_HEAD, 4));
  }
}
