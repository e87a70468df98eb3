import type { ReduceContext } from '../engine/context.js';
import { addResultFile } from '../engine/result-file.js';
import { formatSize } from '../job/size.js';
import { classifierCurves, clusterSample, distributions } from '../table/hand-offs.js';
import { readBackgrounds } from './backgrounds.js';
import { queryTablesOf } from './chart-work.js';
import type { TalliedChart } from './material.js';

const LARGE_IMAGES = 2 * 2 ** 20;

/** Gathers what the phases left, and adds report.html to the results. */
export async function writeReport(context: ReduceContext, charts: readonly TalliedChart[]): Promise<undefined> {
  const { result } = context;
  const [{ renderPage }, images, queries, spreads, sample, curves] = await Promise.all([
    import('./page/page.js'),
    readBackgrounds(context),
    queryTablesOf(context),
    distributions.load(context),
    result.cluster && clusterSample.load(context),
    result.classify && classifierCurves.load(context),
  ]);
  const imageBytes = [...images.values()].reduce((total, { length }) => total + length, 0);
  if (imageBytes > LARGE_IMAGES) {
    context.warn(
      'large-background',
      `Background images take ${formatSize(imageBytes)} of report.html. For a lighter page, save them as JPEG or WebP, about 1,200 pixels wide.`,
    );
  }
  const queryColumns = new Map(Array.from(queries, ([name, { columns }]) => [name, columns]));
  const material = { result, distributions: spreads, clusterSample: sample, curves, queryColumns, charts, images };
  await addResultFile(context, 'report.html', await renderPage(material));
  return undefined;
}
