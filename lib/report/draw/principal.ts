/** The two directions along which rows vary most. */
export interface Components {
  readonly means: readonly number[];
  /** Unit vectors at right angles, each with its largest weight positive. */
  readonly directions: readonly [Float64Array, Float64Array];
}

const MOST_ITERATIONS = 60;
/** In radians. A smaller step would move no dot by a pixel. */
const LEAST_TURN = 1e-4;
/** The directions are found from about this many values, so that wide tables cost no more than narrow ones. */
const VALUES_USED = 60_000;
const LEAST_ROWS = 300;

/** Principal components by power iteration, which needs no matrix of all features against all features. */
export function principalComponents(columns: readonly ArrayLike<number>[]): Components {
  const width = columns.length;
  const stride = Math.ceil(columns[0].length / Math.max(LEAST_ROWS, VALUES_USED / width));
  const count = Math.ceil(columns[0].length / stride);
  const centred = new Float64Array(count * width);
  const means = columns.map((column, feature) => {
    let mean = 0;
    for (let row = 0; row < count; row++) mean += column[row * stride] / count;
    for (let row = 0; row < count; row++) centred[row * width + feature] = column[row * stride] - mean;
    return mean;
  });
  const first = leadingDirection(centred, width);
  return { means, directions: [first, leadingDirection(centred, width, first)] };
}

/** Where rows, given by column, lie along each direction. */
export function project({ means, directions }: Components, columns: readonly Float64Array[]): Float64Array[] {
  return directions.map((direction) => {
    const places = new Float64Array(columns[0].length);
    for (const [feature, values] of columns.entries()) addScaled(places, values, means[feature], direction[feature]);
    return places;
  });
}

function addScaled(sums: Float64Array, values: Float64Array, origin: number, factor: number): void {
  for (let at = 0; at < sums.length; at++) sums[at] += (values[at] - origin) * factor;
}

/** The covariance matrix times a direction, but for a factor. */
function stretch(centred: Float64Array, direction: Float64Array): Float64Array {
  const width = direction.length;
  const next = new Float64Array(width);
  for (let start = 0; start < centred.length; start += width) {
    let along = 0;
    for (let i = 0; i < width; i++) along += centred[start + i] * direction[i];
    for (let i = 0; i < width; i++) next[i] += along * centred[start + i];
  }
  return next;
}

function leadingDirection(centred: Float64Array, width: number, earlier?: Float64Array): Float64Array {
  // An irregular start is at right angles to no direction that real data has.
  let direction: Float64Array = Float64Array.from({ length: width }, (_, i) =>
    Math.sin((i + 1) * (earlier ? 2.3 : 0.9)),
  );
  for (let iteration = 0, turn = 1; iteration < MOST_ITERATIONS && turn > LEAST_TURN; iteration++) {
    const last = direction;
    // Twice, because where nothing is left to explain, one pass leaves rounding error that is not at right angles.
    direction = unitAcross(unitAcross(stretch(centred, last), earlier), earlier);
    turn = Math.hypot(...direction.map((weight, i) => weight - last[i]));
  }
  const largest = direction.reduce((most, weight) => (Math.abs(weight) > Math.abs(most) ? weight : most));
  return largest < 0 ? direction.map((weight) => -weight) : direction;
}

function unitAcross(vector: Float64Array, other?: Float64Array): Float64Array {
  const overlap = other?.reduce((total, weight, i) => total + weight * vector[i], 0) ?? 0;
  const across = vector.map((weight, i) => weight - overlap * (other?.[i] ?? 0));
  const length = Math.hypot(...across) || 1;
  return across.map((weight) => weight / length);
}
