// The page reads without any of this folder. The build bundles it twice: plain.ts for a page with no plot, which then
// need not carry the chart library, and plotted.ts.
import { pickClusters } from './pick.js';
import { enliven } from './tables.js';
import { type Finder, showTooltips } from './tooltip.js';

export function startPage(find?: Finder): void {
  document.documentElement.classList.add('live');
  showTooltips(find);
  pickClusters(find);
  for (const table of document.querySelectorAll('table')) enliven(table);
  addEventListener('beforeprint', () => {
    for (const details of document.querySelectorAll('details')) details.open = true;
  });
}
