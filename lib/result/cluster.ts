export interface ClusterQuality {
  k: number;
  /** The weighted sum of squared distances, after scaling; km² for great-circle. Cosine distances are not squared. */
  sse: number;
  /** Spark's squared-Euclidean silhouette; null for one cluster. */
  silhouette: number | null;
  /** The mean over clusters of twice the distance to the farthest member. */
  meanDiameter: number;
}

/** A feature in which a cluster stands out. */
export interface ClusterTrait {
  feature: string;
  /** The centroid's value, in the input's units. */
  value: number;
  /** How many standard deviations that lies above the mean of all rows; negative if below. */
  deviations: number;
}

/** A feature that is 1 for the rows with one value of a column, so that its centroids are shares. */
export interface CategoryFeature {
  feature: string;
  column: string;
  /** Null stands for the rarer values together. */
  value: string | true | null;
}

export interface CentroidTable {
  /** A column of lists gives one for each item, as `embedding[1]`, and one of text for each category, as `region=north`. */
  features: string[];
  centroids: number[][];
  /** The centroid of all rows together. The results of earlier releases lack it. */
  overall?: number[];
}

/** Clusters are numbered from 0, largest first, unless they keep the numbers of the model in `init`. */
export interface ClusterResult extends ClusterQuality, CentroidTable {
  distance: 'euclidean' | 'cosine' | 'great-circle';
  rowsUsed: number;
  rowsSkipped: number;
  sizes: number[];
  /** Null for a cluster without one. */
  names?: (string | null)[];
  categories?: CategoryFeature[];
  /** Where steps scaled features, or took their logarithms or roots: the same centroids with that undone. */
  original?: CentroidTable;
  /** The features, as `original` has them, whose means were taken of logarithms or roots, and so lie nearer 0. */
  compressed?: string[];
  /** Iterations over all rows. */
  iterations: number;
  converged: boolean;
  /** One entry for each k that was fitted, with its centroids in the order of their numbers. */
  sweep: (ClusterQuality & { centroids: number[][] })[];
  /** One sentence on why this k was kept, when there was a choice. */
  choice?: string;
  /** What sets each cluster apart, strongest first. */
  traits: ClusterTrait[][];
  /** `counts[cluster][value]`. */
  crosstab?: { column: string; values: (string | number | boolean | null)[]; counts: number[][] };
}

/** How `choice` begins when no k stands out. */
export const NO_STRUCTURE = 'There is no clear structure';
