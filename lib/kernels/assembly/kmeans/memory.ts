// The addresses of the kernel's arrays. Arrays hold f64 unless they say otherwise.

/** How finely rows are sorted by their distance. */
export const SHELLS = 32;

/** The most cells in a grid. More would not stay in the processor's cache. */
export const MOST_CELLS = 1 << 15;

/** Coordinates in a row. */
export let width: i32 = 0;

/** Every row's coordinates, as held.ts keeps them, and room for a block of them as doubles. */
export let held: usize = 0;
export let block: usize = 0;

// For each row of the block in focus. The caller moves `points`, `weights`, `labels` and `lowers` along longer arrays.
export let points: usize = 0;
export let weights: usize = 0;
/** i32 */
export let labels: usize = 0;
/** The squared distance to the row's own centroid, as last measured. */
export let errors: usize = 0;
/** At least the distance to the row's own centroid. */
export let uppers: usize = 0;
/** At most the distance to any other centroid. */
export let lowers: usize = 0;
/** i32: the best of the other centroids, as last sought without a grid. */
export let rivalLabels: usize = 0;
/** i32: the rows that need a search, then the same rows grouped by label. */
export let pending: usize = 0;
export let grouped: usize = 0;
/** i32: what they are sorted by. */
export let sortKeys: usize = 0;
/** The running sum of the weighted errors, or for each row that was drawn, its random number. */
export let draws: usize = 0;
export let importances: usize = 0;
/** u8, with 32 spare places */
export let marks: usize = 0;

// For each centroid.
export let centroids: usize = 0;
export let previous: usize = 0;
/** Added to squared distances when rivals are sought. It has one spare place. */
export let offsets: usize = 0;
export let clusterWeights: usize = 0;
/** width + 1 sums (the coordinates, then the weight), and the rounding errors of those sums. */
export let sums: usize = 0;
export let sumResidues: usize = 0;
/** Two sums (squared distances in a straight line, then over the unit sphere), and their rounding errors. */
export let sse: usize = 0;
export let sseResidues: usize = 0;
/** i32 */
export let sizes: usize = 0;
export let farthestErrors: usize = 0;
/** i32 */
export let farthestRows: usize = 0;
export let gaps: usize = 0;
export let drifts: usize = 0;
export let nearDrifts: usize = 0;
export let farGaps: usize = 0;
export let radii: usize = 0;
/** i32 */
export let groupEnds: usize = 0;
/** i32, one for each of the SHELLS */
export let shellEnds: usize = 0;

// For each candidate of a search; see tiles.ts.
/** i32 */
export let candidateLabels: usize = 0;
export let candidateReaches: usize = 0;
/** Two f32 and a direction each */
export let candidateTerms: usize = 0;
/** i32 */
export let shortlist: usize = 0;
/** f32, 16 each */
export let scores: usize = 0;
/** 16 directions, after 48 f32 */
export let tile: usize = 0;

// For the grid; see cells.ts.
/** For each of three axes, the centre of the first inner cell and the number of cells. */
export let gridLows: usize = 0;
export let gridSides: usize = 0;
/** u16, four for each cell */
export let nearestCells: usize = 0;
export let rivalCells: usize = 0;

/** One sum and its rounding error. */
export let silhouetteSum: usize = 0;

let end: u64 = 0;

export function setWidth(coordinates: i32): void {
  width = coordinates;
}

/**
 * Makes room for so many weights, points with labels, and bounds, and for working on a block of `rows` with k centroids.
 * Another call with another block or k leaves the former where they are. Returns false if there is no room.
 */
export function layOut(
  heldWeights: i32,
  heldRows: i32,
  valueBytes: i32,
  heldBounds: i32,
  blockValues: i32,
  rows: i32,
  k: i32,
): bool {
  end = (u64(__heap_base) + 128) & ~63;
  weights = take(8 * u64(heldWeights));
  held = take(u64(valueBytes) * heldRows * width);
  points = held;
  labels = take(4 * u64(heldRows));
  lowers = take(8 * u64(heldBounds));
  block = take(8 * u64(blockValues));
  if (heldWeights === 0) weights = take(8 * rows);
  if (heldBounds === 0) lowers = take(8 * rows);
  errors = take(8 * rows);
  uppers = take(8 * rows);
  rivalLabels = take(4 * rows);
  pending = take(4 * rows);
  grouped = take(4 * rows);
  sortKeys = take(4 * rows);
  draws = take(8 * rows);
  importances = take(8 * rows);
  marks = take(rows + 32);
  centroids = take(8 * k * width);
  previous = take(8 * k * width);
  offsets = take(8 * (k + 1));
  clusterWeights = take(8 * k);
  sums = take(8 * k * (width + 1));
  sumResidues = take(8 * k * (width + 1));
  sse = take(16 * k);
  sseResidues = take(16 * k);
  sizes = take(4 * k);
  farthestErrors = take(8 * k);
  farthestRows = take(4 * k);
  gaps = take(8 * k);
  drifts = take(8 * k);
  nearDrifts = take(8 * k);
  farGaps = take(8 * k);
  radii = take(8 * k);
  groupEnds = take(4 * k);
  shellEnds = take(4 * SHELLS);
  candidateLabels = take(4 * k);
  candidateReaches = take(8 * k);
  candidateTerms = take(4 * k * (width + 3));
  shortlist = take(4 * k);
  scores = take(64 * (k + 1));
  tile = take(64 * (width + 3));
  gridLows = take(24);
  gridSides = take(24);
  nearestCells = take(8 * MOST_CELLS);
  rivalCells = take(8 * MOST_CELLS);
  silhouetteSum = take(16);
  const missing = i32(end >> 16) + 1 - memory.size();
  return end < u64(1) << 31 && (missing <= 0 || memory.grow(missing) >= 0);
}

function take(bytes: u64): usize {
  const start = end;
  // The spare lines keep equally long arrays out of each other's cache sets.
  end += (bytes & ~63) + 320;
  return usize(start);
}

export function heapBase(): usize {
  return __heap_base;
}
