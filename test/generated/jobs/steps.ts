// Every step: how to draw one for the rows so far, and what the manual says that it does, in plain SQL.
import type { Dice } from './dice.js';
import {
  AGGREGATES,
  CELLS,
  CONDITIONS,
  columnsIn,
  drawSql,
  FORMULAS,
  INEXACT,
  plainSql,
  SQL_STEPS,
  WINDOW_CONDITIONS,
  WINDOWS,
} from './expressions.js';
import { attempt, PLACE, Refusal, Rows } from './oracle.js';
import { type Column, literal, quote, sameName } from './sql.js';
import { canJoin, NAMES } from './tables.js';
import { isDecimal, isFloat, isNumeric, isTemporal, kindOf, PLAIN_TYPES, TYPES, ZONED } from './types.js';

export type Step = Record<string, unknown>;

/** What a step can see. */
export interface Scope {
  rows: Rows;
  other: Rows;
  /** The values of `let`, which the oracle keeps as DuckDB's variables. */
  values: { name: string; type: string; tolerance: number }[];
}

/** What the manual leaves open about a step's rows. */
export interface Latitude {
  /** The rows come in any order, and differ in these columns. */
  keys?: string[];
  /** How far each of these columns may be from the oracle's. */
  tolerances?: Map<string, number>;
  /** Which rows have no such tolerance. */
  exactRows?: boolean[];
  /** The rows are any that many of these. */
  sampleOf?: Rows;
}

type Outcome = Partial<Scope> & {
  latitude?: Latitude;
  /** What the step's entry in `steps` has besides its rows. */
  counts?: object;
};

interface StepKind {
  weight?: number;
  /** Settings that suit the columns, if any do. */
  draw: (scope: Scope, dice: Dice) => unknown;
  /** Throws a Refusal where the manual calls for one. */
  apply: (scope: Scope, settings) => Promise<Outcome>;
}

const RELATIVE_ERROR = 1e-9;
const WORD = '^[\\pL ]{4,}$';

export const STEPS: Record<string, StepKind> = {
  select: {
    draw: ({ rows }, dice) => spell(dice.shuffled(rows.columns).slice(0, 2 + dice.below(5)), dice),
    apply: async ({ rows }, names) => ({ rows: await rows.select(quoted(rows, names)) }),
  },

  drop: {
    draw: ({ rows }, dice) => rows.columns.length > 1 && spell([dice.pick(rows.columns)], dice),
    async apply({ rows }, names) {
      const kept = rows.names.map(quote).filter((name) => !quoted(rows, names).includes(name));
      if (kept.length === 0) throw new Refusal('No column is left');
      return { rows: await rows.select(kept) };
    },
  },

  rename: {
    draw({ rows }, dice) {
      const [one, other] = dice.shuffled(rows.names);
      return other && dice.chance(0.3) ? { [one]: other, [other]: one } : { [one]: newName(rows.names, dice) };
    },
    async apply({ rows }, names) {
      const renamed = new Map<string, string>(Object.entries(names));
      return {
        rows: await rows.select(rows.names.map((name) => `${quote(name)} as ${quote(renamed.get(name) ?? name)}`)),
      };
    },
  },

  cast: {
    weight: 2,
    async draw({ rows }, dice) {
      const column = dice.pick(rows.columns);
      const to = dice.pick(Object.keys(PLAIN_TYPES).filter((type) => castOf(column, type)));
      const { fits } = castOf(column, to);
      // How the rest of text is read is for the reader's own tests.
      const isUnclear = `not (${fits}) and not (regexp_matches(${quote(column.name)}, '${WORD}') and ${quote(column.name)} like '%o%')`;
      return (column.type !== 'VARCHAR' || !(await rows.any(isUnclear))) && { [column.name]: to };
    },
    async apply({ rows }, types) {
      const [[name, to]] = Object.entries<string>(types);
      const { value, fits } = castOf(rows.find(name), to);
      if (await rows.any(`${quote(name)} is not null and not coalesce(${fits}, false)`))
        throw new Refusal(`A value of ${name} is no ${to}`);
      return { rows: await rows.set([[name, value]]) };
    },
  },

  filter: {
    weight: 2,
    draw: (scope, dice) =>
      drawComparison(scope, dice) ??
      drawSql(dice.chance(0.3) ? WINDOW_CONDITIONS : CONDITIONS, scope.rows.columns, dice),
    async apply({ rows }, condition) {
      return {
        rows: await rows.keep(`${condition.includes(' over (') ? 'qualify' : 'where'} ${plainSql(condition)}\n`),
      };
    },
  },

  derive: {
    weight: 7,
    draw({ rows, values }, dice) {
      const name = dice.chance(0.3) ? dice.pick(rows.names) : newName(rows.names, dice);
      const value = values.at(-1);
      return {
        [name]:
          value && dice.chance(0.8)
            ? `$${value.name}`
            : drawSql(dice.chance(0.45) ? WINDOWS : FORMULAS, rows.columns, dice),
      };
    },
    async apply({ rows, values }, formulas) {
      const [[name, sql]] = Object.entries<string>(formulas);
      const value = values.find((each) => sql === `$${each.name}`);
      const computed = await rows.set([[name, plainSql(sql)]]);
      return {
        rows: await computed.stored([[name, value ? [value] : sourcesOf(sql, rows)]]),
        latitude: value?.tolerance > 0 ? { tolerances: new Map([[name, value.tolerance]]) } : undefined,
      };
    },
  },

  dropNulls: {
    draw: ({ rows }, dice) => dice.chance(0.2) || spell(dice.some(rows.columns, 2), dice),
    async apply({ rows }, names) {
      const present = quoted(rows, names).map((name) => `${name} is not null`);
      return { rows: await rows.keep(`where ${present.join(' and ')}`) };
    },
  },

  fillNulls: {
    weight: 3,
    draw({ rows }, dice) {
      const { name, type } = dice.pick(rows.columns);
      const known = kindOf(type) === 'other' ? [] : (TYPES.find((each) => each.name === type)?.values ?? []);
      const constant = dice.pick(known.filter((value) => /^(\d{1,2}|0\.5|true|north|2024-.{1,14})$/.test(value)));
      const from = dice.pick(isNumeric(type) ? ['mean', 'median', 'mode'] : ['mode']);
      if (constant === undefined || dice.chance(0.6)) return { [name]: { from } };
      return { [name]: isNumeric(type) || type === 'BOOLEAN' ? JSON.parse(constant) : constant };
    },
    async apply({ rows }, fills) {
      const [[name, fill]] = Object.entries<{ from?: string }>(fills);
      const column = rows.find(name);
      if (fill.from === 'mean' || fill.from === 'median') return fillWithFigure(rows, column, fill.from);
      const mode = `(select ${quote(name)} from ${rows.relation} where ${quote(name)} is not null
        order by count(*) over (partition by ${quote(name)}) desc, ${PLACE} limit 1)`;
      const filler = fill.from ? mode : `${literal(String(fill))}::${column.type}`;
      const filled = await rows.set([[name, `coalesce(${quote(name)}, ${filler})`]]);
      return { rows: await filled.stored([[name, [column]]]) };
    },
  },

  dedupe: {
    weight: 3,
    draw: ({ rows }, dice) => dice.chance(0.2) || spell(dice.some(rows.columns, 3), dice),
    apply: async ({ rows }, names) => ({
      rows: await rows.keep(`qualify row_number() over (partition by ${quoted(rows, names)} order by ${PLACE}) = 1`),
    }),
  },

  let: {
    weight: 2,
    draw: ({ rows, values }, dice) => ({ [`v${values.length}`]: drawSql(AGGREGATES, rows.columns, dice) }),
    async apply({ rows, values }, aggregates) {
      const [[name]] = Object.entries(aggregates);
      const { rows: one, latitude } = await aggregate(rows, [], aggregates);
      await attempt(rows.database, `set variable ${name} = (select ${name} from ${one.relation})`);
      return { values: [...values, { ...one.columns[0], tolerance: latitude.tolerances.get(name) ?? 0 }] };
    },
  },

  scale: {
    draw({ rows }, dice) {
      const columns = dice.some(numeric(rows), 2).map(({ name }) => name);
      return columns.length > 0 && { columns, method: dice.pick(['min-max', 'standard']) };
    },
    async apply({ rows }, { columns, method }) {
      const [formulas, tolerances] = [[], new Map()];
      for (const name of columns) {
        const { x, figure, unit: size } = await rescaled(rows, name);
        const [origin, unit] =
          method === 'standard'
            ? [figure('avg(x)'), figure('stddev(x)')]
            : [figure('min(x)'), figure('max(x) - min(x)')];
        formulas.push([name, `if(${unit} > 0, (${x} - ${origin}) / ${unit}, nullif((${x} - ${origin}) * 0, 'nan'))`]);
        const [spread] = await rows.values([`any_value(${unit})`]);
        tolerances.set(name, Math.max(RELATIVE_ERROR, 1e-322 / size) / (Number(spread) || 1));
      }
      return { rows: await rows.set(formulas), latitude: { tolerances } };
    },
  },

  dropOutliers: {
    draw({ rows }, dice) {
      const columns = dice.some(numeric(rows), 2).map(({ name }) => name);
      // Odd reaches, so that no value lies on a fence, where rounding would decide.
      return columns.length > 0 && { columns, ...dice.pick([{ iqr: 0.317 }, { iqr: 1.513 }, { stddev: 1.237 }]) };
    },
    async apply({ rows }, { columns, iqr, stddev }) {
      const conditions = [];
      for (const name of columns) {
        const { figure: inUnits, unit } = await rescaled(rows, name, iqr ? 1 : undefined);
        const [x, figure] = [`${quote(name)}::double`, (sql: string) => `(${inUnits(sql)} * '${unit}'::double)`];
        // DuckDB's mean of a constant column can miss its one value.
        const mean = figure('greatest(min(x), least(max(x), avg(x)))');
        const [low, high] = iqr ? [figure('quantile_cont(x, 0.25)'), figure('quantile_cont(x, 0.75)')] : [mean, mean];
        const reach = iqr ? `${iqr} * (${high} - ${low})` : `${stddev} * ${figure('stddev(x)')}`;
        conditions.push(`coalesce(${x} between ${low} - ${reach} and ${high} + ${reach}, true)`);
      }
      return { rows: await rows.keep(`where ${conditions.join(' and ')}`) };
    },
  },

  aggregate: {
    weight: 4,
    draw({ rows }, dice) {
      const by = dice.chance(0.1) ? [] : dice.some(rows.columns, 3).map(({ name }) => name);
      const names = [...by];
      for (let left = 1 + dice.below(4); left > 0; left--) names.push(newName(names, dice));
      const values = names.slice(by.length).map((name) => [name, drawSql(AGGREGATES, rows.columns, dice)]);
      return { by, values: Object.fromEntries(values) };
    },
    apply: ({ rows }, { by, values }) => aggregate(rows, by, values),
  },

  pivot: {
    weight: 3,
    async draw({ rows }, dice) {
      const on = dice.pick(rows.columns.filter(({ type }) => /^(VARCHAR|BOOLEAN|DATE|BIGINT)$/.test(type)));
      if (!on) return undefined;
      const by = dice.some(rows.names, 2).filter((name) => name !== on.name);
      const names = [...by, '#', '', ...(await valuesOf(rows, on.name))].map((name) => name.toLowerCase());
      // What becomes of names that clash is for the unit tests.
      const isPlain = new Set(names).size === names.length && names.length > 2 && !/[\0\ufeff]/.test(names.join());
      return isPlain && names.length < 60 && { by, on: on.name, value: drawSql(CELLS, rows.columns, dice) };
    },
    async apply({ rows }, { by, on, value }) {
      const values = await valuesOf(rows, on);
      const cells = values.map((text, at) => [`#${at}`, `${value} filter (${quote(on)}::varchar = ${literal(text)})`]);
      const { rows: groups } = await aggregate(rows, by, Object.fromEntries(cells));
      const list = [...by.map(quote), ...values.map((text, at) => `"#${at}" as ${quote(text)}`)];
      return { rows: await groups.select(list), latitude: { keys: by } };
    },
  },

  sql: {
    draw: ({ rows }, dice) => drawSql(SQL_STEPS, rows.columns, dice),
    async apply({ rows }, sql) {
      const data = `select ${rows.names.map(quote)} from ${rows.relation}`;
      return { rows: await Rows.of(rows.database, `with data as (${data}) from (${sql.replace(/;$/, '')})`) };
    },
  },

  join: {
    weight: 7,
    draw({ rows, other }, dice) {
      const pairs = dice.shuffled(rows.columns).flatMap((key) => {
        const suitable = dice.shuffled(other.columns).filter(({ type }) => canJoin(key.type, type));
        const match = suitable.find(({ name }) => name === key.name) ?? suitable[0];
        return match ? [[key.name, match.name]] : [];
      });
      const on = Object.fromEntries(pairs.slice(0, dice.chance(0.75) ? 1 : 2));
      const how = dice.pick(['inner', 'left', 'semi', 'anti']);
      const times = rows.columns.flatMap((own) =>
        other.columns.filter(({ type }) => type === own.type && isTime(type)).map(({ name }) => ({ [own.name]: name })),
      );
      const asOf = dice.chance(0.5) && dice.pick(times);
      const columns = ['inner', 'left'].includes(how) && dice.chance(0.3) && dice.some(other.names, 2);
      const keys = asOf && dice.chance(0.4) ? {} : { on };
      return pairs.length > 0 && { table: 'other', ...keys, how, ...(asOf && { asOf }), ...(columns && { columns }) };
    },
    async apply({ rows, other }, { on = {}, asOf = {}, how, columns }) {
      const table = await other.withoutNaN();
      const [pairs, times] = [on, asOf].map((names) =>
        Object.entries<string>(names).map(([name, tableName]) => [rows.find(name), table.find(tableName)]),
      );
      const picksRows = how === 'semi' || how === 'anti';
      const shared = [...pairs, ...(columns ? [] : times)];
      const added = (picksRows ? [] : (columns?.map((name) => table.find(name)) ?? table.columns)).filter(
        (column) => !shared.some(([a, b]) => b === column && sameName(a.name, b.name)),
      );
      const taken = [...rows.names, ...added.map(({ name }) => name)];
      const list = added.map(({ name }) => {
        const free = rows.names.some((own) => sameName(own, name)) ? freeName(`${name}_other`, taken) : name;
        taken.push(free);
        return `r.${quote(name)} as ${quote(free)}`;
      });
      const condition = [
        ...pairs.map(([a, b]) => matching(a, b)),
        ...times.map(([a, b]) => `l.${quote(a.name)} >= r.${quote(b.name)}`),
      ].join(' and ');
      const latest = times.map(
        ([, { name }]) =>
          `qualify row_number() over (partition by l.${PLACE} order by r.${quote(name)} desc, r.${PLACE} desc) = 1`,
      );
      const query = `select ${[...rows.names.map((name) => `l.${quote(name)}`), ...list]}
        from ${rows.relation} l ${how} join ${table.relation} r on ${condition}
        ${picksRows ? `order by l.${PLACE}` : `${latest} order by l.${PLACE}, r.${PLACE}`}`;
      const misses = await Rows.of(
        rows.database,
        `select 1 from ${rows.relation} l anti join ${table.relation} r on ${condition}`,
      );
      return { rows: await Rows.of(rows.database, query), counts: { unmatched: misses.count } };
    },
  },

  sample: {
    draw: (_, dice) => dice.pick([{ rows: 1 }, { rows: 7 }, { rows: 20 }, { fraction: 0.5 }, { fraction: 0.9 }]),
    async apply({ rows }, { rows: count, fraction }) {
      const size = count ?? Math.round(fraction * rows.count);
      return { rows: await rows.keep(`where ${PLACE} <= ${size}`), latitude: { sampleOf: rows } };
    },
  },
};

export function applyStep(scope: Scope, step: Step): Promise<Outcome> {
  const [[kind, settings]] = Object.entries(step);
  return STEPS[kind].apply(scope, settings);
}

const numeric = (rows: Rows) => rows.columns.filter(({ type }) => isNumeric(type));
const isTime = (type: string) => isTemporal(type) || (isNumeric(type) && !isFloat(type));

/** A pattern is a letter and a star, and stands alone. */
function quoted(rows: Rows, names: string[] | true): string[] {
  if (names === true) return rows.names.map(quote);
  const isPattern = !rows.find(names[0]);
  const found = isPattern ? rows.names.filter((name) => sameName(name[0], names[0][0])) : names;
  return found.map((name) => quote(rows.find(name).name));
}

/** A column's different values as text, in their order. */
async function valuesOf(rows: Rows, name: string): Promise<string[]> {
  const x = quote(name);
  const values = await Rows.of(
    rows.database,
    `select distinct ${x} from ${rows.relation} where ${x} is not null order by 1`,
  );
  return (await values.cells()).flat();
}

/** Names as a user may type them, in another case or as a pattern. */
function spell(columns: Column[], dice: Dice): string[] {
  if (dice.chance(0.15) && /^[a-z]/i.test(columns[0].name)) return [`${columns[0].name[0]}*`];
  const shouts = dice.chance(0.2);
  return columns.map(({ name }) => (shouts ? name.replace(/[a-z]/g, (letter) => letter.toUpperCase()) : name));
}

function newName(taken: string[], dice: Dice): string {
  const lowered = ['__proto__', ...taken].map((name) => name.toLowerCase());
  return dice.pick(NAMES.filter((name) => !lowered.includes(name.toLowerCase())));
}

function freeName(stem: string, taken: string[]): string {
  let name = stem;
  for (let suffix = 2; taken.some((other) => sameName(other, name)); suffix++) name = `${stem}_${suffix}`;
  return name;
}

/** The columns that SQL reads, and a decimal if it names that type. */
function sourcesOf(sql: string, rows: Rows): Column[] {
  return [...columnsIn(sql, rows.columns), ...(sql.includes('::DECIMAL') ? [{ name: '', type: 'DECIMAL(1,0)' }] : [])];
}

function drawComparison({ rows, values }: Scope, dice: Dice): string | undefined {
  const value = dice.pick(values.filter(({ tolerance }) => tolerance === 0));
  const column = dice.pick(rows.columns.filter(({ type }) => type === value?.type));
  return column && `${quote(column.name)} ${dice.pick(['<=', '>=', '<>'])} $${value.name}`;
}

/** A number's exact digits, whatever its type. */
function digitsOf(sql: string, type: string): string {
  const text = isFloat(type)
    ? `if(${sql} = trunc(${sql}), printf('%.0f', ${sql}::double + 0), ${sql}::double::varchar)`
    : `${sql}::varchar`;
  return `regexp_replace(${text}, '(\\.\\d*[1-9])0+$|\\.0+$', '\\1')`;
}

/** A cast keeps every value, or stops. */
function castOf({ name, type }: Column, to: string): { value: string; fits: string } | undefined {
  const [x, target] = [quote(name), PLAIN_TYPES[to]];
  const value = `try_cast(${isDecimal(type) && to === 'number' ? `${x}::varchar` : x} as ${target})`;
  if (to === 'text') return { value, fits: 'true' };
  if (type === 'VARCHAR')
    return {
      value,
      fits: `coalesce(${value}::varchar = ${x} and ${x} not similar to '.*(inf|nan|BC|\\d{5}-).*', false)`,
    };
  if (isTemporal(target) !== isTemporal(type) || kindOf(type) === 'other') return undefined;
  if (type === ZONED && to === 'timestamp') return { value: x, fits: 'true' };
  if (isTemporal(type)) return { value, fits: `try_cast(${value} as ${type}) = ${x}` };
  if (type === 'BOOLEAN' || (isFloat(type) && to === 'number')) return { value, fits: 'true' };
  if (to === 'boolean') return { value, fits: `${digitsOf(x, type)} in ('0', '1')` };
  return { value, fits: `${digitsOf(value, target)} = ${digitsOf(x, type)}` };
}

/** Keys of unlike types match only where they are the very same number or moment. */
function matching(key: Column, tableKey: Column): string {
  const comparable = (side: string, { name, type }: Column) => {
    const sql = `${side}.${quote(name)}`;
    if (key.type === tableKey.type) return sql;
    if (isNumeric(type)) return digitsOf(sql, type);
    return type === 'TIMESTAMP_NS' ? `${sql}::varchar` : `${sql}::timestamp::varchar`;
  };
  return `${comparable('l', key)} = ${comparable('r', tableKey)}`;
}

async function aggregate(rows: Rows, by: string[], values: Record<string, string>) {
  const list = [...by.map(quote), ...Object.entries(values).map(([name, sql]) => `${plainSql(sql)} as ${quote(name)}`)];
  const positions = by.map((_, index) => index + 1).join(', ');
  const groups = await Rows.of(rows.database, `select ${list} from ${rows.relation} group by ${positions || '()'}`);
  const tolerances = new Map<string, number>();
  for (const [name, sql] of Object.entries(values)) {
    if (!INEXACT.test(sql) || !isFloat(groups.find(name).type)) continue;
    const [source] = columnsIn(sql, rows.columns);
    const total = rows.count * (await magnitudeOf(rows, source.name));
    // Floats have fewer digits, and a variance may underflow.
    tolerances.set(
      name,
      Math.max(total * (source.type === 'FLOAT' ? 1e-6 : RELATIVE_ERROR), sql.includes('stddev') ? 1e-150 : 1e-322),
    );
  }
  const computed = Object.entries(values).map(([name, sql]): [string, Column[]] => [
    name,
    sql.startsWith('count') ? [] : sourcesOf(sql, rows),
  ]);
  return { rows: await groups.stored(computed), latitude: { keys: by, tolerances } };
}

async function fillWithFigure(rows: Rows, { name, type }: Column, from: string): Promise<Outcome> {
  const { figure, unit } = await rescaled(rows, name, from === 'mean' ? undefined : 1);
  const filler = `${figure(from === 'mean' ? 'avg(x)' : 'median(x)')} * '${unit}'::double`;
  const error = RELATIVE_ERROR * (await magnitudeOf(rows, name));
  const [present] = await rows.values([`list(${quote(name)} is not null order by ${PLACE})`]);
  const filled = async (sql: string, least: number) => ({
    rows: await rows.set([[name, sql]]),
    latitude: { tolerances: new Map([[name, Math.max(least, error)]]), exactRows: present as boolean[] },
  });
  if (isDecimal(type)) {
    const [width, scale] = type.match(/\d+/g).map(Number);
    const isTooLong = `length(replace(abs(sum(${quote(name)}))::varchar, '.', '')) > 38`;
    if (from === 'mean' && (await rows.values([isTooLong]))[0])
      throw new Refusal(`The sum of ${name} is past 38 digits`);
    const more = Math.min(from === 'mean' ? 10 : 1, 38 - width);
    const wider = `DECIMAL(${width + more},${scale + more})`;
    // A little less, since the double nearest to the greatest decimal is past it.
    return filled(`coalesce(${quote(name)}::${wider}, (${filler} * (1 - 1e-14))::${wider})`, 10 ** -(scale + more));
  }
  const { value, fits } = castOf({ name, type }, 'number');
  if (await rows.any(`not (${fits})`)) throw new Refusal(`A value of ${name} is no number`);
  return filled(`coalesce(${value}, ${filler})`, 1e-322);
}

/** The largest size of a column's finite values. */
async function magnitudeOf(rows: Rows, name: string): Promise<number> {
  const x = `${quote(name)}::double`;
  return Number((await rows.values([`max(abs(${x})) filter (isfinite(${x}))`]))[0]);
}

/** A column in a unit, a power of two, in which no sum or square of it overflows, and figures over its finite values. */
async function rescaled(rows: Rows, name: string, given?: number) {
  const unit = given ?? 2 ** Math.min(1023, Math.floor(Math.log2((await magnitudeOf(rows, name)) || 1)));
  const x = `(${quote(name)}::double / '${unit}'::double)`;
  const figure = (sql: string) => `(select ${sql} from (select ${x} as x from ${rows.relation}) where isfinite(x))`;
  return { x, figure, unit };
}
