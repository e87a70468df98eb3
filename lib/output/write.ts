import type { Phase } from '../engine/phase.js';
import { preparedTable, writtenTable } from '../table/hand-offs.js';
import type { Labeller } from '../table/labeller.js';

export function writePhase(_labellers: readonly Labeller[]): Phase {
  return {
    name: 'Write',
    rounds: [],
    applies: () => true,
    async start(context) {
      const table = await preparedTable.load(context);
      await writtenTable.save(context, table);
      for (const [index, { key }] of table.partitions.entries())
        context.files.set(`data/part-${String(index).padStart(5, '0')}.parquet`, key);
      return undefined;
    },
  };
}
