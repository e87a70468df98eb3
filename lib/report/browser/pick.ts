// A cluster's colour is var(--k0-3, var(--k0, its own)), for cluster 3 of the page's first clustering. So to pick it out
// is to set the clustering's variable to a faint grey and the cluster's to its own colour, whatever is drawn or redrawn.
import { type Finder, hoveredBy } from './tooltip.js';

const CLUSTER_COLOUR = /var\((--k\d+-\d+),var\((--k\d+),(var\(--c\d+\))/;

export function pickClusters(find?: Finder): void {
  let [picked, before] = ['', ''];
  const pick = (colour: string) => {
    [before, picked] = [picked, colour];
    const [, cluster, clustering, own] = CLUSTER_COLOUR.exec(colour) ?? [];
    document.body.style.cssText = colour && `${clustering}:var(--faded);${cluster}:${own}`;
    for (const key of document.querySelectorAll('.badge, .swatch')) {
      const [, its, itsClustering] = CLUSTER_COLOUR.exec(key.getAttribute('style') ?? '') ?? [];
      key.classList.toggle('faded', colour !== '' && itsClustering === clustering && its !== cluster);
    }
  };
  document.body.addEventListener('click', (event) => {
    const target = event.target as Element;
    if (target.closest('button, thead th:not(:has(.badge))')) return;
    const colour = CLUSTER_COLOUR.exec(hoveredBy(event, find).colour ?? '')?.[0] ?? '';
    // The first click of a double click, which zooms, is taken back.
    if (event.detail === 2 && target.closest('.zooms')) pick(before);
    else if (colour || target.closest('.plot')) pick(colour === picked ? '' : colour);
  });
  addEventListener('keydown', ({ key, target }) => {
    if (key === 'Escape') pick('');
    if (key === 'Enter' && target instanceof HTMLElement && target.matches('.badge')) target.click();
  });
  for (const badge of document.querySelectorAll<HTMLElement>('.list .badge')) badge.tabIndex = 0;
}
