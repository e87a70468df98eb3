import { ASSUMED, type TimeAndCost } from '../../lib/cloud/estimate/model.js';

/** Spark's processor seconds for each MB of the metered rows. docs/deploying.md says how they were found. */
const SPARK_SECONDS_PER_MEGABYTE = 0.34;
const VCPUS = 12;

/** Each has twelve vCPUs, all busy. The start-up times are users' reports, and only a cluster bills them. */
export const EMR = {
  cluster: { usdPerHour: 0.72, startSeconds: 480, billsStart: true },
  serverless: { usdPerHour: 0.91, startSeconds: 120, billsStart: false },
};

export function modelEmr(bytes: number, { usdPerHour, startSeconds, billsStart }: typeof EMR.cluster): TimeAndCost {
  const working = ((bytes / 2 ** 20) * SPARK_SECONDS_PER_MEGABYTE * ASSUMED.slowdown) / VCPUS;
  const billed = Math.max(60, working + (billsStart ? startSeconds : 0));
  return { seconds: startSeconds + working, usd: (billed / 3600) * usdPerHour };
}
