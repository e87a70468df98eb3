// The last round reads the columns that say what the kept clusters are: those of `compareWith` and `describe`, and the
// names of the most typical rows.

import { findNameColumn } from '../../analysis/identifiers.js';
import { fanOut, fold, merging } from '../../engine/phase.js';
import { Slot } from '../../engine/slot.js';
import { formatCount, quoted } from '../../job/wording.js';
import { scanColumns } from '../../partitions/table.js';
import type { ColumnProfile } from '../../result/profile.js';
import { withDatabase } from '../../sql/database.js';
import type { ClusterNext, ClusterOutputs, ClusterReduce, ClusterRound, ClusterTask } from '../context.js';
import { type KMeansModel, labelRows } from '../model/model.js';
import { namedColumns } from '../points/features.js';
import { withPoints } from '../points/partitions.js';
import type { ClusterSetup } from '../setup.js';
import { type CrosstabCounts, countValues, crosstabOf, MOST_COMPARED, mergeCounts } from './crosstab.js';
import { type ColumnTally, describeColumn, mergeTallies, tallyColumn } from './described-columns.js';
import { readNames } from './typical.js';

interface SummaryColumns {
  readonly compareWith?: ColumnProfile;
  readonly describe: readonly ColumnProfile[];
  readonly nameColumn?: ColumnProfile;
}

interface SummaryPlan extends SummaryColumns {
  readonly model: KMeansModel;
  /** The numbers of the typical rows. */
  readonly typical: readonly number[];
}

interface SummaryPart {
  names: [row: number, name: string | null][];
  compared?: CrosstabCounts;
  described: ColumnTally[];
}

/** The outputs wait here, since the plan goes to every task. */
const awaitingSummaries = new Slot<Required<ClusterOutputs>>('awaiting-summaries');

/** Rows of bare numbers would add nothing to the centroids, so they are not sought in a large input. */
export function hasTypicalRows(context: ClusterTask, { isWhole }: ClusterSetup): boolean {
  return isWhole || namesOf(summaryColumns(context)).length > 0;
}

export async function startSummaries(
  context: ClusterReduce,
  { partitions }: ClusterSetup,
  model: KMeansModel,
  outputs: Required<ClusterOutputs>,
): Promise<ClusterNext> {
  const typical = outputs.figures.typical?.rows.flat().map(({ row }) => row) ?? [];
  const plan = { ...summaryColumns(context), model, typical };
  if (namesOf(plan).length === 0) return { outputs };
  await awaitingSummaries.save(context, outputs);
  return fanOut(summaries, plan, partitions, 'Describing the clusters');
}

export const summaries: ClusterRound<SummaryPlan, SummaryPart> = merging({
  name: 'summaries',
  byPartition: true,

  async task(context, { model, compareWith, describe, nameColumn, typical }, index) {
    const partition = context.inputs.rows.partitions[index];
    const { firstRow } = partition;
    const own = typical.filter((row) => row > firstRow && row <= firstRow + partition.rows);
    const naming = own.length > 0 ? nameColumn : undefined;
    const columns = namesOf({ compareWith, describe, nameColumn: naming });
    const part: SummaryPart = { names: [], described: [] };
    if (columns.length === 0) return part;
    const scan = await scanColumns(context, partition, columns);
    const needsLabels = compareWith || describe.length > 0;
    const labelled =
      needsLabels && (await withPoints(context, model, index, (points) => labelRows(model, points, partition.rows)));
    await withDatabase(context, async (database) => {
      if (naming) part.names = await readNames(database, scan, naming.name, firstRow, own);
      if (!labelled) return;
      const rows = { database, scan, labels: labelled.labels, k: model.clusters.length };
      if (compareWith) part.compared = await countValues(rows, compareWith, MOST_COMPARED);
      for (const column of describe) part.described.push(await tallyColumn(context, rows, column));
    });
    return part;
  },

  merge: (_context, { model }, parts) =>
    fold(parts, (all, part) => {
      all.names = all.names.concat(part.names);
      all.compared = mergeCounts(all.compared, part.compared, MOST_COMPARED);
      all.described = all.described.map((tally, at) => mergeTallies(tally, part.described[at], model.clusters.length));
    }),

  async reduce(context, { compareWith, describe, nameColumn }, { names, compared, described }) {
    const outputs = await awaitingSummaries.read(context);
    const { figures } = outputs;
    if (nameColumn && figures.typical) {
      const [{ rows }, byRow] = [figures.typical, new Map(names)];
      for (const typical of rows.flat()) typical.name = byRow.get(typical.row) ?? null;
      figures.typical = { column: nameColumn.name, rows };
    }
    if (describe.length > 0)
      figures.describe = describe.flatMap(
        (column, at) => describeColumn(context, column, described[at], figures.sizes) ?? [],
      );
    if (compareWith && compared) figures.crosstab = crosstabOf(compareWith, compared, figures.k);
    else if (compareWith) {
      context.warn(
        'too-many-values-to-compare',
        `${quoted(compareWith.name)} has over ${formatCount(MOST_COMPARED)} different values, so there is no cross-table. Group them with a derive step, and compare with that column.`,
      );
    }
    return { outputs };
  },
});

function summaryColumns({ settings, inputs: { profile } }: ClusterTask): SummaryColumns {
  const { compareWith, describe } = namedColumns(settings, profile.columns);
  return { compareWith, describe, nameColumn: findNameColumn(profile) };
}

function namesOf({ compareWith, describe, nameColumn }: SummaryColumns): string[] {
  return [compareWith, ...describe, nameColumn].flatMap((column) => column?.name ?? []);
}
