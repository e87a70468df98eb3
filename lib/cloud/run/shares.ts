import { BUNDLE_TASKS } from '../../engine/part-bundles.js';
import { MOST_INLINE_SHARES, type PlanInput, type Share, type ShareReport } from '../state.js';

/** A Distributed Map costs several seconds a round, and each share two transitions and a cold start. So a share is
 * worth at least so many tasks, and so many seconds of work. */
const WIDE_SHARE = { tasks: 8, seconds: 20 };
/** Fewer would not win back those seconds. */
const LEAST_WIDE_SHARES = 56;
/** What a task is taken to last until its phase has shown. Parsing takes longest. */
const GUESSED_SECONDS = { parsing: 2.5, other: 1.25 };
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
  readonly phase: string;
  /** Whether they are left over from shares that ran out of time. */
  readonly areSlow?: boolean;
  readonly taskSeconds?: number;
}

/** Cuts ranges of tasks into even shares, no more of them than can run at once, and fewer where the tasks are quick. */
export function deal(ranges: readonly Share[], concurrency: number, pace: TaskPace): Share[] {
  const { phase, areSlow, taskSeconds = GUESSED_SECONDS[phase === 'Preprocess' ? 'parsing' : 'other'] } = pace;
  const tasks = ranges.reduce((sum, [start, end]) => sum + end - start, 0);
  const tasksEach = Math.max(WIDE_SHARE.tasks, WIDE_SHARE.seconds / taskSeconds);
  const wanted = Math.ceil(tasks / tasksEach);
  const isWorthWidening = wanted >= LEAST_WIDE_SHARES;
  const most = Math.min(concurrency, areSlow ? tasks : isWorthWidening ? wanted : MOST_INLINE_SHARES);
  const piecesEach = Math.max(1, Math.floor(most / ranges.length));
  return ranges.flatMap(([start, end]) => {
    const pieces = Math.min(piecesEach, end - start);
    // Only a whole bundle of parts is stored as one, which is worth a little unevenness.
    const bundles = Math.ceil((end - start) / BUNDLE_TASKS);
    const step = bundles === pieces || bundles >= 2 * pieces ? BUNDLE_TASKS : 1;
    const cut = (piece: number) =>
      piece === pieces ? end : start + step * Math.floor((Math.ceil((end - start) / step) * piece) / pieces);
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
