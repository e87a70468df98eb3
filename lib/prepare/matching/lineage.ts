// Follows the inputs' columns through a job, to where they are compared or cast.

import { freeName, lookUpColumn } from '../../columns/columns.js';
import { isPattern, namesMatching } from '../../columns/patterns.js';
import type { Step, StepSettings } from '../../job/schema/prepare.js';
import type { InputPlan } from '../../read/index.js';
import { nameIn, type Token, tokensOf } from '../../sql/tokens.js';
import type { PreprocessSettings } from '../context.js';
import { expandStep, partsOf } from '../steps/index.js';
import { pairsIn } from '../steps/join.js';
import type { Matcher } from '../steps/patterns.js';
import { comparisonsIn, isLiteral, isName, type Operand, operandAt, sharedNamesIn, textOf } from './comparisons.js';
import type { LaterSql, LaterStatement, Reference } from './later-sql.js';
import { scopeOf } from './later-sql.js';

/** A column as its input has it. There is one such object for each. */
export interface ColumnOrigin {
  readonly plan: InputPlan;
  readonly name: string;
}

export interface Link {
  readonly origins: readonly ColumnOrigin[];
  readonly inStep: boolean;
}

/** One expression or query. */
export interface Statement {
  readonly sql: string;
  readonly mentions: readonly ColumnOrigin[];
  /** Each literal that is compared with a column. */
  readonly literals: Literal[];
}

interface Literal {
  readonly token: Token;
  readonly origins: ColumnOrigin[];
}

export interface ColumnCast {
  /** Whose step it is, unless it is the input's. */
  readonly table?: string;
  readonly step: number;
  /** In lower case. */
  readonly entry: string;
  readonly type: StepSettings['cast'][string];
  readonly origin?: ColumnOrigin;
  /** Whether the expression that made the column deals with commas itself. */
  readonly commasHandled: boolean;
}

export interface Lineage {
  readonly links: Link[];
  readonly casts: ColumnCast[];
  /** The tables' steps' and the input's, in the order in which `mapStepSql` meets them, and then those of later phases. */
  readonly statements: Statement[];
  /** The literals that `let` has named, by $name. */
  readonly constants: Map<string, Literal>;
}

/** Columns by name, in lower case. One that a step computed has no origin. */
type Columns = Map<string, ColumnOrigin | undefined>;

export function traceJob(
  job: PreprocessSettings,
  input: InputPlan,
  tablePlans: ReadonlyMap<string, InputPlan>,
): Lineage {
  const lineage: Lineage = { links: [], casts: [], statements: [], constants: new Map() };
  const tables = new Map(Array.from(tablePlans, ([name, plan]) => [name.toLowerCase(), columnsOf(plan)]));
  for (const [name, { prepare = [] }] of Object.entries(job.tables))
    traceSteps(lineage, prepare, tables.get(name.toLowerCase()) ?? new Map(), tables, name);
  const data = columnsOf(input);
  traceSteps(lineage, job.prepare, data, tables);
  traceLater(lineage, job.later, new Map([['data', data], ...tables]));
  return lineage;
}

/** Changes `data` as the steps change the columns. */
function traceSteps(
  lineage: Lineage,
  steps: readonly Step[],
  data: Columns,
  tables: ReadonlyMap<string, Columns>,
  table?: string,
): void {
  lineage.constants.clear();
  const commasHandled = new Set<string>();
  const inRows = (sql: string) => scan(lineage, sql, ({ name }) => present([data.get(name)]));
  for (const [index, written] of steps.entries()) {
    const step = expandStep(written, matcherFor(data, tables));
    if (step.derive) {
      for (const [name, sql] of Object.entries(step.derive)) {
        inRows(sql);
        const tokens = tokensOf(sql);
        const copied = operandAt(tokens, 0);
        data.set(name.toLowerCase(), copied?.next === tokens.length ? data.get(copied.name) : undefined);
        const handles = (token: Token) =>
          isLiteral(token) ? textOf(token).includes(',') : commasHandled.has(nameIn(token));
        if (tokens.some(handles)) commasHandled.add(name.toLowerCase());
      }
      continue;
    }
    if (step.let) {
      for (const [name, sql] of Object.entries(step.let)) {
        inRows(sql);
        nameConstant(lineage, name, sql);
      }
      continue;
    }
    if (step.sql) traceStatement(lineage, { sql: step.sql, isQuery: true }, new Map([['data', data], ...tables]));
    else mapStepSql(step, inRows);
    for (const [entry, type] of Object.entries(step.cast ?? {})) {
      const name = entry.toLowerCase();
      if (type === 'text') continue;
      lineage.casts.push({
        table,
        step: index,
        entry: name,
        type,
        origin: data.get(name),
        commasHandled: commasHandled.has(name),
      });
      data.set(name, undefined);
    }
    if (step.join) traceJoin(lineage, step.join, data, tables.get(step.join.table.toLowerCase()) ?? new Map());
    const { kind, settings } = partsOf(step);
    kind.trace?.(settings, data);
  }
}

/** A column that a step computed is taken to suit any pattern. */
function matcherFor(data: Columns, tables: ReadonlyMap<string, Columns>): Matcher {
  return (pattern, { suits, table } = {}) => {
    if (!isPattern(pattern, [])) return undefined;
    const known = table === undefined ? data : tables.get(table.toLowerCase());
    const columns = Array.from(known ?? [], ([name, origin]) => ({ name, origin }));
    const isSuited = ({ origin }: (typeof columns)[number]) => {
      const read = origin && lookUpColumn(origin.plan.columns, origin.name);
      return !read || !suits || suits(read);
    };
    return isPattern(pattern, columns) ? namesMatching(columns, pattern, isSuited) : undefined;
  };
}

/** A step with each piece of its SQL edited in turn. */
export function mapStepSql(step: Step, edit: (sql: string) => string): Step {
  const { name, kind, settings } = partsOf(step);
  return kind.mapSql ? { [name]: kind.mapSql(settings, edit) } : step;
}

function columnsOf(plan: InputPlan): Columns {
  return new Map(plan.columns.map(({ name }) => [name.toLowerCase(), { plan, name }]));
}

/** Takes note of what a piece of SQL compares, and gives it back. */
function scan(lineage: Lineage, sql: string, resolve: (operand: Omit<Operand, 'next'>) => ColumnOrigin[]): string {
  const tokens = tokensOf(sql);
  const comparisons = comparisonsIn(tokens);
  for (const { operand, others } of comparisons) {
    const [own, theirs] = [resolve(operand), others.flatMap(resolve)];
    lineage.constants.get(operand.name)?.origins.push(...theirs);
    for (const { name } of others) lineage.constants.get(name)?.origins.push(...own);
    if (own.length > 0 && theirs.length > 0) lineage.links.push({ origins: [...own, ...theirs], inStep: false });
  }
  lineage.statements.push({
    sql,
    mentions: tokens.filter(isName).flatMap((token) => resolve({ name: nameIn(token) })),
    literals: comparisons.flatMap(({ operand, literals }) =>
      literals.map((token) => ({ token, origins: resolve(operand) })),
    ),
  });
  return sql;
}

/** A $name that stands for a literal is compared as that literal. */
function nameConstant({ constants, statements }: Lineage, name: string, sql: string): void {
  const [token, ...rest] = tokensOf(sql);
  const constant = { token, origins: [] };
  constants.delete(`$${name.toLowerCase()}`);
  if (!isLiteral(token) || rest.length > 0) return;
  constants.set(`$${name.toLowerCase()}`, constant);
  statements.at(-1)?.literals.push(constant);
}

function traceJoin(lineage: Lineage, join: StepSettings['join'], data: Columns, offered: Columns): void {
  const { table, on, asOf, how, columns } = join;
  const lowered = (names: readonly string[]) => names.map((name) => name.toLowerCase());
  const [pairs, times] = [on, asOf].map((setting) => pairsIn(setting).map(lowered));
  for (const [own, theirs] of pairs)
    lineage.links.push({ origins: present([data.get(own), offered.get(theirs)]), inStep: true });
  if (how === 'semi' || how === 'anti') return;
  for (const name of columns ? lowered(columns) : offered.keys()) {
    if ([...pairs, ...(columns ? [] : times)].some((pair) => pair.every((key) => key === name))) continue;
    const free = data.has(name) ? freeName(`${name}_${table}`, [...data.keys(), ...offered.keys()]) : name;
    data.set(free.toLowerCase(), offered.get(name));
  }
}

function traceLater(lineage: Lineage, { links, statements }: LaterSql, tables: ReadonlyMap<string, Columns>): void {
  for (const sides of links.map((link) => link.map((side) => originsOf(side, tables))))
    if (sides.every(({ length }) => length > 0)) lineage.links.push({ origins: sides.flat(), inStep: false });
  for (const statement of statements) traceStatement(lineage, statement, tables);
}

/** `data` is the first of the tables. */
function traceStatement(lineage: Lineage, statement: LaterStatement, tables: ReadonlyMap<string, Columns>): void {
  const { used, resolve } = scopeOf(statement, [...tables.keys()].slice(1));
  scan(lineage, statement.sql, (operand) => originsOf(resolve(operand), tables));
  const shared = sharedNamesIn(tokensOf(statement.sql));
  for (const name of new Set(
    shared === true ? used.flatMap((table) => [...(tables.get(table)?.keys() ?? [])]) : shared,
  ))
    lineage.links.push({ origins: originsOf(resolve({ name }), tables), inStep: false });
}

function originsOf(references: readonly Reference[], tables: ReadonlyMap<string, Columns>): ColumnOrigin[] {
  return present(references.map(({ table, name }) => tables.get(table)?.get(name)));
}

function present(origins: readonly (ColumnOrigin | undefined)[]): ColumnOrigin[] {
  return origins.filter((origin) => origin !== undefined);
}
