import type { PointSource } from './points/features.js';
import type { Space } from './points/space.js';

/** What is settled once the rows have been surveyed. Every later round's plan carries it. */
export interface ClusterSetup {
  readonly source: PointSource;
  readonly space: Space;
  /** The values of k to choose from, in rising order. */
  readonly ks: readonly number[];
  readonly partitions: number;
  readonly rowsUsed: number;
  /** Whether the sample holds every row. */
  readonly isWhole: boolean;
  /** Present if `init` comes from an earlier run. */
  readonly earlier?: EarlierClusters & { readonly points: Float64Array };
}

export interface EarlierClusters {
  /** The number that each centroid of `init` had. */
  readonly clusters: Int32Array;
  /** Whether they keep those numbers, as a model's do, and so also their `names`. */
  readonly keepNumbers: boolean;
  readonly names?: readonly (string | null)[];
}
