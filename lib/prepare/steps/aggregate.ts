import { type Column, columnOf } from '../../columns/columns.js';
import type { StepSettings } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { isHeld } from '../../partitions/held-column.js';
import { allInOrder } from '../../sql/batch.js';
import { floatSum, limbSum } from '../../sql/exact-sum.js';
import { identifier } from '../../sql/quote.js';
import type { CheckedExpression } from '../../sql/row-expression.js';
import type { Builder } from '../builder.js';
import { mergingMethodFor, type methodFor } from '../measure/methods.js';
import { type SplitExpression, splitAggregates } from '../measure/split.js';
import { type Aggregate, helperColumn, selectItemOf } from '../program.js';
import { digestOf, routeOf } from '../shuffle/keys.js';
import { checkInScope } from '../template.js';
import { bind } from '../values.js';
import { refuseRepeats } from './columns.js';
import { keyOf } from './keys.js';
import { forgetOrigins, keepOrigins, mapValues, type StepKind } from './kind.js';
import { expandNames } from './patterns.js';

/** DuckDB takes some 10 ms to plan each. */
const MOST_IN_LIMBS = 128;

export const aggregate: StepKind<'aggregate'> = {
  compile: compileAggregate,
  mapSql: (settings, edit) => ({ ...settings, values: mapValues(settings.values, edit) }),
  expand: (settings, match) => ({ ...settings, by: expandNames(settings.by, match) }),
  trace({ by, values }, origins) {
    keepOrigins(origins, by);
    forgetOrigins(origins, Object.keys(values));
  },
};

/** One aggregate over groups, and the column that it makes. */
export interface AggregateOutput extends CheckedExpression {
  readonly column: Column;
}

async function compileAggregate(builder: Builder, { by, values }: StepSettings['aggregate']): Promise<void> {
  const groups = builder.find(by);
  const entries = Object.entries(values).map(([name, text]) => ({ name, text, setting: builder.settingOf(name) }));
  const { aggregate, outputs } = await checkAggregates(builder, groups, entries);
  builder.add(aggregate);
  builder.startOver([...groups, ...outputs.map(({ column }) => column)]);
}

/** The operation that gives a row for each group, with these entries after its keys. */
export async function checkAggregates(
  builder: Builder,
  groups: readonly Column[],
  entries: readonly { readonly name: string; readonly text: string; readonly setting: string }[],
): Promise<{ aggregate: Aggregate; outputs: AggregateOutput[] }> {
  const keys = groups.map(({ name }) => identifier(name));
  const rules = { allowed: ['aggregate'], groupBy: groups.map(({ name }) => name) } as const;
  const terms = new Map<string, string>();
  const inLimbs: typeof floatSum = (sql, partial) => {
    terms.set(sql, terms.get(sql) ?? helperColumn(`term ${terms.size}`));
    return limbSum(terms.get(sql) as string, partial);
  };
  const methodOf: typeof methodFor = (...call) =>
    mergingMethodFor(...call, entries.length <= MOST_IN_LIMBS ? inLimbs : floatSum);
  const outputs = await allInOrder(
    entries.map(async ({ name, text, setting }) => {
      const checked = await checkInScope(builder, text, setting, rules);
      const split = await splitAggregates(builder, text, setting, rules, methodOf, checked);
      return { ...checked, column: columnOf(name, builder.storedType(checked)), split };
    }),
  );
  const columns = [...groups, ...outputs.map(({ column }) => column)];
  if (columns.length === 0) throw new UserError(`${builder.setting}: this leaves no column.\nGive by, values or both.`);
  refuseRepeats(builder, columns);

  const combined = combine(outputs.map(({ split }) => split));
  const used = [...new Set([...groups, ...builder.columnsCalled(outputs.flatMap(({ uses }) => uses))])];
  const needed = combined ? [...keys, ...combined.partials] : used.map(({ name }) => identifier(name));
  const sent = needed.length > 0 ? needed : [`true as ${helperColumn('present')}`];
  const list = outputs.map(
    ({ column, sql }, index) => `(${combined?.merges[index] ?? sql})::${column.sqlType} as ${identifier(column.name)}`,
  );
  const digest = digestOf(groups.map(keyOf));
  const termItems = combined ? Array.from(terms, ([sql, name]) => `(${sql})::double as ${name}`) : [];
  const sentColumns = await builder.describe(sent, used, combined ? groupBy(keys) : '', termItems);
  const aggregate: Aggregate = {
    kind: 'aggregate',
    keys,
    uses: used,
    route: routeOf(digest),
    // Buckets are in the order of their digests, so this order is the same however many buckets there are.
    order: digest,
    sent,
    combines: combined !== undefined,
    terms: termItems,
    sentColumns,
    sendsFrames: combined !== undefined && sentColumns.every(isHeld),
    list: [...keys, ...list],
    columns,
  };
  return { aggregate, outputs };
}

export function groupBy(keys: readonly string[]): string {
  return `group by ${keys.join(', ') || '()'}`;
}

/** If every aggregate merges, a partition sends one row for each group, and no key is too common for one worker. */
function combine(
  splits: readonly (SplitExpression | undefined)[],
): { partials: string[]; merges: string[] } | undefined {
  const partials: string[] = [];
  const merges: string[] = [];
  for (const split of splits) {
    if (!split) return undefined;
    const meanings = new Map<string, string>();
    for (const call of split.calls) {
      if (call.method !== 'merge') return undefined;
      partials.push(...call.partials.map(selectItemOf));
      meanings.set(call.placeholder, call.merge);
    }
    merges.push(bind(split.outer, meanings));
  }
  return { partials, merges };
}
