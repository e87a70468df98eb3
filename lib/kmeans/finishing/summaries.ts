// The last round reads the columns that say what the kept clusters are: those of `compareWith` and `describe`, and the
// names of the most typical rows.

import { findNameColumn } from '../../analysis/identifiers.js';
import { fanOut, fold, merging } from '../../engine/phase.js';
import { Slot } from '../../engine/slot.js';
import { formatCount, quoted } from '../../job/wording.js';
import { scanColumns } from '../../partitions/table.js';
import type { TypicalRow } from '../../result/cluster.js';
import type { ColumnProfile } from '../../result/profile.js';
import { withDatabase } from '../../sql/database.js';
import type { ClusterNext, ClusterOutputs, ClusterReduce, ClusterRound } from '../context.js';
import { type KMeansModel, labelRows } from '../model/model.js';
import { namedColumns } from '../points/features.js';
import { originsOf } from '../points/origins.js';
import { pointsOf } from '../points/partitions.js';
import type { ClusterSetup } from '../setup.js';
import { type CrosstabCounts, countValues, crosstabOf, MOST_COMPARED, mergeCounts } from './crosstab.js';
import { type ColumnTally, describeColumn, mergeTallies, tallyColumn } from './described-columns.js';
import { addNames, inOriginalUnits, mergeNearest, nearestRows } from './typical.js';

interface SummaryPlan {
  readonly model: KMeansModel;
  readonly compareWith?: ColumnProfile;
  readonly describe: readonly ColumnProfile[];
  readonly nameColumn?: ColumnProfile;
}

interface SummaryPart {
  nearest: TypicalRow[][];
  compared?: CrosstabCounts;
  described: ColumnTally[];
}

/** The outputs wait here, since the plan goes to every task. */
const awaitingSummaries = new Slot<Required<ClusterOutputs>>('awaiting-summaries');

export async function startSummaries(
  context: ClusterReduce,
  { isWhole, partitions }: ClusterSetup,
  model: KMeansModel,
  outputs: Required<ClusterOutputs>,
): Promise<ClusterNext> {
  const { profile } = context.inputs;
  const { compareWith, describe } = namedColumns(context.settings, profile.columns);
  const plan = { model, compareWith, describe, nameColumn: findNameColumn(profile) };
  // Rows of bare numbers would add nothing to the centroids, so they are not worth a pass over a large input.
  if (!isWhole && columnsOf(plan).length === 0) return { outputs };
  await awaitingSummaries.save(context, outputs);
  return fanOut(summaries, plan, partitions, 'Describing the clusters');
}

export const summaries: ClusterRound<SummaryPlan, SummaryPart> = merging({
  name: 'summaries',
  byPartition: true,

  async task(context, plan, index) {
    const { model, compareWith, describe, nameColumn } = plan;
    const partition = context.inputs.rows.partitions[index];
    const points = await pointsOf(context, model.source, model.space, index);
    const { labels, distances } = labelRows(model, points, partition.rows);
    const part: SummaryPart = { nearest: nearestRows(model, points, labels, distances), described: [] };
    if (columnsOf(plan).length > 0) {
      const scan = await scanColumns(context, partition, columnsOf(plan));
      await withDatabase(context, async (database) => {
        const rows = { database, scan, labels, k: model.clusters.length };
        if (nameColumn) await addNames(rows, nameColumn.name, part.nearest.flat());
        if (compareWith) part.compared = await countValues(rows, compareWith.name, MOST_COMPARED);
        for (const column of describe) part.described.push(await tallyColumn(context, rows, column));
      });
    }
    for (const typical of part.nearest.flat()) typical.row += partition.firstRow + 1;
    return part;
  },

  merge: (_context, { model }, parts) =>
    fold(parts, (all, part) => {
      all.nearest = mergeNearest(all.nearest, part.nearest);
      all.compared = mergeCounts(all.compared, part.compared, MOST_COMPARED);
      all.described = all.described.map((tally, at) => mergeTallies(tally, part.described[at], model.clusters.length));
    }),

  async reduce(context, { model, compareWith, describe, nameColumn }, { nearest, compared, described }) {
    const outputs = await awaitingSummaries.read(context);
    const { figures } = outputs;
    const rows = inOriginalUnits(nearest, figures, originsOf(model.source, context.inputs.preparation));
    figures.typical = { ...(nameColumn && { column: nameColumn.name }), rows };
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

function columnsOf({ compareWith, describe, nameColumn }: SummaryPlan): string[] {
  return [compareWith, ...describe, nameColumn].flatMap((column) => column?.name ?? []);
}
