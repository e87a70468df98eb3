import { withGeometry } from '../../kernels/geometry.js';
import { pickPoints } from '../points/space.js';

export interface Merged {
  readonly centroids: Float64Array;
  /** What each merge added to the SSE, in order. */
  readonly rises: number[];
}

/** Merges weighted centroids until k are left, each time the two whose union adds least to the SSE. */
export function mergeCheapest(from: Float64Array, fromWeights: Float64Array, width: number, k: number): Merged {
  const count = fromWeights.length;
  return withGeometry(width, (arena) => {
    // A sum that rows have been taken out of may fall just short of 0.
    const [centres, weights] = [arena.copyOf(from), arena.copyOf(fromWeights.map((weight) => Math.max(0, weight)))];
    const [rises, partners, costs] = [8, 4, 8].map((bytes) => arena.reserve(bytes * count));
    arena.kernel.mergeCheapest(centres, weights, count, k, rises, partners, costs);
    const merged = arena.view(Float64Array, weights, count);
    const left = [...merged.keys()].filter((label) => merged[label] >= 0);
    return {
      centroids: pickPoints(arena.view(Float64Array, centres, from.length), left, width),
      rises: [...arena.view(Float64Array, rises, count - left.length)],
    };
  });
}
