import type { AddedColumn } from '../../analysis/labeller.js';
import { borrowBytes } from '../../kernels/spare-bytes.js';
import type { PointSource } from '../points/features.js';
import type { Points } from '../points/points.js';
import { distanceOf, type Space } from '../points/space.js';

/** All that it takes to label rows. */
export interface KMeansModel {
  readonly source: PointSource;
  readonly space: Space;
  /** As points, in the order in which they were fitted, because the first of them wins a tie. */
  readonly centroids: Float64Array;
  /** The number of each one's cluster. */
  readonly clusters: Int32Array;
  /** By number. Absent if no cluster has one. */
  readonly names?: readonly (string | null)[];
}

export const LABEL_COLUMN = 'cluster';
export const DISTANCE_COLUMN = 'cluster_distance';
export const NAME_COLUMN = 'cluster_name';

/** The cluster and distance of each of `rows` rows, of which `points` are the usable ones; else -1 and NaN. */
export function labelRows({ space, centroids, clusters }: KMeansModel, points: Points, rows: number) {
  const { positions } = points;
  const labels = new Int32Array(borrowBytes(4 * rows).buffer, 0, rows);
  const distances = new Float64Array(borrowBytes(8 * rows).buffer, 0, rows);
  if (positions) {
    labels.fill(-1);
    distances.fill(Number.NaN);
  }
  points.assign([centroids], (kernel, start) => {
    const measured =
      space.distance === 'euclidean'
        ? kernel.measureDistances()
        : kernel.measureErrors().map((error) => distanceOf(space, error));
    if (!positions) {
      labels.set(kernel.renumbered(clusters), start);
      distances.set(measured, start);
      return;
    }
    const nearest = kernel.labels;
    for (let row = 0; row < measured.length; row++) {
      labels[positions[start + row]] = clusters[nearest[row]];
      distances[positions[start + row]] = measured[row];
    }
  });
  return { labels, distances };
}

export function addedColumns(model: KMeansModel, points: Points, rows: number): AddedColumn[] {
  const { labels, distances } = labelRows(model, points, rows);
  return [
    { name: LABEL_COLUMN, codes: labels, categories: [...model.clusters.keys()] },
    { name: DISTANCE_COLUMN, values: distances },
    ...(model.names ? [nameColumn(model.names, labels)] : []),
  ];
}

export function nullColumns(rows: number, hasNames: boolean): AddedColumn[] {
  return [
    { name: LABEL_COLUMN, codes: new Int32Array(rows).fill(-1), categories: [0] },
    { name: DISTANCE_COLUMN, values: new Float64Array(rows).fill(Number.NaN) },
    ...(hasNames ? [{ name: NAME_COLUMN, codes: new Int32Array(rows).fill(-1), categories: [''] }] : []),
  ];
}

function nameColumn(names: readonly (string | null)[], labels: Int32Array): AddedColumn {
  const categories = [...new Set(names.filter((name) => name !== null))];
  const codes = names.map((name) => (name === null ? -1 : categories.indexOf(name)));
  const column = labels.map((label) => (label < 0 ? -1 : codes[label]));
  return { name: NAME_COLUMN, codes: column, categories: categories.length > 0 ? categories : [''] };
}
