// A pivot is an aggregate by its `by` and `on` together, whose groups are then spread into columns. What those are is
// known only once the rows have been seen, so compiling stops here, and starts again then.

import { type Column, columnOf, freeName } from '../../columns/columns.js';
import type { StepSettings } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import { identifier, literal } from '../../sql/quote.js';
import { emptyRelation } from '../../sql/row-expression.js';
import type { Builder } from '../builder.js';
import { helperName, UNSPREAD } from '../program.js';
import { hashOf, hashRouteOf } from '../shuffle/keys.js';
import { asText } from '../trained/types.js';
import { type AggregateOutput, checkAggregates } from './aggregate.js';
import { constantFor, type Filler } from './fill.js';
import { keepOrigins, mapValues, type StepKind } from './kind.js';
import { expandNames } from './patterns.js';

type Pivot = StepSettings['pivot'];

/** One of the aggregates that each value gets a column for. */
interface PivotCell {
  readonly column: Column;
  readonly suffix: string;
  /** What stands for null. It is over no rows. */
  readonly filler: Filler;
}

export const pivot: StepKind<'pivot'> = {
  compile: compilePivot,
  mapSql: (settings, edit) => ({
    ...settings,
    value: typeof settings.value === 'string' ? edit(settings.value) : mapValues(settings.value, edit),
  }),
  expand: (settings, match) => ({
    ...settings,
    by: expandNames(settings.by, match, { suits: ({ name }) => name.toLowerCase() !== settings.on.toLowerCase() }),
  }),
  trace: ({ by }, origins) => keepOrigins(origins, by),
};

async function compilePivot(builder: Builder, { by, on: onName, value, fill }: Pivot): Promise<void> {
  const { setting, pivotValues: values } = builder;
  const [groups, [on]] = [builder.find(by), builder.find([onName])];
  if (groups.includes(on))
    throw new UserError(`${setting}: ${quoted(on.name)} is in both by and on.\nTake it out of by.`);
  const entries = Object.entries(typeof value === 'string' ? { '': value } : value).map(([key, text], index) => ({
    name: helperName(`cell ${index}`),
    text,
    setting: builder.settingOf(key ? `value.${key}` : 'value'),
    suffix: key && `_${key}`,
  }));
  const { aggregate, outputs } = await checkAggregates(builder, [...groups, on], entries);
  const cells: PivotCell[] = [];
  for (const [index, { text, suffix }] of entries.entries()) {
    const { column } = outputs[index];
    const filler = await (fill === undefined
      ? overNoRows(builder, outputs[index])
      : constantFor(builder, { ...column, name: text }, fill));
    cells.push({ column, suffix, filler });
  }
  const label = asText(identifier(on.name), on);
  const route = hashRouteOf(groups.map(({ name }) => identifier(name)));
  builder.add({ ...aggregate, route, order: undefined, pivot: { on, label, columnsEach: cells.length } });
  if (!values) return;

  if (groups.length + values.length === 0)
    throw new UserError(`${setting}: ${quoted(on.name)} has no values, so this leaves no column.\nGive by.`);
  const added = columnsFor(builder, groups, values, cells);
  const used = builder.columns.filter(({ name }) => outputs.some(({ uses }) => uses.includes(name)));
  builder.add({
    kind: 'spread',
    values,
    columns: groups.length + added.length,
    query: spreading({ groups, label, values, cells, added, used }),
  });
  builder.startOver([...groups, ...added]);
}

/** Without a fill, a cell that has no rows is what its aggregate gives for none, as 0 is for a count. */
async function overNoRows(builder: Builder, { sql, uses, column: { sqlType } }: AggregateOutput): Promise<Filler> {
  try {
    await builder.describe([sql], builder.columnsCalled(uses), 'group by ()');
    return { sql, sqlType };
  } catch (error) {
    // It names a key, which has no value without a row.
    if (error instanceof UserError) return { sql: 'null', sqlType };
    throw error;
  }
}

function columnsFor(
  builder: Builder,
  groups: readonly Column[],
  values: readonly string[],
  cells: readonly PivotCell[],
) {
  const wanted = values.flatMap((value) =>
    cells.map(({ suffix, filler }) => columnOf((value.replaceAll('\0', '') || '(empty)') + suffix, filler.sqlType)),
  );
  const taken = new Set(groups.map(({ name }) => name.toLowerCase()));
  const renamings: string[] = [];
  const columns = wanted.map((column) => {
    const name = taken.has(column.name.toLowerCase())
      ? freeName(column.name, [...taken, ...wanted.map((other) => other.name)])
      : column.name;
    taken.add(name.toLowerCase());
    if (name !== column.name) renamings.push(`${quoted(column.name)} is now ${quoted(name)}`);
    return { ...column, name };
  });
  if (renamings.length > 0)
    builder.warnings.push({
      code: 'pivot-renamed-columns',
      message: `${builder.setting}: names must differ by more than case, so ${listOf(renamings)}. To merge such values, derive lower() of the column first.`,
    });
  return columns;
}

interface Spreading {
  readonly groups: readonly Column[];
  readonly label: string;
  readonly values: readonly string[];
  readonly cells: readonly PivotCell[];
  /** For each value, one for each cell. */
  readonly added: readonly Column[];
  /** What the fillers read. */
  readonly used: readonly Column[];
}

/** Everything has a name of Shoal's until the last select list. Rows of no listed value have code 0, and keep their group. */
function spreading({ groups, label, values, cells, added, used }: Spreading): string {
  const keys = groups.map((_, index) => `key${index}`);
  const long = [
    ...groups.map(({ name }, index) => `${identifier(name)} as ${keys[index]}`),
    ...cells.map(({ column }, index) => `${identifier(column.name)} as cell${index}`),
    `${label} as label`,
  ];
  const known = [null, ...values].map((value, code) => `(${literal(value)}::varchar, ${code})`);
  const coded = `(select * exclude (label, value) replace (coalesce(code, 0) as code)
    from (select ${long.join(', ')} from ${UNSPREAD}) left join (values ${known.join(', ')}) known(value, code) on label = value)`;
  const firsts = cells.map((_, index) => `first(cell${index}) as cell${index}`);
  const grouping = keys.length > 0 ? `group by ${keys.join(', ')}` : '';
  const wide = `(from ${coded} pivot (${firsts.join(', ')} for code in (${[...known.keys()].join(', ')}) ${grouping}))`;
  const names = [...keys, ...cells.map((_, index) => `unlisted${index}`), ...added.map((_, index) => `made${index}`)];
  const fillers = cells.map(({ filler }, index) => `(${filler.sql})::${filler.sqlType} as filler${index}`);
  const list = [
    ...groups.map(({ name }, index) => `wide.${keys[index]} as ${identifier(name)}`),
    ...added.map(
      ({ name, sqlType }, index) =>
        `coalesce(wide.made${index}::${sqlType}, fillers.filler${index % cells.length}) as ${identifier(name)}`,
    ),
  ];
  const own = keys.map((key) => `wide.${key}`);
  // Buckets are in the order of their hashes, so this order is the same however many buckets there are.
  const order = own.length > 0 ? `order by ${hashOf(own)}, ${own.join(', ')}` : '';
  return `select ${list.join(', ')} from ${wide} wide(${names.join(', ')}),
    (select ${fillers.join(', ')} from ${emptyRelation(used)} group by ()) fillers ${order}`;
}
