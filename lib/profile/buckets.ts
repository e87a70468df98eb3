import { BUCKET_DOUBLES } from '../kernels/profile.js';
import { addTerm, emptySum, roundSum } from '../math/exact-sum.js';
import type { Distribution } from '../result/drawing.js';

/** Three doubles for each, in no order: its least value, its greatest, and their count. They are taken to be evenly spread. */
type PackedBuckets = Float64Array;

const MOST_BINS = 40;

export function rangeOf(buckets: PackedBuckets): [least: number, greatest: number] {
  let [least, greatest] = buckets;
  for (let at = 0; at < buckets.length; at += BUCKET_DOUBLES) {
    if (buckets[at] < least) least = buckets[at];
    if (buckets[at + 1] > greatest) greatest = buckets[at + 1];
  }
  return [least, greatest];
}

export function medianOf(buckets: PackedBuckets, count: number): number {
  const [lower, upper] = [Math.floor((count - 1) / 2), Math.floor(count / 2)].map((rank) => valueAt(buckets, rank));
  return lower === upper ? lower : lower / 2 + upper / 2;
}

/** The mean of buckets that each hold one value. No layout changes its last bit. */
export function exactMean(buckets: PackedBuckets, count: number): number {
  const [least, greatest] = rangeOf(buckets);
  const origin = greatest - least < Math.abs(least) / 1000 ? least : 0;
  // Values near the greatest double are added in a larger unit, or their sum would overflow.
  const unit = Math.max(-least, greatest) > 2 ** 960 ? 2 ** 64 : 1;
  const sum = emptySum();
  for (let at = 0; at < buckets.length; at += BUCKET_DOUBLES)
    addTerm(sum, ((buckets[at] - origin) / unit) * buckets[at + 2]);
  return origin + (roundSum(sum) / count) * unit;
}

/** Bins of a round width. Whole numbers get a whole width, so that no bin holds more of them than its neighbour. */
export function histogramOf(buckets: PackedBuckets): Distribution['histogram'] {
  const [least, greatest] = rangeOf(buckets);
  const whole = buckets.every(Number.isInteger);
  const finest = Math.max(whole ? 1 : 0, Math.abs(least) * 2 ** -50, greatest / MOST_BINS - least / MOST_BINS, 1e-300);
  const width = least === greatest ? 1 : roundUp(finest);
  const start = Math.floor(least / width) * width;
  // A value such as 0.3 must not fall short of its bin by rounding.
  const position = (value: number) => Math.max(0, (value - start) / width + 1e-9);
  if (!(position(greatest) <= 2 * MOST_BINS)) return undefined;
  const counts = new Array<number>(Math.floor(position(greatest)) + 1).fill(0);
  for (let at = 0; at < buckets.length; at += BUCKET_DOUBLES) {
    const from = position(buckets[at]);
    const to = position(buckets[at + 1]);
    const count = buckets[at + 2];
    for (let bin = Math.floor(from), placed = 0; bin <= to; bin++) {
      const below = bin + 1 > to ? count : Math.ceil(((count - 1) * (bin + 1 - from)) / (to - from));
      counts[bin] += below - placed;
      placed = below;
    }
  }
  return { start, width, counts };
}

/** Hoare's selection, which spares a sort. */
function valueAt(buckets: PackedBuckets, rank: number): number {
  let places: number[] = [];
  for (let at = 0; at < buckets.length; at += BUCKET_DOUBLES) places.push(at);
  for (let left = rank; places.length > 0; ) {
    const [least, greatest, count] = buckets.subarray(places[places.length >> 1]);
    const lower: number[] = [];
    const higher: number[] = [];
    let below = 0;
    for (let index = 0; index < places.length; index++) {
      const at = places[index];
      if (buckets[at] > least) higher.push(at);
      if (buckets[at] >= least) continue;
      lower.push(at);
      below += buckets[at + 2];
    }
    if (left >= below && left < below + count)
      return least === greatest ? least : least + ((greatest - least) * (left - below)) / (count - 1);
    places = left < below ? lower : higher;
    if (left >= below) left -= below + count;
  }
  return Number.NaN;
}

/** The least of 1, 2, 5, 10, 20, … or their tenths that is at least this large. */
function roundUp(size: number): number {
  const exponent = Math.floor(Math.log10(size));
  return [1, 2, 5, 10].map((step) => Number(`${step}e${exponent}`)).find((width) => width >= size) ?? size;
}
