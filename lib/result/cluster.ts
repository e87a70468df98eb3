import type { ColumnType } from './profile.js';

export interface ClusterQuality {
  k: number;
  /** The weighted sum of squared distances, after scaling; km² for great-circle. Cosine distances are not squared. */
  sse: number;
  /** Spark's squared-Euclidean silhouette; null for one cluster. */
  silhouette: number | null;
  /** The mean over clusters of the distance between the two farthest members. It may fall a little short, and never over. */
  meanDiameter: number;
  /** The mean over clusters of the distance from the centroid to the farthest member. */
  meanRadius: number;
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

/** The town nearest to a centroid. */
export interface NearestPlace {
  name: string;
  country: string;
  km: number;
}

export interface TypicalRow {
  /** Among the rows that the clustering was given, from 1. */
  row: number;
  /** From its centroid. */
  distance: number;
  name?: string | null;
  /** Of the features, if they are few, in the units of `original` where there is one. */
  values?: number[];
}

/** A column within some rows, without weights. Numbers and times have a mean and a range, and the rest `values`. */
export interface ValueSummary {
  /** The rows that have a value. */
  count: number;
  nulls: number;
  mean?: number | string;
  min?: number | string;
  max?: number | string;
  /** The commonest, each with its share of `count`. */
  values?: { value: string | number | boolean; count: number; share: number }[];
}

export interface DescribedColumn {
  column: string;
  type: ColumnType;
  clusters: ValueSummary[];
  overall: ValueSummary;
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
  /** For each cluster, whether the rows thin out between it and each of its nearest neighbours. */
  apart?: boolean[];
  /** If the features hold a latitude and a longitude. */
  places?: NearestPlace[];
  /** For each cluster, the rows nearest to its centroid. Their names are from `column`. */
  typical?: { column?: string; rows: TypicalRow[][] };
  describe?: DescribedColumn[];
  /** `counts[cluster][value]`. */
  crosstab?: { column: string; values: (string | number | boolean | null)[]; counts: number[][] };
}

/** How `choice` begins when no k stands out. */
export const NO_STRUCTURE = 'There is no clear structure';
