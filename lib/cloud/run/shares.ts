import { BUNDLE_TASKS } from '../../engine/part-bundles.js';
import { MOST_INLINE_SHARES, type PlanInput, type Share, type ShareReport } from '../state.js';

/** A Distributed Map costs several seconds a round, and each share two transitions and a cold start. So a share is
 * worth at least so many tasks, and so many seconds of work. */
const WIDE_SHARE = { tasks: 16, seconds: 20 };
const NEW_ACCOUNT_CONCURRENCY = 10;
/** The rest of the account's quota is left for other runs and other functions. */
const SHARE_OF_QUOTA = 0.8;

/** How many invocations a round may have at once. Asking for more than the account allows would only be throttled. */
export function concurrencyFor(wanted: number, account: PlanInput['account']): number {
  const quota = account?.AccountLimit?.UnreservedConcurrentExecutions ?? NEW_ACCOUNT_CONCURRENCY;
  return Math.max(1, Math.min(wanted, Math.floor(quota * SHARE_OF_QUOTA)));
}

/** What is known of how long the tasks take. */
export interface TaskPace {
  /** Whether they are left over from shares that ran out of time. */
  readonly areSlow?: boolean;
  readonly taskSeconds?: number;
}

/** Cuts ranges of tasks into even shares, no more of them than can run at once, and fewer where the tasks are quick. */
export function deal(ranges: readonly Share[], concurrency: number, { areSlow, taskSeconds }: TaskPace = {}): Share[] {
  const tasks = ranges.reduce((sum, [start, end]) => sum + end - start, 0);
  const tasksEach = Math.max(WIDE_SHARE.tasks, WIDE_SHARE.seconds / (taskSeconds ?? Number.POSITIVE_INFINITY));
  const most = Math.min(concurrency, Math.max(MOST_INLINE_SHARES, areSlow ? tasks : Math.floor(tasks / tasksEach)));
  const piecesEach = Math.max(1, Math.floor(most / ranges.length));
  return ranges.flatMap(([start, end]) => {
    const pieces = Math.min(piecesEach, end - start);
    // Only whole bundles of parts are stored as one, which is worth some unevenness in long shares.
    const step = end - start >= 2 * BUNDLE_TASKS * pieces ? BUNDLE_TASKS : 1;
    const cut = (piece: number) =>
      piece === pieces ? end : start + step * Math.floor(((end - start) * piece) / pieces / step);
    return Array.from({ length: pieces }, (_, piece): Share => [cut(piece), cut(piece + 1)]);
  });
}

/** The longest that a phase's tasks have taken on average in any pass that filled an inline Map. */
export function slowestPace(before: number | undefined, reports: readonly Pick<ShareReport, 'taskSeconds'>[]) {
  if (reports.length < MOST_INLINE_SHARES) return before;
  return Math.max(before ?? 0, reports.reduce((sum, { taskSeconds = 0 }) => sum + taskSeconds, 0) / reports.length);
}

/** The tasks still to run. After a user's fault only earlier tasks matter, since one may hold an earlier fault. */
export function leftOver(reports: readonly ShareReport[]): Share[] {
  const firstFault = Math.min(...reports.map(({ faultAt }) => faultAt ?? Number.POSITIVE_INFINITY));
  return reports.flatMap(({ left }) => (left && left[0] < firstFault ? [left] : []));
}
