export const EARTH_RADIUS_KM = 6371.0088;
const WORTH_A_BULK_COPY = 64;
const RADIANS = Math.PI / 180;

/** How features become the points that are clustered. Model files hold it, so it is a stored format. */
export type Space =
  /** A coordinate is (value - offset) / divisor. For cosine distance, that vector is then brought to a length of 1. */
  | {
      readonly distance: 'euclidean' | 'cosine';
      readonly offsets: readonly number[];
      readonly divisors: readonly number[];
      /** The values that first become sign(x)·ln(1 + |x|). Absent if none does. */
      readonly logs?: readonly boolean[];
    }
  /** Latitude and longitude become a unit vector. The nearest by chord is then the nearest by arc. */
  | { readonly distance: 'great-circle' };

export function unscaledSpace(features: number, distance: Space['distance'] = 'euclidean'): Space {
  if (distance === 'great-circle') return { distance };
  return { distance, offsets: Array(features).fill(0), divisors: Array(features).fill(1) };
}

export function isGlobe(space: Space): space is Extract<Space, { distance: 'great-circle' }> {
  return space.distance === 'great-circle';
}

/** Whether the features' values are the points. */
export function isUnscaled(space: Space): boolean {
  return space.distance === 'euclidean' && !space.logs && !isStretched(space);
}

function isStretched({ offsets, divisors }: Exclude<Space, { distance: 'great-circle' }>): boolean {
  return offsets.some((offset, axis) => offset !== 0 || divisors[axis] !== 1);
}

/** The coordinates in a point. */
export function widthOf(space: Space): number {
  return isGlobe(space) ? 3 : space.offsets.length;
}

/**
 * Turns row-major feature values into points, in place; a latitude and longitude come with a spare third place.
 * Returns the rows that have no point, which are the zero vectors under cosine distance.
 */
export function intoPoints(space: Space, values: Float64Array): number[] {
  if (isGlobe(space)) {
    placeOnGlobe(values);
    return [];
  }
  const { offsets, divisors, logs } = space;
  for (let at = 0; logs && at < values.length; ) {
    for (let axis = 0; axis < logs.length; axis++, at++) if (logs[axis]) values[at] = signedLog(values[at]);
  }
  const isScaled = isStretched(space);
  for (let at = 0; isScaled && at < values.length; ) {
    for (let axis = 0; axis < offsets.length; axis++, at++) values[at] = (values[at] - offsets[axis]) / divisors[axis];
  }
  const zeros: number[] = [];
  for (let row = 0; space.distance === 'cosine' && row * offsets.length < values.length; row++)
    if (!normalise(values, row * offsets.length, (row + 1) * offsets.length)) zeros.push(row);
  return zeros;
}

export function signedLog(value: number): number {
  return value < 0 ? -Math.log1p(-value) : Math.log1p(value);
}

function signedExp(value: number): number {
  return value < 0 ? -Math.expm1(-value) : Math.expm1(value);
}

/** Points in the input's units, as one array for each feature. */
export function toFeatureColumns(space: Space, points: Float64Array): Float64Array[] {
  const width = widthOf(space);
  const rows = points.length / width;
  if (!isGlobe(space)) {
    return space.offsets.map((offset, axis) => {
      const values = stretched(points.subarray(axis), width, rows, space.divisors[axis], offset);
      return space.logs?.[axis] ? values.map(signedExp) : values;
    });
  }
  const [x, y, z] = [0, 1, 2].map((axis) => stretched(points.subarray(axis), width, rows, 1, -0));
  return [
    z.map((up, row) => Math.atan2(up, Math.hypot(x[row], y[row])) / RADIANS),
    y.map((east, row) => Math.atan2(east, x[row]) / RADIANS),
  ];
}

function stretched(points: Float64Array, width: number, rows: number, factor: number, offset: number): Float64Array {
  const values = new Float64Array(rows);
  for (let row = 0; row < rows; row++) values[row] = points[row * width] * factor + offset;
  return values;
}

/** One point in the input's units. */
export function toFeatures(space: Space, point: Float64Array): number[] {
  return toFeatureColumns(space, point).map(([value]) => value);
}

/** The distance that users see, from the squared distance between two points. */
export function distanceOf(space: Space, squared: number): number {
  const straight = Math.sqrt(squared);
  // Between unit vectors, the squared distance is 2 - 2 cos.
  if (space.distance === 'cosine') return squared / 2;
  return isGlobe(space) ? 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, straight / 2)) : straight;
}

/** The unit vector in a vector's direction, unless it is so short that its direction is mere rounding. */
export function onSurface(vector: Float64Array): Float64Array | undefined {
  let squares = 0;
  for (let axis = 0; axis < vector.length; axis++) squares += vector[axis] ** 2;
  const length = Math.sqrt(squares);
  // Rows at one place need no rounding.
  if (Math.abs(length - 1) <= Math.max(2, Math.sqrt(vector.length)) * Number.EPSILON) return vector;
  return length > 1e-12 ? vector.map((value) => value / length) : undefined;
}

/** A place a quarter of the way round the globe from this one, and so from its antipode. */
export function quarterTurnFrom([x, y]: Float64Array): Float64Array {
  return onSurface(Float64Array.of(-y, x, 0)) ?? Float64Array.of(1, 0, 0);
}

export function pointAt(points: Float64Array, index: number, width: number): Float64Array {
  return points.subarray(index * width, (index + 1) * width);
}

/** The squared distance from point `i` of `a` to point `j` of `b`. */
export function squaredDistance(a: Float64Array, i: number, b: Float64Array, j: number, width: number): number {
  let sum = 0;
  for (let axis = 0; axis < width; axis++) {
    const difference = a[i * width + axis] - b[j * width + axis];
    sum += difference * difference;
  }
  return sum;
}

/** The chosen points, in the order given. */
export function pickPoints(points: Float64Array, indexes: ArrayLike<number>, width: number): Float64Array {
  const picked = new Float64Array(indexes.length * width);
  for (let place = 0, at = 0; place < indexes.length; place++) {
    if (width > WORTH_A_BULK_COPY) picked.set(pointAt(points, indexes[place], width), place * width);
    else for (let from = indexes[place] * width, end = from + width; from < end; from++) picked[at++] = points[from];
  }
  return picked;
}

/** Dividing by the largest coordinate first gives parallel vectors the same bits, and keeps squares from underflowing. */
function normalise(values: Float64Array, start: number, end: number): boolean {
  let largest = 0;
  for (let at = start; at < end; at++) if (Math.abs(values[at]) > largest) largest = Math.abs(values[at]);
  if (largest === 0) return false;
  let squares = 0;
  for (let at = start; at < end; at++) {
    const value = values[at] / largest;
    values[at] = value;
    squares += value * value;
  }
  const scale = 1 / Math.sqrt(squares);
  for (let at = start; at < end; at++) values[at] *= scale;
  return true;
}

function placeOnGlobe(values: Float64Array): void {
  for (let at = 0; at < values.length; at += 3) {
    // One place must be one point: a pole at any longitude, and 180° east or west.
    const latitude = values[at];
    const longitude = (values[at + 1] >= 180 ? values[at + 1] - 360 : values[at + 1]) * RADIANS;
    const fromAxis = Math.abs(latitude) === 90 ? 0 : Math.cos(latitude * RADIANS);
    values[at] = fromAxis * Math.cos(longitude);
    values[at + 1] = fromAxis * Math.sin(longitude);
    values[at + 2] = Math.sin(latitude * RADIANS);
  }
}
