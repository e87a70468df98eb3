import { extent, mean, quantile } from 'd3';
import type { ClusterSettings } from '../../job/schema/cluster.js';
import { abridge, listOf } from '../../job/wording.js';
import { rowRandom } from '../../math/random.js';
import { sampleVariance } from '../../math/variance.js';
import type { ClusterResult } from '../../result/cluster.js';
import { inRealUnits } from '../../result/cluster-findings.js';
import type { ClusterSample } from '../../result/drawing.js';
import { formatShare } from '../../result/findings.js';
import type { Ground } from '../draw/frame.js';
import { mapPlane, windowAround, windowOf } from '../draw/map.js';
import { type Plane, planeOf } from '../draw/plane.js';
import { principalComponents, project } from '../draw/principal.js';
import { eastOf } from '../plot/axes.js';

export type PlotPosition = readonly [x: number, y: number];

/** The clustered rows and their centroids, laid flat. */
export interface ClusterView {
  readonly title: string;
  readonly note?: string;
  readonly plane: Plane;
  readonly rows: readonly PlotPosition[];
  readonly centroids: readonly PlotPosition[];
}

export async function clusterView(
  settings: ClusterSettings,
  cluster: ClusterResult,
  sample: ClusterSample,
  image?: Ground,
): Promise<ClusterView> {
  if (cluster.distance === 'great-circle') return onMap(cluster, sample, image);
  const { length } = cluster.features;
  // An image is laid out in the prepared units.
  const [told, rows] =
    sample.original && !image
      ? [
          { ...cluster, ...cluster.original },
          { ...sample, features: sample.original },
        ]
      : [cluster, sample];
  const view =
    length === 1
      ? onLine(told, rows)
      : length === 2
        ? onPlane(told, rows, image)
        : onComponents(settings, cluster, sample);
  const notes = [
    cluster.distance === 'cosine' && 'Each row is drawn as a vector of length 1.',
    view.note,
    image && length !== 2 && 'The background is left out, because it needs exactly two features.',
  ];
  return { ...view, note: notes.filter(Boolean).join(' ') };
}

async function onMap(cluster: ClusterResult, { features }: ClusterSample, image?: Ground): Promise<ClusterView> {
  const all = (feature: number) => [...features[feature], ...cluster.centroids.map((centroid) => centroid[feature])];
  const window = image ? windowOf(image.bounds) : windowAround(all(0), all(1));
  const place = (latitude: number, longitude: number): PlotPosition => [eastOf(window.west, longitude), latitude];
  return {
    title: 'Where the clusters are',
    plane: await mapPlane(window, undefined, image),
    rows: Array.from(features[0], (latitude, row) => place(latitude, features[1][row])),
    centroids: cluster.centroids.map(([latitude, longitude]) => place(latitude, longitude)),
  };
}

function onPlane(cluster: ClusterResult, { features }: ClusterSample, image?: Ground): ClusterView {
  // Latitude is usually named first, and belongs on the upright axis.
  const [across, up] = /^lat(itude)?$/i.test(cluster.features[0]) ? [1, 0] : [0, 1];
  const rows = Array.from(features[across], (x, row): PlotPosition => [x, features[up][row]]);
  const centroids = cluster.centroids.map((centroid): PlotPosition => [centroid[across], centroid[up]]);
  const axes = [across, up].map((feature) => ({
    title: cluster.features[feature],
    log:
      cluster.compressed?.includes(cluster.features[feature]) &&
      !image &&
      features[feature].every((value) => value > 0),
  }));
  return { title: 'Where the clusters are', plane: planeOf(axes, alongAxes(rows, centroids), image), rows, centroids };
}

function onLine(cluster: ClusterResult, { features: [values] }: ClusterSample): ClusterView {
  const rows = Array.from(values, (value, row): PlotPosition => [value, rowRandom(0, row)]);
  const centroids = cluster.centroids.map(([value]): PlotPosition => [value, 0.5]);
  const axes = [{ title: cluster.features[0] }, { title: '', ticks: [], domain: [-0.04, 1.04] as const }];
  return {
    title: 'Where the clusters are',
    note: 'The dots are spread up and down at random, so that they can be told apart.',
    plane: { ...planeOf(axes, alongAxes(rows, centroids)), aspect: 2.4 },
    rows,
    centroids,
  };
}

function onComponents(settings: ClusterSettings, cluster: ClusterResult, sample: ClusterSample): ClusterView {
  const { features, labels } = sample;
  const scalers = features.map((_, feature) => scalerOf(cluster, sample, feature, settings.scale));
  const scaled = features.map((values, feature) => scalers[feature](values));
  const components = principalComponents(scaled);
  const places = project(components, scaled);
  const rows = Array.from(labels, (_, row): PlotPosition => [places[0][row], places[1][row]]);
  const marks = project(
    components,
    scalers.map((scaler, feature) => scaler(Float64Array.from(cluster.centroids, (at) => at[feature]))),
  );
  const centroids = cluster.centroids.map((_, index): PlotPosition => {
    // A unit vector lies far beyond the mean of its rows, so its mark goes among them.
    const members = cluster.distance === 'cosine' ? rows.filter((_, row) => labels[row] === index) : [];
    if (members.length === 0) return [marks[0][index], marks[1][index]];
    return [mean(members, ([x]) => x) ?? 0, mean(members, ([, y]) => y) ?? 0];
  });
  const total = scaled.reduce((sum, values) => sum + sampleVariance(values), 0);
  const titles = components.directions.map((_, axis) => {
    const share = sampleVariance(places[axis]) / total || 0;
    return `Component ${axis + 1} (${formatShare(share)} of the variance)`;
  });
  const [first, second] = components.directions.map((direction) => {
    const ranked = [...direction.keys()].sort((a, b) => Math.abs(direction[b]) - Math.abs(direction[a]));
    const leading = ranked.slice(0, 3).filter((i) => Math.abs(direction[i]) >= Math.abs(direction[ranked[0]]) / 2);
    return listOf(leading.map((feature) => abridge(inRealUnits(cluster).features[feature], 32)));
  });
  return {
    title: 'The clusters on two principal components',
    note: `The first leans most on ${first}; the second on ${second}.`,
    plane: planeOf(
      titles.map((title) => ({ title })),
      alongAxes(rows, centroids),
    ),
    rows,
    centroids,
  };
}

/** Weighs a feature as the clustering did, which left the categories of text at 0 and 1. */
export function scalerOf(cluster: ClusterResult, sample: ClusterSample, feature: number, scale: string) {
  const category = cluster.categories?.find((each) => each.feature === cluster.features[feature]);
  const isText = category !== undefined && category.value !== true;
  return scalerBy(sample.features[feature], isText ? 'none' : category && scale === 'log' ? 'standard' : scale);
}

function scalerBy(sample: Float64Array, scale: string): (values: Float64Array) => Float64Array {
  if (scale === 'none') return (values) => values;
  if (scale === 'log') {
    const logsOf = (values: Float64Array) => values.map((value) => Math.sign(value) * Math.log1p(Math.abs(value)));
    const standard = scalerBy(logsOf(sample), 'standard');
    return (values) => standard(logsOf(values));
  }
  const [low = 0, high = 0] =
    scale === 'robust'
      ? [0.25, 0.75].map((share) => quantile(sample, share))
      : scale === 'standard'
        ? []
        : extent(sample);
  const unit = high - low || Math.sqrt(sampleVariance(sample)) || 1;
  return (values) => values.map((value) => value / unit);
}

function alongAxes(rows: readonly PlotPosition[], centroids: readonly PlotPosition[]): number[][] {
  return [0, 1].map((axis) => rows.concat(centroids).map((place) => place[axis]));
}
