import type { ClusterQuality } from '../result/cluster.js';

export function chooseK(
  curve: readonly ClusterQuality[],
  offered: readonly ClusterQuality[],
): { k: number; choice?: string } {
  if (offered.length === 1) return { k: offered[0].k };
  const slope = (a?: ClusterQuality, b?: ClusterQuality) =>
    a && b ? Math.log(a.sse / b.sse) / Math.log(b.k / a.k) : 0;
  const bend = (point: ClusterQuality) => {
    const index = curve.indexOf(point);
    return slope(curve[index - 1], point) / slope(point, curve[index + 1]) || 0;
  };
  const { k } = offered.reduce((best, point) => (bend(point) > bend(best) ? point : best));
  return { k, choice: `k = ${k} is the elbow: the SSE falls steeply up to it, and slowly after.` };
}
