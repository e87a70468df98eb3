import { type Column, findColumn, freeName, lookUpColumn } from '../../columns/columns.js';
import type { StepSettings } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted, suggest } from '../../job/wording.js';
import { type Builder, folded } from '../builder.js';
import type { Join } from '../program.js';
import { comparable, ordered } from './keys.js';
import type { StepKind } from './kind.js';
import { expandNames } from './patterns.js';

type JoinSettings = StepSettings['join'];

export const join: StepKind<'join'> = {
  compile: compileJoin,
  expand(settings, match) {
    const { table, on, columns } = settings;
    const isPlain = typeof on !== 'string' && !Array.isArray(on);
    const keys = isPlain ? undefined : expandNames([on].flat(), match);
    return {
      ...settings,
      ...(keys && { on: keys.length === 1 && keys[0] === on ? on : keys }),
      ...(columns && { columns: expandNames(columns, match, { table }) }),
    };
  },
  whyEmpty: 'Check that the keys are spelled alike on both sides, or use how: left.',
};

/** The rows' name and the table's, for each column of `on` or `asOf`. */
export function pairsIn(setting: JoinSettings['on'] = []): string[][] {
  if (typeof setting === 'string' || Array.isArray(setting)) return [setting].flat().map((key) => [key, key]);
  return Object.entries(setting);
}

function compileJoin(builder: Builder, { table, on, asOf, how, columns }: JoinSettings): void {
  const { setting } = builder;
  const offered = builder.tables.get(table);
  if (!offered) {
    const known = [...builder.tables.keys()];
    const remedy = known.length > 0 ? suggest(table, known) : 'Name its file under tables.';
    throw new UserError(`${setting}: there is no table ${quoted(table)}. ${remedy}`);
  }
  const inTable = (name: string) => findColumn(offered, name, `${setting}, in the table ${quoted(table)}`);
  const pairOf = ([name, tableName]: string[]) => {
    try {
      return [...builder.find([name]), inTable(tableName)];
    } catch (error) {
      const isSwapped = lookUpColumn(builder.columns, tableName) && lookUpColumn(offered, name);
      if (error instanceof UserError && (isSwapped || name === tableName))
        error.message += `\nPair the rows' name with the table's, in that order: {${isSwapped ? `${tableName}: ${name}` : 'ours: theirs'}}.`;
      throw error;
    }
  };
  const [pairs, times] = [on, asOf].map((names) => pairsIn(names).map(pairOf));
  if (pairs.length + times.length === 0)
    throw new UserError(`${setting}: on names no column.\nGive one, as in on: {name: title}.`);
  const sides = pairs.map(([key, tableKey]) => comparable(key, tableKey, setting));
  const [moment, tableMoment] = times.flatMap(([time, tableTime]) => ordered(time, tableTime, setting));
  // The table's time differs from the row's, so a job may ask for it.
  const shared = [...pairs, ...(columns ? [] : times)].filter(
    ([own, other]) => folded(own.name) === folded(other.name),
  );
  const picksRows = how === 'semi' || how === 'anti';
  const wanted = picksRows ? [] : [...new Set(columns?.map(inTable) ?? offered)];
  const added = withFreeNames(
    builder,
    wanted.filter((column) => !shared.some(([, other]) => other === column)),
    table,
  );
  builder.add({
    kind: 'join',
    table,
    how,
    asOf: asOf === undefined ? undefined : { moment, tableMoment },
    uses: [...pairs, ...times].map(([{ name }]) => name),
    keys: sides.map(([own]) => own),
    tableKeys: sides.map(([, other]) => other),
    added,
  });
  if (picksRows) return;
  builder.startOver([...builder.columns, ...added.map(({ name, type, sqlType }) => ({ name, type, sqlType }))]);
}

function withFreeNames(builder: Builder, columns: readonly Column[], table: string): Join['added'] {
  const taken = [...builder.columns, ...columns].map(({ name }) => name);
  const own = new Set(builder.columns.map(({ name }) => folded(name)));
  const renamings: string[] = [];
  const added = columns.map((column) => {
    if (!own.has(folded(column.name))) return { ...column, from: column.name };
    const name = freeName(`${column.name}_${table}`, taken);
    taken.push(name);
    renamings.push(`${quoted(column.name)} is now ${quoted(name)}`);
    return { ...column, name, from: column.name };
  });
  if (renamings.length > 0) {
    builder.warnings.push({
      code: 'join-renamed-columns',
      message: `${builder.setting}: the rows and the table ${quoted(table)} share column names, so the table's ${listOf(renamings)}. To choose other names, rename the rows' columns before the join.`,
    });
  }
  return added;
}
