import { ticks } from 'd3';
import { formatNumber } from '../../job/wording.js';
import type { ClusterResult } from '../../result/cluster.js';
import { figure } from '../draw/blocks.js';
import { ACCENT, INK, NEUTRAL } from '../draw/colours.js';
import { formatShort, formatValue, tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { type Content, html } from '../draw/html.js';
import { dots, lineY, paddedRange, ruleX } from '../draw/marks.js';
import type { Axis } from '../plot/spec.js';

/** The three measures of quality at each k that was fitted, or just their values if there was one k. */
export function sweepFigures(cluster: ClusterResult, isScaled: boolean): Content {
  const isCosine = cluster.distance === 'cosine';
  const units = isCosine ? 'cosine distance' : isScaled ? 'scaled units' : "features' units";
  const isOnEarth = cluster.distance === 'great-circle';
  const measures = [
    {
      key: 'sse',
      title: 'Sum of squared errors',
      axis: isOnEarth ? 'SSE (km²)' : `SSE (${units}${isCosine ? 's, summed' : ', squared'})`,
      note: 'Lower is tighter. A sharp bend suggests a k.',
    },
    {
      key: 'silhouette',
      title: 'Silhouette',
      axis: 'Silhouette (−1 to 1)',
      note: 'Higher means rows lie nearer their own cluster than the next.',
    },
    {
      key: 'meanDiameter',
      title: 'Mean diameter',
      axis: `Mean diameter (${isOnEarth ? 'km' : units})`,
      note: "The distance between a cluster's two farthest rows, averaged over the clusters.",
    },
  ] as const;
  const radius = { key: 'meanRadius', axis: `Mean radius (${isOnEarth ? 'km' : units})` } as const;
  const sweep = cluster.sweep.toSorted((a, b) => a.k - b.k);
  if (sweep.length < 2) {
    const values = [...measures, radius].flatMap(({ key, axis }) =>
      cluster[key] === null
        ? []
        : [`${axis}: ${cluster[key] < 1e6 ? formatNumber(cluster[key]) : formatShort(cluster[key])}`],
    );
    return html`<p class="aside full">${values.join(' · ')}</p>`;
  }
  const curves = measures.map(({ key, title, axis, note }) => {
    const points = sweep.flatMap(({ k, [key]: y, meanRadius }) =>
      y === null
        ? []
        : [
            {
              x: k,
              y,
              colour: ACCENT,
              title: tip(
                `k = ${k}`,
                `${axis}: ${formatValue(y)}`,
                key === 'meanDiameter' && `${radius.axis}: ${formatValue(meanRadius)}`,
              ),
            },
          ],
    );
    const chosen = points.filter(({ x }) => x === cluster.k);
    const values = [0, ...points.map(({ y }) => y)];
    // The room above the curve is for the flag.
    const domain = [Math.min(...values), paddedRange(values, 0.16)[1]] as const;
    const body = drawFrame({
      x: kAxis(sweep.map(({ k }) => k)),
      y: { title: axis, domain, zero: true, ticks: ticks(...domain, 4) },
      marks: [
        ruleX([cluster.k], { stroke: NEUTRAL, strokeDasharray: '3 3' }),
        lineY(points, { x: 'x', y: 'y', stroke: ACCENT, strokeWidth: 2 }),
        dots(points, points.length > 30 ? 4 : 6),
        dots(
          chosen.map((point) => ({ ...point, colour: INK })),
          10,
        ),
      ],
      notes: [{ x: cluster.k, y: domain[1], content: html`<b class="flag">k = ${cluster.k}</b>` }],
      width: 'third',
      className: 'short',
    });
    return figure({ title, notes: [note], body, width: 'third' });
  });
  return html`<div class="full figures">${curves}${cluster.choice && html`<p class="aside full">${cluster.choice}</p>`}</div>`;
}

/** A sweep that doubles k reads best on a logarithmic axis. */
function kAxis(ks: readonly number[]): Axis {
  const [first, last] = [ks[0], ks[ks.length - 1]];
  const isGeometric = ks.length > 3 && ks.slice(1).every((k, index) => k >= ks[index] * 1.4);
  if (isGeometric) return { title: 'Clusters, k', log: true, domain: [first / 1.15, last * 1.15], ticks: ks };
  return { title: 'Clusters, k', kind: 'integer', domain: paddedRange(ks), ticks: ks.length <= 4 ? ks : undefined };
}
