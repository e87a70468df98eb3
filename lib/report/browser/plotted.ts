import { LivePlot } from './live-plot.js';
import { startPage } from './page.js';

const plots = new Map<Element | null, LivePlot>();
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) plots.get(target)?.fit();
});
startPage((event, element) => plots.get((event.target as Element).closest('.plot'))?.find(event, element) ?? element);
for (const element of document.querySelectorAll<HTMLElement>('[data-plot]')) plots.set(element, new LivePlot(element));
for (const [element, plot] of plots) {
  plot.fit();
  if (element) sizes.observe(element);
}
addEventListener('beforeprint', () => {
  for (const plot of plots.values()) plot.fitPaper();
});
addEventListener('afterprint', () => {
  for (const plot of plots.values()) plot.fit();
});
