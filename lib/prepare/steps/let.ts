import type { StepSettings } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import type { Builder } from '../builder.js';
import { methodFor } from '../measure/methods.js';
import { splitAggregates } from '../measure/split.js';
import { type AggregateCall, type Measure, type MeasuredValue, selectItemOf } from '../program.js';
import { checkInScope } from '../template.js';
import { checkedInTurn, placeholdersIn } from '../values.js';
import { entriesIn, mapValues, type StepKind, spelled } from './kind.js';

/** A value over all the rows so far, and how to find it. */
interface CheckedValue extends Partial<Pick<Measure, 'results'>> {
  readonly value: MeasuredValue;
  readonly calls: Measure['calls'];
}

export const defineValues: StepKind<'let'> = {
  compile: compileLet,
  mapSql: mapValues,
  entries: (expressions) => entriesIn(expressions, spelled),
};

async function compileLet(builder: Builder, expressions: StepSettings['let']): Promise<void> {
  const check = async (name: string, text: string) => {
    if (/^[\p{L}_][\p{L}\d_]*$/u.test(name)) return checkValue(builder, text, builder.settingOf(name));
    throw new UserError(
      `${builder.setting}: ${quoted(name)} cannot follow a $.\nUse letters, digits and _, and start with a letter.`,
    );
  };
  for await (const [name, checked] of checkedInTurn(expressions, check, '$')) {
    addToMeasure(builder, checked);
    builder.values.set(name.toLowerCase(), checked.value);
  }
}

export async function checkValue(builder: Builder, text: string, setting: string): Promise<CheckedValue> {
  const rules = { allowed: ['aggregate', 'clock'], groupBy: [] } as const;
  const whole = await checkInScope(builder, text, setting, rules);
  const value = builder.newValue(whole.sqlType, whole);
  const split = await splitAggregates(builder, text, setting, rules, methodFor, whole);
  if (!split) return { value, calls: [{ ...value, setting, method: 'gather', sql: whole.sql, uses: whole.uses }] };
  return { value, calls: split.calls, results: [{ ...value, sql: split.outer, setting }] };
}

/**
 * Successive values share a pass, unless one is an aggregate over another. Aggregates of plain columns also share one
 * across the formulas of other columns.
 */
export function addToMeasure(
  builder: Builder,
  { calls = [], results = [], fits = [] }: Partial<Omit<Measure, 'kind'>>,
): void {
  const [before, latest] = [builder.operations.at(-2), builder.operations.at(-1)];
  const isApart = ({ column }: AggregateCall) => column !== undefined && !builder.isJustComputed(column);
  const last = latest?.kind === 'compute' && before?.kind === 'measure' && calls.every(isApart) ? before : latest;
  const needed = calls
    .flatMap((call) =>
      'sql' in call ? call.sql : 'argument' in call ? call.argument : call.partials.map(selectItemOf),
    )
    .flatMap(placeholdersIn);
  const isGiven = (placeholder: string) =>
    last?.kind === 'measure' && [...last.calls, ...last.results].some((value) => value.placeholder === placeholder);
  const shares = last?.kind === 'measure' && !needed.some(isGiven);
  const operation: Measure = shares ? last : { kind: 'measure', calls: [], results: [], fits: [] };
  if (!shares) builder.add(operation);
  operation.calls.push(...calls);
  operation.results.push(...results);
  operation.fits.push(...fits);
}
