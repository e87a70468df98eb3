import { f64At, greater, i32At, setF64 } from './arrays';
import { clusterWeights, errors, labels, lowers, offsets, silhouetteSum, weights } from './memory';
import { addOne } from './totals';

/** Sums the rows' weighted silhouettes, once their rivals are found with the clusters' variances as `offsets`. */
export function sumSilhouettes(rows: i32): void {
  const sum = silhouetteSum;
  setF64(sum, 0, 0);
  setF64(sum, 1, 0);
  for (let row = 0; row < rows; row++) {
    const label = i32At(labels, row);
    const weight = f64At(weights, row);
    const clusterWeight = f64At(clusterWeights, label);
    const others = clusterWeight - weight;
    // A row alone in its cluster scores 0.
    if (others <= 0) continue;
    // The mean squared distances within and outside the cluster, both times `others` to save a division.
    const within = (f64At(errors, row) + f64At(offsets, label)) * clusterWeight;
    const outside = f64At(lowers, row) * others;
    if (within !== outside)
      inline.always(addOne(sum, sum + 8, (weight * (outside - within)) / greater(within, outside)));
  }
}
