import {
  type Column,
  columnOf,
  digitsOf,
  findColumn,
  lookUpColumn,
  replaceTypes,
  SQL_TYPES,
} from '../columns/columns.js';
import type { Formula, TrainedFormula } from '../columns/preparation.js';
import { UserError } from '../job/user-error.js';
import { quoted } from '../job/wording.js';
import type { Warning } from '../result/result.js';
import type { Database } from '../sql/database.js';
import { describeQuery } from '../sql/database.js';
import { blaming } from '../sql/errors.js';
import { type CheckedExpression, emptyRelation } from '../sql/row-expression.js';
import { tokensOf } from '../sql/tokens.js';
import type { ParseOptions } from '../values/text-reader.js';
import type { Action, MeasuredValue, Operation, Program } from './program.js';
import { bind, placeholderFor, placeholdersIn, type Scope, standIn } from './values.js';

/** What Parquet lacks. A HUGEINT, such as a sum, would be rounded on its way there. */
const STORED_AS: readonly [RegExp, string][] = [
  [/^U?HUGEINT$/, 'DECIMAL(38,0)'],
  [/^(ENUM\(|BIT$|BIGNUM$)/, SQL_TYPES.text],
  [/^TIMESTAMP_M?S$/, SQL_TYPES.timestamp],
];
const NAMELESS_FIELD = /STRUCT\((?:[A-Z_]+[,)([]|TIME(?:STAMP)? WITH )/;

/** A program as it grows, one step at a time. */
export class Builder implements Scope {
  readonly operations: Operation[] = [];
  readonly values = new Map<string, MeasuredValue>();
  readonly warnings: Warning[] = [];
  /** The step under way, and how messages name it. */
  step = 0;
  setting = '';
  /** By entry, how the step reads the text that it casts. */
  castOptions: ReadonlyMap<string, ParseOptions> = new Map();
  /** If the step is a pivot: the values that get columns, once they are known. */
  pivotValues?: readonly string[];
  /** Every formula so far, and the first stage that one new row can repeat. */
  readonly stages: TrainedFormula[][] = [];
  start = 0;
  private current: readonly Column[] = [];
  /** By folded name. */
  private positions = new Map<string, number>();
  /** The columns that the last operation sets, and those that the last stage does, if they can take more. */
  private readonly computed = new Set<string>();
  private staged?: { readonly step: number; readonly columns: Set<string> };
  private inputs: readonly Column[];
  private readonly standIns = new Map<string, string>();
  /** The placeholders of the values that come from exact numbers. */
  private readonly exactValues = new Set<string>();

  constructor(
    readonly database: Database,
    columns: readonly Column[],
    readonly tables: ReadonlyMap<string, readonly Column[]>,
  ) {
    this.columns = columns;
    this.inputs = columns;
  }

  get columns(): readonly Column[] {
    return this.current;
  }

  set columns(columns: readonly Column[]) {
    this.current = columns;
    this.positions = new Map(columns.map(({ name }, position) => [folded(name), position]));
  }

  get program(): Program {
    const { operations, columns, inputs, values, warnings } = this;
    const stages = this.stages.slice(this.start);
    return { operations, columns, preparation: { inputs, stages }, values, warnings };
  }

  /** How messages name one entry of the step. */
  settingOf(entry: string): string {
    return `${this.setting}.${entry}`;
  }

  /** The columns that the step names, each once. */
  find(names: readonly string[]): Column[] {
    const formula = names.find((name) => /^\w+\(.*\)$|::/.test(name) && !lookUpColumn(this.columns, name));
    if (formula)
      throw new UserError(
        `${this.setting}: there is no column ${quoted(formula)}.\nThis takes a column's name, so give the formula one in an earlier derive step.`,
      );
    return [...new Set(names.map((name) => this.columnCalled(name) ?? findColumn(this.columns, name, this.setting)))];
  }

  columnCalled(name: string): Column | undefined {
    return this.current[this.positionOf(name)];
  }

  private positionOf(name: string): number {
    return this.positions.get(folded(name)) ?? -1;
  }

  columnsCalled(names: readonly string[]): Column[] {
    return names.flatMap((name) => this.columnCalled(name) ?? []);
  }

  /** Its scope with some columns and values of Shoal's own too. */
  scopeWith(helpers: readonly Column[], added: ReadonlyMap<string, MeasuredValue> = new Map()): Scope {
    const { database, columns, values } = this;
    return {
      database,
      get columns() {
        return [...columns, ...helpers];
      },
      values: { get: (name) => added.get(name) ?? values.get(name), keys: () => values.keys() },
      columnCalled: (name) => this.columnCalled(name) ?? lookUpColumn(helpers, name),
    };
  }

  add(action: Action): void {
    this.operations.push({ ...action, step: this.step, setting: this.setting });
    this.computed.clear();
    if (action.kind !== 'compute') this.staged = undefined;
  }

  /** Whether the last operation, which is a compute, may set this column. */
  isJustComputed(name: string): boolean {
    return this.computed.size === 0 || this.computed.has(name);
  }

  /** Keeps these columns, each from the one of its place in `from`. Successive steps of this kind become one. */
  project(columns: readonly Column[], from: readonly Column[] = columns): void {
    const last = this.operations.at(-1);
    const sourceOf = ({ name }: Column) => (last?.kind === 'project' ? last.columns[this.positionOf(name)][1] : name);
    const pairs = columns.map(({ name }, index) => [name, sourceOf(from[index])] as const);
    if (last?.kind === 'project') this.operations.pop();
    this.add({ kind: 'project', columns: pairs });
    this.columns = columns;
  }

  /** Records how a new row would get these columns. */
  remember(formulas: Formula[]): void {
    if (formulas.length > 0)
      this.stages.push(formulas.map((formula) => ({ ...formula, reads: this.columnsCalled(formula.uses) })));
  }

  /** Takes on the columns of a step that one row cannot repeat. */
  startOver(columns: readonly Column[]): void {
    if (columns !== this.columns) this.columns = columns;
    this.inputs = columns;
    this.start = this.stages.length;
  }

  /**
   * Replaces the column of this name, or adds one at the end. `otherwise` is tried on every row for which the
   * expression is null.
   */
  compute(name: string, expression: CheckedExpression, otherwise?: string): void {
    const reads = this.columnsCalled(expression.uses);
    const formula = this.assign(name, expression, this.storedType(expression), otherwise);
    if (this.staged?.step !== this.step || meets(formula, this.staged.columns)) {
      this.staged = { step: this.step, columns: new Set() };
      this.stages.push([]);
    }
    this.staged.columns.add(formula.column);
    this.stages[this.stages.length - 1].push({ ...formula, reads });
  }

  /** The same for the result of a window, in its stored type. No new row can repeat that, so a model is given it. */
  computeFromWindows(name: string, expression: CheckedExpression): void {
    const own = folded(name);
    const isKnown = (other: string) => other.length === own.length && folded(other) === own;
    const isNew =
      !this.inputs.some((input) => isKnown(input.name)) &&
      !this.stages.slice(this.start).some((stage) => stage.some(({ column }) => isKnown(column)));
    this.assign(name, expression, expression.sqlType);
    this.staged = undefined;
    if (isNew) this.inputs = [...this.inputs, ...this.find([name])];
    else this.startOver(this.columns);
  }

  private assign(name: string, expression: CheckedExpression, sqlType: string, otherwise?: string) {
    const position = this.positions.get(folded(name)) ?? this.columns.length;
    const old = this.columns.at(position);
    const column = columnOf(old?.name ?? name, sqlType);
    // Always cast, since a value that turns out null can take its type from an expression.
    const cast = `(${expression.sql})::${column.sqlType}`;
    // Stored rows keep no collation, so it must not reach later steps in the same pass either.
    const sql = column.type === 'text' && /\bcollate\b/i.test(cast) ? `decode(encode(${cast}))` : cast;
    const last = this.operations.at(-1);
    const formula = { column: column.name, sql, uses: expression.uses, otherwise };
    // Steps over hundreds of columns would otherwise nest deeper than DuckDB allows.
    const shares = last?.kind === 'compute' && this.computed.size > 0 && !meets(formula, this.computed);
    const items = shares ? last.items : [];
    if (!shares) this.add({ kind: 'compute', items });
    this.computed.add(column.name);
    items.push({
      column: column.name,
      sql: otherwise ? `coalesce(${sql}, ${otherwise})` : sql,
      setting: this.settingOf(name),
      uses: expression.uses,
      added: !old,
      strict: otherwise !== undefined,
    });
    this.current = this.current.toSpliced(position, 1, column);
    this.positions.set(folded(name), position);
    return formula;
  }

  /** The type in which a computed column is kept: one that comes back from Parquet as it went in. */
  storedType(expression: CheckedExpression): string {
    const { sqlType } = expression;
    if (NAMELESS_FIELD.test(sqlType))
      throw new UserError(
        `${this.setting}: this makes a struct whose fields have no names.\nName them, as in {x: a, y: b}.`,
      );
    const { type } = columnOf('', sqlType);
    const isWide = sqlType.endsWith('HUGEINT') ? this.addsWideIntegers(expression) : digitsOf(sqlType) !== undefined;
    const keepsType = sqlType === 'UBIGINT' || (isWide && this.isExact(expression));
    if (!keepsType && (type === 'integer' || type === 'number')) return SQL_TYPES[type];
    return replaceTypes(sqlType, (plain) => STORED_AS.find(([pattern]) => pattern.test(plain))?.[1]);
  }

  /** A count or a sum of plain integers is no wider for a condition on a decimal, as in count_if(price > 5). */
  private addsWideIntegers({ sql, uses }: CheckedExpression): boolean {
    const words = tokensOf(sql).map(({ word }) => word);
    if (words.find((word) => /^\w/.test(word)) === 'count_if') return false;
    return (
      this.columnsCalled(uses).some(({ sqlType }) => sqlType.includes('UBIGINT')) ||
      placeholdersIn(sql).some((placeholder) => this.exactValues.has(placeholder)) ||
      words.some((word) => /^u?hugeint$/.test(word))
    );
  }

  /** Whether it works on numbers that neither a BIGINT nor a DOUBLE holds. A constant such as 1.1 is no sign of that. */
  private isExact({ sql, uses }: CheckedExpression): boolean {
    return (
      this.columnsCalled(uses).some(({ sqlType }) => /DECIMAL\(|UBIGINT/.test(sqlType)) ||
      placeholdersIn(sql).some((placeholder) => this.exactValues.has(placeholder)) ||
      tokensOf(sql).some(({ word }) => word === 'decimal' || word === 'numeric')
    );
  }

  /** `source` is the expression that the value comes from, if it is the user's. */
  newValue(sqlType: string, source?: CheckedExpression): MeasuredValue {
    const value = { placeholder: placeholderFor(this.standIns.size), sqlType };
    if (source && this.isExact(source) && (!sqlType.endsWith('HUGEINT') || this.addsWideIntegers(source)))
      this.exactValues.add(value.placeholder);
    this.standIns.set(value.placeholder, standIn(value));
    return value;
  }

  /** The columns that a select list gives on these, with those of `added` beside them. */
  describe(list: readonly string[], over: readonly Column[], clauses = '', added: readonly string[] = []) {
    const rows = `(select ${['*', ...added].join(', ')} from ${emptyRelation(over)})`;
    const query = bind(`select ${list.join(', ')} from ${rows} ${clauses}`, this.standIns);
    return blaming(this.setting, () => describeQuery(this.database, query));
  }
}

/** Whether a formula sets or reads one of these columns. */
function meets({ column, uses }: Formula, columns: ReadonlySet<string>): boolean {
  return columns.has(column) || uses.some((name) => columns.has(name));
}

/** DuckDB ignores the case of ASCII letters in names, and of no others. */
export function folded(name: string): string {
  return name === name.toLowerCase() ? name : name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
