import { type Column, columnOf } from '../../columns/columns.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import { identifier } from '../../sql/quote.js';
import type { CheckedExpression, ExpressionRules } from '../../sql/row-expression.js';
import { type Replacement, replaced } from '../../sql/tokens.js';
import type { Builder } from '../builder.js';
import { withoutNaN } from '../nan.js';
import { helperName, type Operation, type Windowing } from '../program.js';
import { spelled } from '../steps/kind.js';
import { checkInScope } from '../template.js';
import { methodOf } from './calls.js';
import { directCallOf, plainColumn, plainNames } from './direct.js';
import { windowCallsIn } from './syntax.js';

export const WITH_WINDOWS: ExpressionRules = { allowed: ['window'] };

/**
 * Adds the operations that give each row the results of an expression's windows, as helper columns. The expression that
 * it returns reads those. `dropWindowColumns` ends the step.
 */
export async function addWindows(
  builder: Builder,
  text: string,
  whole: CheckedExpression,
  setting: string,
): Promise<CheckedExpression> {
  const calls = windowCallsIn(text);
  if (calls.length !== whole.windows)
    throw new UserError(
      `${setting}: Shoal cannot take ${quoted(text)} apart.\nWrite each window as name(…) over (partition by … order by …).`,
    );
  const helpers: Column[] = [];
  const replacements: Replacement[] = [];
  for (const { start, end } of calls) {
    const checked = await checkInScope(builder, text.slice(start, end), setting, WITH_WINDOWS);
    const [call] = windowCallsIn(checked.sql);
    const [first = '*'] = call.parameters;
    const uses = builder.columnsCalled(checked.uses);
    const argument = plainColumn(first, uses) ?? (await builder.describe([first === '*' ? '1' : first], uses))[0];
    const window = windowFor(builder, call.keys, uses);
    const name = helperName(`window ${builder.operations.indexOf(window)}.${window.calls.length}`);
    const column = columnOf(name, builder.storedType(checked));
    const method = methodOf(call, argument.sqlType);
    window.calls.push({ column, uses: checked.uses, ...method, direct: directCallOf(call, method, column, uses) });
    window.uses.push(...uses.filter((used) => !window.uses.includes(used)));
    helpers.push(column);
    replacements.push({ start, end, text: `(${identifier(name)}::${checked.sqlType})` });
  }
  const outer = await checkInScope(builder.scopeWith(helpers), replaced(text, replacements), setting);
  return { ...outer, sql: withoutNaN(outer.sql, outer), sqlType: builder.storedType(whole) };
}

export function dropWindowColumns(builder: Builder): void {
  if (builder.operations.some(({ kind, step }) => kind === 'window' && step === builder.step))
    builder.project(builder.columns);
}

/** The calls of a step share a shuffle if they have the same keys, and use no column that has been set since it. */
function windowFor(builder: Builder, keys: readonly string[], uses: readonly Column[]): Operation<Windowing> {
  const signatureOf = (list: readonly string[]) => list.map((key) => spelled(key).replaceAll('"', '')).sort();
  const signature = JSON.stringify(signatureOf(keys));
  for (const operation of builder.operations.toReversed()) {
    if (operation.step !== builder.step) break;
    if (operation.kind === 'window' && JSON.stringify(signatureOf(operation.keys)) === signature) return operation;
    if (operation.kind === 'window') continue;
    if (operation.kind !== 'compute' || operation.items.some(({ column }) => uses.some(({ name }) => name === column)))
      break;
  }
  const { columns } = builder;
  builder.add({ kind: 'window', keys, keyColumns: plainNames(keys, columns), columns, uses: [], calls: [] });
  return builder.operations.at(-1) as Operation<Windowing>;
}
