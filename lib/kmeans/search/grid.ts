import { type HeldValues, MOST_GRID_WIDTH } from '../../kernels/held-points.js';
import { type CellGrid, MOST_CELLS } from '../../kernels/kmeans.js';

/** With fewer, most cells would be too crowded to settle a row. */
const LEAST_CELLS_PER_CENTROID = 24;
/** The grid covers this many rows, but for the few outermost, and a margin around them. */
const PROBES = 1024;
const OUTLIERS = 2;
const MARGIN = 0.05;
const MOST_COARSENING = 1.3;
const LEAST_CELL_SIZE = 1e-150;

/**
 * A grid over these points, if they are narrow enough and many enough to repay one for k centroids. It is the `known`
 * one if that is about as good, since its cells have been worked out.
 */
export function gridOver(points: HeldValues, width: number, k: number, known?: CellGrid): CellGrid | undefined {
  const rows = points.length / width;
  // Working out a cell takes k distances, so this comes to one more distance for each row.
  const cells = Math.min(MOST_CELLS, rows / k);
  if (width > MOST_GRID_WIDTH || rows < PROBES || cells < LEAST_CELLS_PER_CENTROID * k) return undefined;
  const lows: number[] = [];
  const extents: number[] = [];
  for (let axis = 0; axis < width; axis++) {
    const probes = new Float64Array(PROBES).map(
      (_, probe) => points[Math.floor((probe * rows) / PROBES) * width + axis],
    );
    const [low, high] = [probes.sort()[OUTLIERS], probes[PROBES - 1 - OUTLIERS]];
    lows.push(low - MARGIN * (high - low));
    extents.push((1 + 2 * MARGIN) * (high - low));
  }
  for (let cellSize = Math.max(LEAST_CELL_SIZE, Math.max(...extents) / cells); ; cellSize *= 1.05) {
    const sides = extents.map((extent) => Math.round(extent / cellSize) + 3);
    if (sides.reduce((product, side) => product * side) > cells) continue;
    return known && known.cellSize <= MOST_COARSENING * cellSize && covers(known, lows, extents)
      ? known
      : { cellSize, lows, sides };
  }
}

/** Whether a grid's inner cells span all of a box but its margin. */
function covers({ cellSize, lows, sides }: CellGrid, from: readonly number[], extents: readonly number[]): boolean {
  return extents.every((extent, axis) => {
    const [low, high] = [lows[axis] - cellSize / 2, lows[axis] + (sides[axis] - 2.5) * cellSize];
    return low <= from[axis] + MARGIN * extent && high >= from[axis] + (1 - MARGIN) * extent;
  });
}
