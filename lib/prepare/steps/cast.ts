import { SQL_TYPES, typeName, ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { StepSettings } from '../../job/schema/prepare.js';
import { quoted } from '../../job/wording.js';
import { conversion, refusal } from '../../sql/conversion.js';
import { TypeMismatch } from '../../sql/errors.js';
import { readAnyText, readPlainText, spellsMissing } from '../../sql/grammar.js';
import { identifier } from '../../sql/quote.js';
import type { Builder } from '../builder.js';
import { entriesIn, type StepKind } from './kind.js';
import { expandKeys } from './patterns.js';

export const cast: StepKind<'cast'> = {
  compile: compileCast,
  expand: (types, match) => expandKeys(types, (name) => match(name)),
  entries: (types) => entriesIn(types, String),
};

function compileCast(builder: Builder, types: StepSettings['cast']): void {
  for (const [entry, type] of Object.entries(types)) {
    const [column] = builder.find([entry]);
    const sqlType = SQL_TYPES[type];
    if (column.sqlType === sqlType || (type === 'timestamp' && column.sqlType === ZONED_TIMESTAMP)) continue;
    const name = identifier(column.name);
    const parseOptions = builder.castOptions.get(entry.toLowerCase());
    if (column.type === 'text' && parseOptions) {
      const value = {
        sql: readPlainText(name, parseOptions),
        uses: [column.name],
        sqlType: parseOptions.zoned ? ZONED_TIMESTAMP : sqlType,
      };
      // DuckDB computes for every row whatever stands twice in an expression, so each call stands once.
      const misfit = `case when not ${spellsMissing(name, parseOptions)} then ${refusal(name, type)} end`;
      builder.compute(column.name, value, `coalesce(${readAnyText(name, parseOptions)}, ${misfit})`);
      continue;
    }
    const converted = conversion(name, column, type);
    if (!converted) {
      throw new TypeMismatch(
        `${builder.setting}: ${quoted(column.name)} is ${typeName(column)}, which has no plain meaning as ${type}.\nConvert it with SQL in a derive step.`,
      );
    }
    const sql = `case when ${converted.fits} then ${converted.value} end`;
    builder.compute(column.name, { sql, uses: [column.name], sqlType }, refusal(name, type));
  }
}
