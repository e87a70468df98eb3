import type { Labeller } from '../analysis/labeller.js';
import type { TaskContext } from '../engine/context.js';
import { rowsWith } from '../kernels/rows.js';
import { withPartition } from '../partitions/open-partition.js';
import type { ClassifyOutputs } from './context.js';
import { modelFromFile } from './model/file.js';
import type { TrainedModel } from './model/model.js';
import { predict } from './predictor.js';
import { assignmentsOf } from './rows/assignments.js';
import { TEST, UNLABELLED } from './rows/split.js';

/** The best model's predictions, from its file. A row with no label took no part, and gets nulls. */
export const classifyLabeller: Labeller<ClassifyOutputs['labelling']> = async (
  context,
  { model, split, scope, options },
  rows,
  index,
) => {
  const warm = { ...context, cache: context.cache.of(scope) };
  const classifier = await loadClassifier(context, model.key);
  const [{ assignments }, { columns }] = await withPartition(
    context,
    rows,
    index,
    async (open) =>
      [
        await assignmentsOf(warm, open, split, index),
        await predict(classifier, open.read, options, { rowCount: rows.partitions[index].rows }),
      ] as const,
  );
  const codes = new Int32Array(assignments.length);
  const tested = rowsWith(assignments, TEST, TEST + 1);
  for (let at = 0; at < tested.length; at++) codes[tested[at]] = 1;
  for (const row of rowsWith(assignments, UNLABELLED, UNLABELLED + 1)) {
    codes[row] = -1;
    for (const column of columns) {
      if ('codes' in column) column.codes[row] = -1;
      else column.values[row] = Number.NaN;
    }
  }
  return [...columns, { name: 'split', codes, categories: ['train', 'test'] }];
};

async function loadClassifier({ store, cache }: TaskContext, key: string): Promise<TrainedModel> {
  const load = async () => {
    const bytes = await store.get(key);
    return { classifier: modelFromFile(JSON.parse(new TextDecoder().decode(bytes))), size: bytes.length };
  };
  return (await cache.get(key, load, ({ size }) => 2 * size)).classifier;
}
