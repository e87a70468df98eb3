import { sum } from 'd3';
import { abridge, countOf, formatCount, listOf } from '../../job/wording.js';
import { sampleVariance } from '../../math/variance.js';
import type { Reported } from '../../result/analyses.js';
import type { ClusterResult } from '../../result/cluster.js';
import {
  clusterTitle,
  describeCluster,
  formatFeature,
  formatPlace,
  inRealUnits,
  isShare,
} from '../../result/cluster-findings.js';
import { formatShare } from '../../result/findings.js';
import { line } from '../charts/drawing.js';
import { lane, stacker } from '../charts/groups.js';
import { figure, figures, meter, name, table } from '../draw/blocks.js';
import { badge, clusterColours } from '../draw/colours.js';
import { capitalised, formatShort, longest, tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { drawHeat } from '../draw/heat.js';
import { type Content, type Html, html } from '../draw/html.js';
import { rect } from '../draw/marks.js';
import type { Material } from '../material.js';
import { MISSING } from '../tally/tally.js';
import { type ClusterPicture, clusterPlot, placesOnPlot } from './cluster-plot.js';
import { described, identities } from './cluster-tables.js';
import { clusterView, scalerOf } from './cluster-view.js';
import { imageOf } from './images.js';
import { sweepFigures } from './sweep.js';

/** A centroid this many standard deviations from the mean gets the deepest shade. */
const DEEPEST = 2;
const MOST_PROFILED = { features: 32, clusters: 40 };
const MOST_CROSSTAB_VALUES = 30;

/** The section, and the colour that it gave each cluster. */
export async function clustersSection(material: Material, analysis: Reported<'cluster'>) {
  const { settings, figures: cluster } = analysis;
  const clustering = material.samples.findIndex((each) => each.name === analysis.name);
  const sample = material.samples[clustering]?.sample;
  if (!sample) throw new Error('The clusters have no sample to draw');
  const view = await clusterView(settings, cluster, sample, imageOf(material, settings.background));
  const picture = { cluster, view, sample, colours: clusterColours(placesOnPlot(view), clustering) };
  const fitsBesidePlot = cluster.k + (cluster.crosstab?.values.length ?? 0) <= 8;
  const section = figures([
    clusterPlot(picture, material.dotShare),
    html`<div class="third stack">${sizes(picture)}${fitsBesidePlot && crosstab(picture, 'third')}</div>`,
    identities(picture),
    cluster.features.length > 2 && cluster.k > 1 && profile(picture, settings.scale),
    described(picture),
    !fitsBesidePlot && crosstab(picture, 'full'),
    sweepFigures(cluster, settings.scale !== 'none' || cluster.original !== undefined),
  ]);
  return { section, colours: picture.colours };
}

function sizes({ cluster, colours }: ClusterPicture): Html {
  const { sizes, names, rowsUsed, rowsSkipped, iterations, converged } = cluster;
  const { features, centroids } = inRealUnits(cluster);
  const largest = Math.max(...sizes);
  const counts = sizes.map((size) => `${formatCount(size)} · ${formatShare(size / rowsUsed)}`);
  const rows = sizes.map(
    (size, index) =>
      html`<div style="--letters:${longest(counts)}">${names?.[index] && html`<b>${name(names[index], 32)}</b>`}${meter(size / largest, counts[index], colours[index])}<small>${summary(cluster, index)}</small></div>`,
  );
  const columns = [
    { head: 'Cluster', cell: (index: number) => badge(index, colours[index]), className: 'tight' },
    { head: 'Rows', cell: (index: number) => rows[index], value: (index: number) => sizes[index] },
    ...(names ? [{ head: 'Name', value: (index: number) => names[index] }] : []),
    // With more features, the heat map has them.
    ...(features.length > 2 ? [] : features).map((head, at) => ({
      head,
      value: (index: number) => centroids[index][at],
    })),
  ];
  return figure({
    title: 'Sizes and centroids',
    notes: [
      `${converged ? 'Converged' : 'Stopped'} after ${countOf(iterations, 'iteration')} over all rows.`,
      rowsSkipped > 0 && `${countOf(rowsSkipped, 'row')} could not be used.`,
    ],
    body: table([...sizes.keys()], columns, { shown: 8, noun: 'cluster', className: 'headless' }),
  });
}

function summary(cluster: ClusterResult, index: number): string {
  const { features, centroids } = inRealUnits(cluster);
  if (cluster.distance === 'great-circle') return `Centroid at ${formatPlace(centroids[index], 2)}`;
  if (features.length > 2) return capitalised(describeCluster(cluster, index));
  return features
    .map((name, axis) => `${abridge(name, 24)} ${formatFeature(cluster, axis, centroids[index][axis])}`)
    .join(', ');
}

/** The centroids, with each value shaded by how far it lies from the mean of all rows. */
function profile({ cluster, colours, sample }: ClusterPicture, scale: string): Html {
  const centroids = cluster.centroids.slice(0, MOST_PROFILED.clusters);
  const told = inRealUnits(cluster);
  const all = told.features.map((name, feature) => {
    const scaled = scalerOf(cluster, sample, feature, scale);
    const [mean] = scaled(Float64Array.of(cluster.overall?.[feature] ?? 0));
    const spread = Math.sqrt(sampleVariance(scaled(sample.features[feature]))) || Infinity;
    const own = scaled(Float64Array.from(centroids, (centroid) => centroid[feature]));
    const deviations = Array.from(own, (value) => (value - mean) / spread);
    return { name, feature, deviations, telling: sum(deviations, (z, index) => z * z * cluster.sizes[index]) };
  });
  const shown = all.sort((a, b) => b.telling - a.telling).slice(0, MOST_PROFILED.features);
  const features = shown.map(({ name }) => name);
  const clusters = centroids.map((_, index) => clusterTitle(cluster, index));
  const head = (index: number) => badge(index, colours[index]);
  const cell = (row: number, index: number) => {
    const { name, feature, deviations } = shown[row];
    const value = told.centroids[index][feature];
    const [own, overall] = [value, told.overall?.[feature] ?? 0].map((each) => formatFeature(cluster, feature, each));
    const title = tip(clusters[index], line(name, own), `All rows: ${overall}`);
    const text = isShare(cluster, feature) || own === '0' || (value >= 1000 && value < 1e4) ? own : formatShort(value);
    return { shade: deviations[index] / DEEPEST, value, text, title };
  };
  // The longer side goes across the page.
  const sides =
    features.length > Math.max(12, clusters.length)
      ? { rows: clusters, rowHead: head, columns: features, cell: (index: number, row: number) => cell(row, index) }
      : { rows: features, columns: clusters, columnHead: head, cell };
  return figure({
    title: 'What sets each cluster apart',
    notes: [
      `Each cluster's centroid, ${cluster.distance === 'cosine' ? 'as a unit vector' : 'in the units of each feature'}. The features that differ most between clusters come first.`,
      cluster.compressed &&
        `For ${listOf(
          cluster.compressed.map((each) => abridge(each, 32)),
          4,
        )} it is a mean of logarithms or roots, turned back, which large values sway less than a plain mean.`,
      shown.length < all.length && `Shows ${shown.length} of ${countOf(all.length, 'feature')}.`,
      centroids.length < cluster.k && `Shows the first ${centroids.length} clusters.`,
    ],
    body: drawHeat({
      ...sides,
      key: { title: 'Standard deviations from the mean', low: `−${DEEPEST}`, high: `+${DEEPEST}`, negative: true },
    }),
    width: 'full',
  });
}

/** A bar for each value, split by cluster, so that colour means what it does everywhere else. */
function crosstab({ cluster, colours }: ClusterPicture, width: 'third' | 'full'): Content {
  if (!cluster.crosstab?.values.length) return undefined;
  const { column, values, counts } = cluster.crosstab;
  const all = values.map((value, at) => {
    const rows = counts.map((ofCluster) => ofCluster[at]);
    return { label: String(value ?? MISSING), rows, total: sum(rows), main: rows.indexOf(Math.max(...rows)) };
  });
  const shown = all.sort((a, b) => b.total - a.total).slice(0, MOST_CROSSTAB_VALUES);
  // Values that share their main cluster stand together, which shows the families among them.
  shown.sort((a, b) => a.main - b.main || b.rows[b.main] / b.total - a.rows[a.main] / a.total);
  const pile = stacker();
  const segments = shown.flatMap(({ label, rows, total }, group) =>
    rows.flatMap((count, index) => {
      const share = count / total;
      const title = tip(
        line(column, label),
        `${clusterTitle(cluster, index)}: ${countOf(count, 'row')} (${formatShare(share)})`,
      );
      return count > 0 ? [{ ...lane(group, 0, 1, 0.86), ...pile(group, share), share, index, title }] : [];
    }),
  );
  const fill = ({ index }: { index: number }) => colours[index];
  return figure({
    title: `Clusters against ${abridge(column, 60)}`,
    notes: [
      'How the rows of each value divide among the clusters.',
      shown.length < all.length && `Shows the ${shown.length} commonest of ${countOf(all.length, 'value')}.`,
    ],
    body: drawFrame(
      {
        width,
        x: { title: 'Share of rows', domain: [0, 1], kind: 'percent' },
        y: { title: column, groups: shown.map(({ label }) => label) },
        marks: [rect(segments, { x1: 'v1', x2: 'v2', y1: 'u1', y2: 'u2', fill, title: 'title', className: 'parted' })],
        notes: segments
          .filter(({ share }) => share >= 0.05)
          .map(({ u1, u2, v1, v2, share, index }) => ({
            x: (v1 + v2) / 2,
            y: (u1 + u2) / 2,
            content: badge(index, colours[index]),
            roomy: share < 0.1,
          })),
      },
      shown.length > 8 ? 26 : 40,
    ),
    width: 'full',
  });
}
