import { abridge, countOf } from '../../job/wording.js';
import { rowRandom } from '../../math/random.js';
import type { ClusterResult } from '../../result/cluster.js';
import { clusterTitle, describeCluster, formatFeature, inRealUnits } from '../../result/cluster-findings.js';
import type { ClusterSample } from '../../result/drawing.js';
import { formatShare } from '../../result/findings.js';
import { sampleNote } from '../charts/points.js';
import { figure } from '../draw/blocks.js';
import { badge, INK } from '../draw/colours.js';
import { capitalised, tip } from '../draw/format.js';
import { drawFrame, type PlotNote } from '../draw/frame.js';
import { type Html, html } from '../draw/html.js';
import { cloud, dots } from '../draw/marks.js';
import { isInside } from '../draw/plane.js';
import { scaleOf } from '../plot/axes.js';
import type { ClusterView, PlotPosition } from './cluster-view.js';

export interface ClusterPicture {
  readonly cluster: ClusterResult;
  readonly view: ClusterView;
  readonly sample: ClusterSample;
  readonly colours: readonly string[];
}

const MOST_LARGE_BADGES = 30;
const MOST_DOTS = 10_000;
/** How near two badges may be, in pixels. Of two that would collide, the earlier stays until a zoom parts them. */
const BADGE_GAPS = { large: 23, small: 19 };

export function clusterPlot({ cluster, view, sample: { labels }, colours }: ClusterPicture, dotShare = 1): Html {
  const { plane } = view;
  const titles = cluster.sizes.map((size, index) =>
    tip(
      `${clusterTitle(cluster, index)}: ${countOf(size, 'row')} (${formatShare(size / cluster.rowsUsed)})`,
      capitalised(describeCluster(cluster, index)),
    ),
  );
  // The rest speaks of the centroid, and on a row's dot would be read as the row's own.
  const headings = titles.map((title) => title.split('\n')[0]);
  const points = view.rows.flatMap(([x, y], row) =>
    rowRandom(1, row) * view.rows.length < MOST_DOTS * dotShare
      ? [{ x, y, colour: colours[labels[row]], title: headings[labels[row]] }]
      : [],
  );
  const inside = points.filter((point) => isInside(plane, point));
  const centroids = view.centroids
    .map(([x, y], index) => ({ x, y, index, colour: INK, title: tip(titles[index], ...coordinates(cluster, index)) }))
    .filter((point) => isInside(plane, point));
  const notes = centroids.map(
    ({ x, y, index, title }): PlotNote => ({
      x,
      y,
      content: html`<span title="${title}">${badge(index, colours[index])}</span>`,
    }),
  );
  const isCrowded = cluster.k > MOST_LARGE_BADGES;
  const width = plane.aspect > 1.9 && cluster.k > 12 ? 'full' : 'two-thirds';
  const outside = points.length - inside.length;
  return figure({
    title: view.title,
    notes: [
      view.note,
      'Numbers mark the centroids, where there is room.',
      sampleNote(points.length, cluster.rowsUsed),
      outside > 0 && `Leaves out ${countOf(outside, 'dot')} beyond the image's bounds.`,
    ],
    body: drawFrame({
      ...plane,
      marks: [cloud(inside), dots(centroids, 5)],
      notes,
      noteGap: BADGE_GAPS[isCrowded ? 'small' : 'large'],
      width,
      className: isCrowded ? 'crowded' : undefined,
    }),
    width,
  });
}

/** Where the centroids are drawn, in widths of the plot. */
export function placesOnPlot({ plane, centroids }: ClusterView): PlotPosition[] {
  const [across, up] = [plane.x, plane.y].map(scaleOf);
  return centroids.map(([x, y]) => [across(x), up(y) / plane.aspect]);
}

function coordinates(cluster: ClusterResult, index: number): string[] {
  const { features, centroids } = inRealUnits(cluster);
  if (features.length > 4) return [];
  return features.map(
    (name, feature) => `Centroid's ${abridge(name, 40)}: ${formatFeature(cluster, feature, centroids[index][feature])}`,
  );
}
