// Steps that first measure the whole table, and then work row by row.

import { type Column, isNumeric, SQL_TYPES, typeName } from '../../columns/columns.js';
import { DEFAULT_IQR, type StepSettings } from '../../job/schema/prepare.js';
import { quoted } from '../../job/wording.js';
import { TypeMismatch } from '../../sql/errors.js';
import { identifier } from '../../sql/quote.js';
import type { Builder } from '../builder.js';
import type { FittedKind, Statistic } from '../program.js';
import { entriesIn, forgetOrigins, type StepKind } from './kind.js';
import { addToMeasure } from './let.js';
import { expandNames, type Matcher } from './patterns.js';

const SCALED_BY = { standard: ['mean', 'stddev_samp', 'half_stddev_samp'], 'min-max': ['min', 'max'] } as const;

export const scale: StepKind<'scale'> = {
  compile: compileScale,
  expand: expandNumbers,
  entries: ({ columns, method }) => entriesIn(Object.fromEntries(columns.map((key) => [key, method])), String),
  withEntries: (settings, keys) => ({ ...settings, columns: [...keys] }),
  trace: ({ columns }, origins) => forgetOrigins(origins, columns),
};

function compileScale(builder: Builder, { columns, method }: StepSettings['scale']): void {
  const formulas = builder.find(columns).map((column) => {
    const inputs = SCALED_BY[method].map((figure) => statistic(builder, column, figure));
    return [column.name, fit(builder, inputs, { kind: method, value: `${identifier(column.name)}::double` })];
  });
  for (const [name, sql] of formulas) builder.compute(name, { sql, uses: [name], sqlType: SQL_TYPES.number });
}

export const dropOutliers: StepKind<'dropOutliers'> = {
  compile: compileDropOutliers,
  expand: expandNumbers,
  entries: ({ columns, iqr = DEFAULT_IQR, stddev }) =>
    entriesIn({ [JSON.stringify(columns)]: stddev === undefined ? `iqr ${iqr}` : `stddev ${stddev}` }, String),
};

function compileDropOutliers(
  builder: Builder,
  { columns, iqr = DEFAULT_IQR, stddev }: StepSettings['dropOutliers'],
): void {
  const kind = stddev === undefined ? 'quartiles' : 'deviations';
  const figures = kind === 'quartiles' ? [0.25, 0.75] : (['mean', 'stddev_samp'] as const);
  const times = stddev ?? iqr;
  const fences = builder.find(columns).map((column) => {
    const inputs = figures.map((figure) => statistic(builder, column, figure));
    const low = fit(builder, inputs, { kind, side: 'low', times: -times });
    const high = fit(builder, inputs, { kind, side: 'high', times });
    return { column: column.name, low, high };
  });
  const condition = fences
    .map(({ column, low, high }) => `coalesce(${identifier(column)}::double between ${low} and ${high}, true)`)
    .join(' and ');
  builder.add({ kind: 'filter', condition, uses: fences.map(({ column }) => column), fences });
}

/** The placeholder of a figure or a quantile of a column's finite values. One infinity would otherwise spoil every row. */
export function statistic(builder: Builder, column: Column, figure: Statistic | number): string {
  if (!isNumeric(column)) {
    throw new TypeMismatch(
      `${builder.setting}: ${quoted(column.name)} is ${typeName(column)}, and this needs numbers.\nCast it first, or leave it out.`,
    );
  }
  const value = builder.newValue(SQL_TYPES.number);
  const call = {
    ...value,
    column: column.name,
    argument: identifier(column.name),
    uses: [column.name],
    finiteOnly: true,
    setting: builder.setting,
  };
  addToMeasure(builder, {
    calls: [
      typeof figure === 'number'
        ? { ...call, method: 'quantile', fraction: figure }
        : { ...call, method: 'moments', figure },
    ],
  });
  return value.placeholder;
}

function expandNumbers<Settings extends { columns: string[] }>(settings: Settings, match: Matcher): Settings {
  return { ...settings, columns: expandNames(settings.columns, match, { suits: isNumeric }) };
}

function fit(builder: Builder, inputs: readonly string[], kind: FittedKind): string {
  const value = builder.newValue(SQL_TYPES.number);
  addToMeasure(builder, { fits: [{ ...value, ...kind, inputs }] });
  return value.placeholder;
}
