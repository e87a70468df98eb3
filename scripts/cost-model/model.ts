import { addUsage, costOf, NO_USAGE } from '../../lib/cloud/cost.js';
import { concurrencyFor, deal } from '../../lib/cloud/run/shares.js';
import { LAST_START_SECONDS } from '../../lib/cloud/run/steps.js';
import { MOST_INLINE_SHARES } from '../../lib/cloud/state.js';
import type { MeteredRound, Use } from './meter.js';

const MB = 2 ** 20;
/** The construct's defaults. */
const WORKER = { gigabytes: 3008 / 1024, concurrency: 400 };

/** What is assumed of AWS. None of it was measured there. */
const ASSUMED = {
  /** A Lambda core against the core that did the metering. */
  slowdown: 2,
  bytesPerSecond: 78e6,
  requestSeconds: 0.03,
  /** Cold starts, of Plan, Task, Reduce and Finish. */
  startSeconds: 6,
  inlinePassSeconds: 1,
  widePassSeconds: 8,
  /** How many requests a reduce, and a task that publishes, have in flight. */
  requestsAtOnce: 8,
};

/** Three m5.xlarge nodes, all twelve cores busy, at the rate at which Spark describes and rewrites a CSV file. */
const EMR = { usdPerHour: 0.72, startSeconds: 480, bytesPerSecond: 12 * 2.7 * MB };

export interface Estimate {
  readonly seconds: number;
  readonly usd: number;
}

/** The metered job on `bytes` of input. Rounds that had several tasks grow with it; lone tasks stay as they were. */
export function modelRun(sample: { bytes: number; rounds: MeteredRound[] }, bytes: number, quota: number): Estimate {
  const concurrency = concurrencyFor(WORKER.concurrency, { AccountLimit: { UnreservedConcurrentExecutions: quota } });
  const growth = bytes / sample.bytes;
  let usage = NO_USAGE;
  let seconds = ASSUMED.startSeconds;
  for (const [index, { phase, ofTasks, ofReduce, ...round }] of sample.rounds.entries()) {
    const grows = round.tasks > 1 || phase === 'Publish';
    const tasks = round.tasks > 1 ? Math.ceil(round.tasks * growth) : 1;
    const work = scaled(ofTasks, grows ? growth : 1);
    // The first round also fetches the input, 8 MB at a time.
    if (index === 0) Object.assign(work, { reads: work.reads + bytes / (8 * MB), bytes: work.bytes + bytes });
    const shares = deal([[0, tasks]], concurrency).length;
    const taskSeconds = secondsOf(work, tasks > 1 ? 1 : ASSUMED.requestsAtOnce);
    const longestShare = (taskSeconds / tasks) * Math.ceil(tasks / shares);
    const passes = tasks > 1 ? Math.ceil(longestShare / LAST_START_SECONDS) : 0;
    const isWide = shares > MOST_INLINE_SHARES;
    const reduceSeconds = secondsOf({ ...ofReduce, reads: ofReduce.reads + tasks }, ASSUMED.requestsAtOnce);
    seconds += longestShare + reduceSeconds + passes * (isWide ? ASSUMED.widePassSeconds : ASSUMED.inlinePassSeconds);
    usage = addUsage(usage, {
      gbSeconds: (taskSeconds + reduceSeconds) * WORKER.gigabytes,
      invocations: passes * (shares + 1),
      reads: work.reads + ofReduce.reads + tasks,
      writes: work.writes + ofReduce.writes,
      transitions: passes * (3 + shares * (isWide ? 2 : 1)),
    });
  }
  return { seconds, usd: costOf(usage, 'arm64').usd };
}

export function modelEmr(bytes: number): Estimate {
  const seconds = EMR.startSeconds + bytes / EMR.bytesPerSecond;
  return { seconds, usd: (seconds / 3600) * EMR.usdPerHour };
}

function scaled({ cpuSeconds, reads, writes, bytes }: Use, factor: number): Use {
  return { cpuSeconds: cpuSeconds * factor, reads: reads * factor, writes: writes * factor, bytes: bytes * factor };
}

function secondsOf({ cpuSeconds, reads, writes, bytes }: Use, requestsAtOnce: number): number {
  const waiting = ((reads + writes) * ASSUMED.requestSeconds) / requestsAtOnce;
  return cpuSeconds * ASSUMED.slowdown + bytes / ASSUMED.bytesPerSecond + waiting;
}
