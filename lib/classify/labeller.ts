import { Slot } from '../engine/slot.js';
import { preparedTable } from '../table/hand-offs.js';
import type { Labeller } from '../table/labeller.js';
import { withPartition } from '../table/open-partition.js';
import { classifierOf } from './model/trained.js';
import { predict } from './predictor.js';
import { placedRows } from './rows/places.js';
import { TEST, UNLABELLED } from './rows/split.js';
import { savedStudy } from './study.js';
import type { Learner } from './training.js';

export const bestLearner = new Slot<Learner>('classify/best');

/** The best model's predictions. A row with no label took no part, and gets nulls. */
export const classifyLabeller: Labeller = {
  name: 'classify',
  applies: ({ result }) => result.classify !== undefined,
  async label(context, partition) {
    const { partitions } = await preparedTable.load(context);
    const { places } = await placedRows(partitions.findIndex(({ key }) => key === partition.key)).read(context);
    const classifier = await classifierOf(context, await savedStudy.load(context), await bestLearner.load(context));
    const { columns } = await withPartition(context, partition, ({ read }) => predict(classifier, read));
    const codes = new Int32Array(places.length);
    for (let row = 0; row < codes.length; row++) {
      codes[row] = Number(places[row] === TEST);
      if (places[row] !== UNLABELLED) continue;
      codes[row] = -1;
      for (const column of columns) {
        if ('codes' in column) column.codes[row] = -1;
        else column.values[row] = Number.NaN;
      }
    }
    return [...columns, { name: 'split', codes, categories: ['train', 'test'] }];
  },
};
