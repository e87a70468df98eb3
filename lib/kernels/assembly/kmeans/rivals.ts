import { i32At, pointAt, setF64, setI32, squaredDistance } from './arrays';
import { centroids, errors, labels, pending, points, uppers } from './memory';
import { Goal, search } from './search';

/**
 * Leaves in `errors` each row's squared distance to its own centroid, and in `lowers` the least squared distance
 * plus offset among the others. Returns the work that it did.
 */
export function findRivals(rows: i32, k: i32): f64 {
  for (let row = 0; row < rows; row++) {
    const error = inline.always(squaredDistance(pointAt(points, row), pointAt(centroids, i32At(labels, row))));
    setF64(errors, row, error);
    setF64(uppers, row, sqrt(error));
    setI32(pending, row, row);
  }
  return search(rows, k, Goal.Rival);
}
