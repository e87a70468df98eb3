import { collect, fanOut, type Phase, type Round } from '../engine/phase.js';
import { finishProfile, type PartitionProfile, profilePartition } from '../profile/index.js';
import { type InputPlan, planInput, readSplit, type SplitReport, settleInput } from '../read/index.js';
import type { EarlyCheck } from '../table/early-check.js';
import { namedTables, preparation, preparedTable } from '../table/hand-offs.js';
import { type StoredRows, storeRows, tableOf } from '../table/table.js';

export function preprocessPhase(checks: readonly EarlyCheck[]): Phase {
  return {
    name: 'Preprocess',
    rounds: [read],
    applies: () => true,
    async start(context) {
      const input = await planInput(context, context.job.input, 'input');
      const outline = { data: [...input.columns], tables: new Map(), queries: new Map() };
      for (const check of checks) await check(context, outline);
      return fanOut(read, input, input.splits.length, 'Reading');
    },
  };
}

const read: Round<InputPlan, { report: SplitReport; value?: { stored: StoredRows; profile: PartitionProfile } }> = {
  name: 'read',
  task: (context, plan, index) =>
    readSplit(context, plan, index, async (database, relation) => ({
      stored: await storeRows(context, database, `from ${relation}`, `prepared/${index}.parquet`),
      profile: await profilePartition(context, database, relation, plan.columns),
    })),
  async reduce(context, input, parts) {
    const splits = await collect(parts);
    const settled = await settleInput(
      context,
      input,
      splits.map(({ report }) => report),
    );
    const { plan } = settled;
    if ('reread' in settled) return fanOut(read, plan, plan.splits.length, 'Reading again');
    const values = splits.flatMap(({ value }) => value ?? []);
    const table = tableOf(
      plan.columns,
      values.map(({ stored }) => stored),
    );
    context.result.job.input = plan.settings;
    context.result.rows = { read: settled.rowsRead, rejected: settled.rowsRejected, prepared: table.rows };
    await preparedTable.save(context, table);
    await preparation.save(context, { inputs: plan.columns, stages: [] });
    await namedTables.save(context, new Map());
    await finishProfile(
      context,
      plan.columns,
      values.map(({ profile }) => profile),
    );
    return undefined;
  },
};
