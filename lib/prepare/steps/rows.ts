import type { Column } from '../../columns/columns.js';
import type { StepSettings } from '../../job/schema/prepare.js';
import { quoted } from '../../job/wording.js';
import { TypeMismatch } from '../../sql/errors.js';
import { identifier } from '../../sql/quote.js';
import type { ExpressionRules } from '../../sql/row-expression.js';
import type { Builder } from '../builder.js';
import { checkInScope } from '../template.js';
import type { Scope } from '../values.js';
import { addWindows, dropWindowColumns, WITH_WINDOWS } from '../window/compile.js';
import type { StepKind } from './kind.js';
import { expandNames, type Matcher } from './patterns.js';

export const filter: StepKind<'filter'> = {
  compile: compileFilter,
  mapSql: (text, edit) => edit(text),
  whyEmpty: 'Check its condition; text is compared exactly, case and spaces included.',
};

async function compileFilter(builder: Builder, text: StepSettings['filter']): Promise<void> {
  const { setting } = builder;
  const checked = await checkBoolean(builder, text, setting, WITH_WINDOWS);
  const { sql, uses } = checked.windows ? await addWindows(builder, text, checked, setting) : checked;
  builder.add({ kind: 'filter', condition: sql, uses });
  dropWindowColumns(builder);
}

async function checkBoolean(scope: Scope, text: string, setting: string, rules?: ExpressionRules) {
  const checked = await checkInScope(scope, text, setting, rules);
  if (checked.sqlType !== 'BOOLEAN') {
    throw new TypeMismatch(
      `${setting}: ${quoted(text)} gives ${checked.sqlType}, not true or false.\nWrite a condition, such as price > 0.`,
    );
  }
  return checked;
}

/** The SQL of a condition on one row. */
export async function checkCondition(scope: Scope, text: string, setting: string): Promise<string> {
  return (await checkBoolean(scope, text, setting)).sql;
}

export const dropNulls: StepKind<'dropNulls'> = {
  compile: compileDropNulls,
  expand: expandUnlessAll,
  whyEmpty: 'Name only the columns that must have a value.',
};

function compileDropNulls(builder: Builder, names: StepSettings['dropNulls']): void {
  const present = namedOrAll(builder, names).map(({ name }) => name);
  builder.add({
    kind: 'filter',
    condition: present.map((name) => `${identifier(name)} is not null`).join(' and '),
    uses: present,
    isValidity: true,
  });
}

export const dedupe: StepKind<'dedupe'> = { compile: compileDedupe, expand: expandUnlessAll };

function compileDedupe(builder: Builder, names: StepSettings['dedupe']): void {
  builder.add({ kind: 'dedupe', keys: namedOrAll(builder, names) });
}

export const sample: StepKind<'sample'> = { compile: compileSample };

function compileSample(builder: Builder, size: StepSettings['sample']): void {
  builder.add({ kind: 'sample', ...size });
}

function namedOrAll(builder: Builder, names: true | string[]): readonly Column[] {
  return names === true ? builder.columns : builder.find(names);
}

function expandUnlessAll(names: true | string[], match: Matcher): true | string[] {
  return names === true || expandNames(names, match);
}
