import type { Progress } from '../engine/progress.js';
import type { Job } from '../job/schema/job.js';
import { UserError } from '../job/user-error.js';
import { withPipesCopied } from '../laptop/pipes.js';
import { resultsFolderFor, runOnLaptop } from '../laptop/run-job.js';
import { bindParams } from '../prepare/params.js';
import type { Warning } from '../result/result.js';
import { type Result, resultText } from '../result/result.js';
import type { RunFlags, StackFlags } from './flags.js';
import { onInterruption } from './interruption.js';
import { withParamFlags } from './params.js';
import { openDisplay } from './progress.js';
import { summarise } from './summary.js';
import { printable } from './text.js';

/** How a run tells the terminal what it is doing, and hears of Ctrl-C. */
export interface Watcher {
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
  onStatus(text: string): void;
}

export async function execute(definition: Job, flags: RunFlags, jobFile?: string): Promise<void> {
  const job = withParamFlags(definition, flags.param);
  // A name with no value is told before anything is uploaded.
  bindParams(job);
  if (flags.estimate)
    return withPipesCopied(job, undefined, async (copied) =>
      (await import('./estimate.js')).printEstimate(copied, flags.json),
    );
  const out = resultsFolderFor(job, flags.out);
  const { workers, memory, fresh } = flags;
  if (!flags.cloud && flags.detach) throw new UserError('--detach is for cloud runs.\nAdd --cloud.');
  if (!flags.cloud && flags.data === false)
    throw new UserError('--no-data is for cloud runs.\nAdd --cloud, or give the job "output: {data: false}".');
  if (flags.detach) {
    const { startOnStack } = await import('./cloud.js');
    const start = (watcher: Watcher) =>
      withPipesCopied(job, watcher.signal, (copied) => startOnStack(copied, { ...watcher, out, stack: flags.stack }));
    return console.log(await watched(flags, start));
  }
  await watch({ ...flags, out }, async (watcher) => {
    if (!flags.cloud) return runOnLaptop(job, { ...watcher, out, workers, memory, fresh, ownsThread: true }, jobFile);
    const { runOnStack } = await import('./cloud.js');
    const options = { ...watcher, out, stack: flags.stack, data: flags.data };
    return withPipesCopied(job, watcher.signal, (copied) => runOnStack(copied, options, jobFile));
  });
}

/** Shows a run's progress, then its warnings and its result. */
export async function watch(flags: StackFlags, run: (watcher: Watcher) => Promise<Result>): Promise<void> {
  const result = await watched(flags, run);
  printWarnings(result.warnings);
  process.stdout.write(flags.json ? resultText(result) : summarise(result, flags.out));
}

export function printWarnings(warnings: readonly Warning[]): void {
  for (const { message, serious } of warnings)
    console.error(`Warning${serious ? ' (serious)' : ''}: ${message.split('\n').map(printable).join('\n  ')}`);
}

/** Shows a run's progress, and lets Ctrl-C stop it. */
export async function watched<Outcome>(
  { quiet }: Pick<StackFlags, 'quiet'>,
  run: (watcher: Watcher) => Promise<Outcome>,
): Promise<Outcome> {
  const display = await openDisplay(quiet ?? false);
  const interruption = new AbortController();
  const release = onInterruption(() => {
    display.onStatus('Stopping; press Ctrl-C again to stop at once');
    interruption.abort(new Error('Stopped. Earlier results are as they were.'));
  });
  const result = await run({ ...display, signal: interruption.signal }).finally(() => {
    release();
    display.close();
  });
  if (interruption.signal.aborted) console.error('It was too late to stop, so the run finished.');
  return result;
}
