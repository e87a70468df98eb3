// Select: the rows of one analysis' `where`, as a table of their own, so that the analysis is just what it would be after
// a filter step. Tasks store and profile a partition's selected rows, and the reduce merges the profiles. Speed is limited
// by encoding those rows again, so only the columns that the analysis can use are kept.

import { findNameColumn } from '../analysis/identifiers.js';
import { positionsAt, type Selection } from '../analysis/selection.js';
import type { Column } from '../columns/columns.js';
import { lookUpColumn } from '../columns/columns.js';
import { isPattern, namesMatching } from '../columns/patterns.js';
import type { TaskContext } from '../engine/context.js';
import type { Outline } from '../engine/outline.js';
import { collect, fanOut, type Phase, type Round } from '../engine/phase.js';
import { DataFrame } from '../partitions/frame.js';
import type { FrameSpace } from '../partitions/frame-source.js';
import { withFrames } from '../partitions/frame-source.js';
import type { StoredRows, Table } from '../partitions/table.js';
import { fetchPartition, tableOf } from '../partitions/table.js';
import { profileRound, startProfile } from '../profile/round.js';
import { storeProfiled } from '../profile/store.js';
import type { Profile } from '../result/profile.js';
import { withDatabase } from '../sql/database.js';
import { blaming } from '../sql/errors.js';
import { parquetScan } from '../sql/quote.js';
import type { PreprocessOutputs } from './context.js';
import { withoutNaNs } from './nan.js';
import { checkCondition } from './steps/rows.js';
import { bind, placeholderFor, scopeOf } from './values.js';

interface SelectSettings {
  readonly where: string;
  /** How messages name it. */
  readonly setting: string;
  /** The columns that the analysis names, unless it may use any. */
  readonly columns?: readonly string[];
  /** Whether it also reads the column that names the rows. */
  readonly keepsNames: boolean;
}

interface SelectInputs {
  readonly rows: Table;
  readonly profile: Profile;
  readonly variables: Outline['variables'];
  readonly rewritten: PreprocessOutputs['rewritten'];
}

interface SelectOutputs {
  /** It has a partition for each of the input's. */
  readonly rows: Table;
  readonly profile: Profile;
  readonly selection: Selection;
}

interface SelectPlan {
  readonly condition: string;
  readonly columns: readonly Column[];
}

const select: Round<SelectSettings, SelectInputs, SelectOutputs, SelectPlan, StoredRows> = {
  name: 'select',
  byPartition: true,

  async task(context, { condition, columns }, index) {
    const scan = parquetScan([await fetchPartition(context, context.inputs.rows, index)]);
    const { rows } = context.inputs.rows.partitions[index];
    const store = async (space: FrameSpace) => {
      const frame = withoutNaNs(await DataFrame.over(space, scan, rows), context.inputs.rows.columns);
      const selection = await blaming(context.settings.setting, () => frame.positionsWhere(condition));
      const positions = space.memory.view(Uint32Array, selection.address, selection.count).slice();
      await positionsAt(`${index}.positions`).save(context, positions);
      const selected = (await frame.hold(columns)).take(selection);
      return storeProfiled(context, columns, selected, { key: `${index}.parquet`, isBulk: true });
    };
    return withDatabase(context, (database) => withFrames(database, store));
  },

  async reduce(_context, { columns }, parts) {
    return startProfile(profile, tableOf(columns, await collect(parts)), {});
  },
};

const profile = profileRound<SelectSettings, SelectInputs, SelectOutputs, object>(
  ({ store }, rows, profile) => {
    const selection = rows.partitions.map((_, index) => ({ key: store.absolute(`${index}.positions`) }));
    return { rows, profile, selection };
  },
  { warns: false },
);

export const selectPhase: Phase<SelectSettings, SelectInputs, SelectOutputs> = {
  name: 'Select',
  rounds: [select, profile],
  check: async (context, { prepared, variables }) =>
    void (await conditionOf(context, context.settings.where, prepared, variables)),

  async start(context) {
    const { where } = context.settings;
    const { rows, variables, rewritten } = context.inputs;
    const named = context.settings.columns
      ?.flatMap((name) => (isPattern(name, rows.columns) ? namesMatching(rows.columns, name) : name))
      .map((name) => lookUpColumn(rows.columns, name));
    const names = context.settings.keepsNames ? findNameColumn(context.inputs.profile)?.name : undefined;
    const columns = rows.columns.filter((column) => column.name === names || (named?.includes(column) ?? true));
    const condition = await conditionOf(context, rewritten.get(where) ?? where, rows.columns, variables);
    return fanOut(select, { condition, columns }, rows.partitions.length, 'Selecting rows');
  },
};

/** The condition as a filter step would run it. */
function conditionOf(
  context: TaskContext<SelectSettings>,
  where: string,
  columns: readonly Column[],
  variables: Outline['variables'],
): Promise<string> {
  const known = Array.from(variables, ([name, variable], id) => ({
    ...variable,
    name,
    placeholder: placeholderFor(id),
  }));
  const values = new Map(known.map((value) => [value.name, value]));
  return withDatabase(context, async (database) => {
    const condition = await checkCondition(scopeOf(database, columns, values), where, context.settings.setting);
    return bind(condition, new Map(known.map(({ placeholder, sql }) => [placeholder, sql])));
  });
}
