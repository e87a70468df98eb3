import { DEFAULT_STACK, estimateJob } from '../cloud/estimate/job.js';
import { concurrencyFor } from '../cloud/run/shares.js';
import type { Job } from '../job/schema/job.js';
import { formatSize } from '../job/size.js';
import { countOf, formatDuration, formatUsd } from '../job/wording.js';
import { laptopSources } from '../laptop/host.js';
import { matchPath } from '../read/source/match.js';

/** Packed text and Parquet are about so much smaller than the CSV that was metered. */
const UNPACKED = [
  [/\.(gz|zst|zip)$/i, 3],
  [/\.parquet$/i, 2],
] as const;

/** `--cloud --estimate`. It lists the inputs, and needs no stack. */
export async function printEstimate(job: Job, asJson?: boolean): Promise<void> {
  const sources = laptopSources();
  const sizes = new Map<string, number>();
  for (const path of [job.input, ...Object.values(job.tables)].flatMap((input) => input.path))
    for (const file of (await matchPath(sources, path, 'input')).files) sizes.set(file.path, file.size);
  let [bytes, asText] = [0, 0];
  for (const [path, size] of sizes) {
    bytes += size;
    asText += size * (UNPACKED.find(([ending]) => ending.test(path))?.[1] ?? 1);
  }
  const { seconds, usd, partitions } = estimateJob(job, asText);
  const slow = estimateJob(job, asText, {
    ...DEFAULT_STACK,
    concurrency: concurrencyFor(DEFAULT_STACK.concurrency, undefined),
  });
  const figures = { modelled: true, bytes, partitions, seconds: Math.round(seconds), usd: Number(usd.toFixed(4)) };
  const lines = [
    `About ${formatDuration(seconds)} and ${formatUsd(usd)}, for ${formatSize(bytes)} in ${countOf(partitions, 'partition')}.`,
    `With a new account's 10 functions, ${formatDuration(slow.seconds)} and ${formatUsd(slow.usd)}.`,
    'This is modelled on the default stack and on typical rows, and a run may differ severalfold. maxCost sets a ceiling.',
    'Nothing was uploaded or started.',
  ];
  console.log(asJson ? JSON.stringify(figures, null, 2) : lines.join('\n'));
}
