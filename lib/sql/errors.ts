import type { Column } from '../columns/columns.js';
import { messageOf, UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';

/** SQL or a step that does not suit the types of its columns. Other types might suit it. */
export class TypeMismatch extends UserError {}

const USERS_FAULT =
  /^(?:Failed to [\w ]+: )?(Binder|Catalog|Parser|Syntax|Conversion|Invalid Input|Invalid|Invalid type|Out of Range|Not implemented|Mismatch Type|Divide by Zero|Decimal|Permission|Parameter Not Allowed|Out of Memory) Error: (.*)/is;
const REMEDIES: Record<string, string> = {
  Binder: 'Check the SQL, and cast any column that has the wrong type.',
  Conversion: 'Filter such values out first, or use try_cast to make them null.',
  'Out of Memory':
    'One worker cannot hold this. Filter, aggregate or sample in an earlier step of prepare, or raise --memory (memorySize in the cloud).',
};

/** What a cast step says of a value that it would change or lose. */
export const MISFIT = 'does not fit the type';
const MISFIT_REMEDY =
  "Filter such values out first, or convert them in a derive step, as with round() or try_cast(). Text is read by the input's decimal, dateFormat and nulls.";

export const UNSTORABLE_INTERVAL =
  'holds an interval that is negative or finer than a millisecond, which Parquet cannot store:';
const INTERVAL_REMEDY = 'Make it a number of seconds with epoch(), or use date_diff().';

const NESTED_WINDOW_REMEDY = 'Give the inner window a column of its own first, and use that.';
const UNGROUPED_REMEDY = 'Put it in an aggregate, such as sum(), avg() or first(), or group by it.';
const OVERFLOW_REMEDY = 'Compute with more digits, as in x::bigint * y, or sum(x::decimal(38, 0)).';
const LONG_SUM_REMEDY =
  'A decimal, or a sum of decimals, holds 38 digits. Make the column a double first, as with x::double.';
const TEXT_REMEDY = `If the text meets a column of codes, such as 1.10, give that the type text. ${REMEDIES.Conversion}`;

/** Runs a job's SQL. What DuckDB holds against it becomes a UserError that names the setting. */
export async function blaming<Value>(setting: string, run: () => Promise<Value>): Promise<Value> {
  try {
    return await run();
  } catch (error) {
    if (messageOf(error).includes('do not support negative intervals')) {
      throw new UserError(
        `${setting}: a list or struct holds a negative interval, which Parquet cannot store.\n${INTERVAL_REMEDY}`,
      );
    }
    const [, kind, detail] = USERS_FAULT.exec(messageOf(error)) ?? [];
    if (error instanceof UserError || !kind) throw error;
    // Later lines quote the statement that Shoal built, which the user never wrote.
    const [first, second = ''] = detail.split('\n');
    const cause = first.replace(/ You might need to add explicit type casts\.$/, '').replace(/[.!: ]+$/, '');
    const hint = second.startsWith('Did you mean') ? ` ${second}` : '';
    const ours =
      (/window function.* nested|cannot contain window function/.test(cause) && NESTED_WINDOW_REMEDY) ||
      (cause.includes('must appear in the GROUP BY') && UNGROUPED_REMEDY) ||
      (cause.includes(MISFIT) && MISFIT_REMEDY) ||
      (cause.includes(UNSTORABLE_INTERVAL) && INTERVAL_REMEDY) ||
      (/INT128 .* out of range .* INT64|^Overflow in \w+ of U?INT(8|16|32|64)\b/.test(cause) && OVERFLOW_REMEDY) ||
      (/^Could not convert string "-?[\d.]{39,}" to DECIMAL\(38/.test(cause) && LONG_SUM_REMEDY) ||
      (/^Could not convert string .* to DOUBLE/.test(cause) && TEXT_REMEDY);
    const remedy = ours || (REMEDIES[kind] ?? 'Change the SQL, or the values that it is given.');
    throw new (kind === 'Binder' || kind === 'Conversion' ? TypeMismatch : UserError)(
      `${setting}: ${cause}.${hint}\n${remedy}`,
    );
  }
}

const MISSING_COLUMN =
  /(?:Referenced column|does not have a column named|^[^"]*: Column) "?(.+?)"?(?: not found| (?:does not|was not)| in \w+ list|\.\n)/;

export class MissingColumn extends UserError {
  constructor(
    readonly column: string,
    columns: readonly Column[],
    setting: string,
  ) {
    const names = [...new Set(columns.map(({ name }) => name))];
    super(`${setting}: there is no column ${quoted(column)}. ${suggest(column, names)}`);
  }
}

/** Like `blaming`, and for an unknown column it suggests the nearest of these. */
export async function blamingQuery<Value>(
  setting: string,
  columns: readonly Column[],
  run: () => Promise<Value>,
): Promise<Value> {
  try {
    return await blaming(setting, run);
  } catch (error) {
    const missing = error instanceof UserError && MISSING_COLUMN.exec(error.message)?.[1];
    // A column of the tables can be missing from a subquery, and DuckDB's own words say that better.
    if (!missing || columns.some(({ name }) => name.toLowerCase() === missing.toLowerCase())) throw error;
    throw new MissingColumn(missing, columns, setting);
  }
}
