// Work on a few points at a time, which are copied into a k-means kernel that holds no rows.
import { type Arena, KernelPool } from './arena.js';
import base64 from './compiled/kmeans.js';

type Offered = [labels: number, values: number, count: number, sign: number, first: number];
type Merging = [centres: number, weights: number, count: number, k: number];

/** The exports of merge.ts and extremes.ts in assembly/kmeans, which document them. */
interface GeometryKernel {
  setWidth(width: number): void;
  mergeCheapest(...merging: [...Merging, rises: number, partners: number, costs: number]): void;
  rankRows(...ranking: [...Offered, scores: number, rows: number, most: number]): void;
  measureFrom(origin: number, points: number, count: number, squares: number): number;
  longestPair(points: number, radii: number, listed: number, count: number, known: number, pairs: number): number;
}

const pool = new KernelPool<GeometryKernel>(base64);

/** Lends an empty arena, for points of this width. */
export function withGeometry<Value>(width: number, use: (arena: Arena<GeometryKernel>) => Value): Value {
  return pool.lendNow((arena) => {
    arena.kernel.setWidth(width);
    return use(arena);
  });
}
