import { analysesIn } from '../../job/schema/analyses.js';
import type { Job } from '../../job/schema/job.js';
import { WORKER_DEFAULTS } from '../settings.js';
import { type ModelledStack, modelRun, type RunEstimate } from './model.js';
import rates from './rates.json' with { type: 'json' };
import transfer from './transfer.json' with { type: 'json' };
import type { RoundRates } from './use.js';

/** Written by scripts/cost-model. */
const METERED: readonly RoundRates[] = rates;

export const DEFAULT_STACK: ModelledStack = {
  architecture: 'arm64',
  memoryBytes: WORKER_DEFAULTS.memorySize * 2 ** 20,
  concurrency: WORKER_DEFAULTS.concurrency,
  transfer,
};

/** Each part of the job is priced as the like part of the metered jobs, whatever its own settings are. */
export function estimateJob(job: Job, bytes: number, stack = DEFAULT_STACK): RunEstimate {
  const of = (phase: string, times = 1) =>
    Array.from({ length: times }, () => METERED.filter((round) => round.phase === phase)).flat();
  const [clusters, learners] = [
    analysesIn(job.cluster).length,
    analysesIn(job.classify).length + analysesIn(job.regress).length,
  ];
  const barriers = job.prepare.filter(
    (step) => step.dedupe ?? step.aggregate ?? step.join ?? step.scale ?? step.dropOutliers ?? step.let,
  );
  const scans = Object.keys(job.queries).length + (job.report ? 2 * job.charts.length : 0);
  const rounds = [
    ...of('Plan'),
    ...of('Preprocess'),
    // Like Write, a pass reads and stores every column, and parses nothing.
    ...of('Write', barriers.length + (clusters + learners > 0 || job.predict ? 1 : 0)),
    ...of('Cluster', clusters),
    ...of('Classify', learners),
    ...Array<RoundRates>(scans).fill(of('Cluster')[0]),
  ];
  return modelRun(rounds, { bytes, partitionSize: job.partitionSize }, stack);
}
