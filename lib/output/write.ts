import { collect, fanOut, type Phase, type Round } from '../engine/phase.js';
import { preparedTable } from '../table/hand-offs.js';
import type { AddedColumn, Labeller } from '../table/labeller.js';
import { addDataFiles, addLabelledFiles, type LabelledRows, storeLabelled } from './data-files.js';

/** Makes data/ from the prepared rows and the columns of the models that the run made. */
export function writePhase(labellers: readonly Labeller[]): Phase {
  const write: Round<string[], LabelledRows> = {
    name: 'write',
    async task(context, names, index) {
      const { partitions } = await preparedTable.load(context);
      const added: AddedColumn[] = [];
      for (const labeller of labellers) {
        if (names.includes(labeller.name)) added.push(...(await labeller.label(context, partitions[index])));
      }
      return storeLabelled(context, index, added);
    },
    async reduce(context, _names, parts) {
      await addLabelledFiles(context, await collect(parts));
      return undefined;
    },
  };
  return {
    name: 'Write',
    rounds: [write],
    applies: (job) => job.predict === undefined,
    async start(context) {
      const table = await preparedTable.load(context);
      const names = labellers.filter((labeller) => labeller.applies(context)).map(({ name }) => name);
      if (names.length > 0) return fanOut(write, names, table.partitions.length, 'Writing rows');
      await addDataFiles(context, table);
      return undefined;
    },
  };
}
