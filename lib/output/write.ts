// Write: makes data/ from the prepared rows and the analyses' models. A task labels one partition with every model, and
// splices the new columns into its Parquet. The reduce lists the files. Speed is limited by applying the models.

import { addedName } from '../analysis/analysis.js';
import type { AddedColumn, Labeller } from '../analysis/labeller.js';
import { positionsAt, type Selection } from '../analysis/selection.js';
import type { TaskContext } from '../engine/context.js';
import { collect, fanOut, type Phase, type Round } from '../engine/phase.js';
import { returnBytes } from '../kernels/spare-bytes.js';
import { fetchPartition, type Table } from '../partitions/table.js';
import type { ColumnToAdd, DataOutputs, LabelledRows } from './data-files.js';
import { addDataFiles, addLabelledFiles, storeLabelled } from './data-files.js';

interface WriteSettings {
  /** Whether the rows are among the result's files, and not only there for later phases. */
  readonly data: boolean;
}

interface WriteInputs<Kind extends string> {
  readonly rows: Table;
  readonly analyses: readonly AnalysisToWrite<Kind>[];
}

export interface AnalysisToWrite<Kind extends string> {
  readonly kind: Kind;
  readonly name?: string;
  /** For its kind's labeller. Absent if it made no model. */
  readonly labelling: unknown;
  /** The rows that it took, and which of the prepared rows those are, if not all. */
  readonly rows: Table;
  readonly selection?: Selection;
}

export function writePhase<Kind extends string>(
  labellers: Readonly<Record<Kind, Labeller>>,
): Phase<WriteSettings, WriteInputs<Kind>, DataOutputs> {
  const write: Round<WriteSettings, WriteInputs<Kind>, DataOutputs, undefined, LabelledRows> = {
    name: 'write',
    byPartition: true,
    async task(context, _plan, index) {
      // It is needed whole in the end, and once it is here the models read their columns from this copy.
      await fetchPartition(context, context.inputs.rows, index);
      const added: ColumnToAdd[] = [];
      for (const { kind, name, labelling, rows, selection } of context.inputs.analyses) {
        if (labelling === undefined) continue;
        const columns = await labellers[kind](context, labelling as never, rows, index);
        for (const column of selection ? await spread(context, columns, selection, index) : columns)
          added.push({ ...column, name: addedName(name, column.name), analysis: name, role: column.name });
      }
      const stored = await storeLabelled(context, context.inputs.rows, index, added);
      for (const column of added) returnBytes('codes' in column ? column.codes : column.values);
      return stored;
    },
    reduce: async (context, _plan, parts) => ({
      outputs: addLabelledFiles(context, context.inputs.rows, await collect(parts)),
    }),
  };
  return {
    name: 'Write',
    rounds: [write],
    async start(context) {
      const { rows, analyses } = context.inputs;
      if (analyses.some(({ labelling }) => labelling !== undefined))
        return fanOut(write, undefined, rows.partitions.length, 'Writing rows');
      return { outputs: addDataFiles(context, rows, []) };
    },
  };
}

/** Columns for the selected rows of a partition, as columns for all its rows that are null elsewhere. */
async function spread(
  context: TaskContext<WriteSettings, { readonly rows: Table }>,
  columns: readonly AddedColumn[],
  selection: Selection,
  index: number,
): Promise<AddedColumn[]> {
  const positions = await positionsAt(selection[index].key).read(context);
  const { rows } = context.inputs.rows.partitions[index];
  const scatter = <Values extends Float64Array | Int32Array>(from: Values, to: Values) => {
    for (let row = 0; row < positions.length; row++) to[positions[row]] = from[row];
    return to;
  };
  return columns.map((column) =>
    'codes' in column
      ? { ...column, codes: scatter(column.codes, new Int32Array(rows).fill(-1)) }
      : { ...column, values: scatter(column.values, new Float64Array(rows).fill(Number.NaN)) },
  );
}
