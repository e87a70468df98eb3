import type { ReduceContext } from '../../engine/context.js';
import { settleBadRows } from '../plan/bad-rows.js';
import { warnOfNote } from '../plan/notes.js';
import type { Settled } from '../plan/plan.js';
import { settleCasts } from './casts.js';
import { warnOfNanoseconds } from './nanoseconds.js';
import type { ParquetPlan, ParquetReport } from './state.js';

export async function settleParquet(
  context: ReduceContext,
  plan: ParquetPlan,
  reports: readonly ParquetReport[],
): Promise<Settled<ParquetPlan>> {
  if (reports.some(({ isPartial }) => isPartial)) {
    const splits = reports.flatMap(({ recut }, split) => recut?.splits ?? [plan.splits[split]]);
    const bytes = reports.reduce((sum, { recut }) => sum + (recut?.bytes ?? 0), plan.bytes);
    return { plan: { ...plan, splits, bytes, revision: plan.revision + 1 }, reread: [...splits.keys()] };
  }
  const rowsRejected = await settleBadRows(
    context,
    plan,
    reports,
    reports.map(() => 0),
  );
  warnOfNanoseconds(context, plan, reports);
  const conflicts = new Map(reports.flatMap((report) => report.conflicts).map((conflict) => [conflict.file, conflict]));
  if (conflicts.size > 0) warnOfNote(context, plan, [...conflicts.values()]);
  const evidence = reports.map(({ castEvidence }) => castEvidence);
  return {
    plan: settleCasts(context, plan, evidence),
    rowsRejected,
    rowsRead: reports.reduce((sum, { rows }) => sum + rows, rowsRejected),
  };
}
