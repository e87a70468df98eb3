// The SQL that generated jobs hold. Each entry is a template: {a} and {b} are columns, and {value} is a value of a's type.
// {k} and {o} are columns of any type.

import type { Dice } from './dice.js';
import { PLACE } from './oracle.js';
import { type Column, literal, quote } from './sql.js';
import { isDecimal, isFloat, isNumeric, isTemporal, kindOf, TYPES } from './types.js';

interface Template {
  name: string;
  /** The types that {a} and {b} may have. */
  takes: (type: string) => boolean;
  /** Whether {b} may have another type than {a}. */
  mixes?: boolean;
}

const anything = () => true;
const isText = (type: string) => type === 'VARCHAR';
const isBoolean = (type: string) => type === 'BOOLEAN';
const isInteger = (type: string) => kindOf(type) === 'integer';
const isMoment = (type: string) => kindOf(type) === 'timestamp';
const isExact = (type: string) => isInteger(type) || isDecimal(type);
const isList = (type: string) => type.endsWith('[]');

function templates(takes: Template['takes'], names: string[], mixes = false): Template[] {
  return names.map((name) => ({ name, takes, mixes }));
}

export const CONDITIONS = [
  ...templates(anything, ['{a} is not null', '{a} <> {value}', '{a} >= {value}', '{a} is distinct from {b}']),
  ...templates(anything, ['{a} in ({value}, {value}, {value}, {value}, {value}, {value}, {value}) or {a} is null']),
  ...templates(isNumeric, ['{a} > 0', '{a} <= {b}', '({a} / {b}) > 1', '{a} <> 7 -- a comment'], true),
  ...templates(isText, ["{a} not like '%a%'", "{a} <> '$x'"]),
  ...templates(isBoolean, ['{a}', 'not {a}']),
];

export const FORMULAS = [
  ...templates(anything, [
    '{a}',
    'coalesce({a}, {b})',
    'nullif({a}, {value})',
    '{a}::varchar',
    '{a} = {b}',
    '[{a}, {b}]',
  ]),
  ...templates(anything, ["{'x': {a}}", 'case when {a} is null then {value} else {b} end', 'greatest({a}, {b})']),
  ...templates(isNumeric, ['{a} + {b}', '{a} - {b}', '{a} * {b}', '{a} / {b}', '{a} + 1', '{a} * 0.5'], true),
  ...templates(isNumeric, [
    'coalesce(({a} / {b}), 0)',
    'abs({a})',
    'round({a})',
    '{a}::double',
    'try_cast({a} as tinyint)',
  ]),
  ...templates(isInteger, ['{a} // 2', '{a} % 3']),
  ...templates(isFloat, ['-{a}', '{a}::float']),
  ...templates(isTemporal, ['year({a})', '{a}::date', "date_trunc('month', {a})", 'epoch({a})']),
  ...templates(isMoment, ['{a} - {b}', 'hour({a})', '{a} + interval 1 day']),
  ...templates(isText, ['lower({a})', 'length({a})', "{a} || '-' || {b}", "string_split({a}, ' ')"]),
  ...templates(isList, ['{a}[1]', 'len({a})']),
];

/** Where the oracle has to break ties by the rows' order. */
const THEN_IN_ORDER = '/* then in order */';
const BY_KEY = `partition by {k} order by {o}`;
/** Of two zeros either may be the least. */
const hasOneZero = (type: string) => !/FLOAT|DOUBLE/.test(type);

export const WINDOWS = [
  ...templates(anything, [
    `lag({a}) over (${BY_KEY} ${THEN_IN_ORDER})`,
    `coalesce(lead({a}, 2) over (${BY_KEY} desc ${THEN_IN_ORDER}), {b})`,
    `lag({a}) over (order by {o} ${THEN_IN_ORDER})`,
    `last_value({a} ignore nulls) over (${BY_KEY} ${THEN_IN_ORDER} rows unbounded preceding)`,
    `list({a}) over (${BY_KEY} nulls first ${THEN_IN_ORDER} rows between 1 preceding and 1 following)`,
    `rank() over (${BY_KEY}) + count({a}) over (partition by {o}, {a} is null)`,
  ]),
  ...templates(hasOneZero, [`max({a}) over (${BY_KEY})`, 'min({a}) filter ({o} is null) over (partition by {k})']),
  ...templates(isExact, [`sum({a}) over (${BY_KEY} ${THEN_IN_ORDER} rows 2 preceding)`, `sum({a}) over (${BY_KEY})`]),
];

export const WINDOW_CONDITIONS = templates(anything, [
  `row_number() over (${BY_KEY} desc ${THEN_IN_ORDER}) <= 2`,
  `{a} is distinct from lag({a}) over (${BY_KEY} ${THEN_IN_ORDER})`,
  'count(*) over (partition by {k}) > 1',
]);

/** What a pivot's cells hold. */
export const CELLS = [
  ...templates(anything, ['count(*)', 'count(distinct {a})', 'first({a})']),
  ...templates(hasOneZero, ['max({a})']),
  ...templates(isExact, ['sum({a})']),
];

export const SQL_STEPS = templates(anything, [
  'from data where {a} is not null;',
  'from data limit 9 offset 2',
  'from data union all from data where {a} >= {value}',
]);

export const AGGREGATES = [
  ...templates(anything, ['count(*)', 'count({a})', 'count(distinct {a})', 'min({a})', 'max({a})']),
  ...templates(anything, ['count_if({a} = {value})', 'max({a}) filter ({b} is not null)', 'list({a} order by {a})']),
  ...templates(anything, ['first({a})', 'last({a})', 'quantile_disc({a}, 0.5)']),
  ...templates(isExact, ['sum({a})', 'max({a}) - min({a})', 'sum(distinct {a})']),
  ...templates(isNumeric, ['count({a} / {b})', 'sum({a})', 'avg({a})', 'median({a})', 'quantile_cont({a}, 0.25)']),
  // DuckDB refuses a variance that overflows.
  ...templates(isNumeric, ['stddev({a}) filter (abs({a}::double) < 1e100)']),
  ...templates(isBoolean, ['bool_and({a})', 'bool_or({a})']),
  ...templates(isText, ["string_agg({a}, '|')"]),
];

/** Aggregates whose last digits depend on how they are worked out. */
export const INEXACT = /\b(sum|avg|median|quantile_cont|stddev)\(/;

export const QUERIES = [
  ...templates(anything, ['from data', 'select {a}, count(*) as "#rows" from data group by 1 order by 1']),
  ...templates(anything, ['select {a} as x, lag({b}) over () as y from data', 'select min({a}), max({b}) from data']),
  ...templates(anything, ['select distinct {a} from data order by 1 desc limit 3', 'from other']),
  ...templates(anything, ['with t as (select {a} as x from data) select x from t union all select {b} from data']),
  ...templates(isNumeric, ['select {a} / {b} as ratio from data', 'select sum({a}) as total from data'], true),
];

/** One of the templates that suit these columns, filled in. */
export function drawSql(choices: Template[], columns: Column[], dice: Dice): string {
  const a = dice.pick(columns);
  const { name, takes, mixes } = dice.pick(choices.filter((template) => template.takes(a.type)));
  const b = dice.pick(columns.filter(({ type }) => (mixes ? takes(type) : type === a.type)));
  const values = TYPES.find((type) => type.name === a.type)?.values.filter((value) => !value.includes('\0'));
  const value = () => (values ? `${literal(dice.pick(values))}::${a.type}` : quote(a.name));
  const picks = { a, b, ...(name.includes(' over (') && { k: dice.pick(columns), o: dice.pick(columns) }) };
  return name.replace(/\{([abko]|value)\}/g, (_, part) => (part === 'value' ? value() : quote(picks[part].name)));
}

/** The columns that generated SQL reads. */
export function columnsIn(sql: string, columns: Column[]): Column[] {
  const names: string[] = sql.match(/'(?:[^']|'')*'|"(?:[^"]|"")*"/g) ?? [];
  return columns.filter(({ name }) => names.includes(quote(name)));
}

/** A step's SQL as plain DuckDB needs it: values are variables, and a quotient in brackets is null where it is NaN. */
export function plainSql(sql: string): string {
  return sql
    .replaceAll(THEN_IN_ORDER, `, ${PLACE}`)
    .replace(/\$(v\d+)/g, "getvariable('$1')")
    .replace(/\(("(?:[^"]|"")*" \/ "(?:[^"]|"")*")\)/g, "(nullif($1, 'nan'))");
}
