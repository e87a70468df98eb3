import { isDeepStrictEqual } from 'node:util';
import { ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { Job } from '../../job/schema/job.js';
import type { InputPlan } from '../../read/index.js';
import type { KeyRule } from '../../read/plan/keys.js';
import { castOptionsOf, withUses } from '../../read/uses.js';
import type { Warning } from '../../result/result.js';
import type { ParseOptions } from '../../values/text-reader.js';
import type { PreprocessSettings } from '../context.js';
import { keysOf, warningsAboutKey, withTidyLiterals } from './keys.js';
import { mapStepSql, traceJob } from './lineage.js';
import { withTimeCasts } from './time-casts.js';

/** Steps with their SQL as it is run, and by step and entry in lower case, how each cast reads text. */
export interface ResolvedSteps extends Pick<Job, 'prepare'> {
  readonly castOptions: readonly ReadonlyMap<string, ParseOptions>[];
}

/** The input's steps, and the rest of the job's SQL. */
export interface ResolvedSql extends ResolvedSteps {
  /** Of those that have steps, in the job's order. */
  readonly tables: ReadonlyMap<string, ResolvedSteps>;
  /** Later phases' statements that had to be edited, by their text in the job. */
  readonly rewritten: ReadonlyMap<string, string>;
}

export interface Coercion {
  readonly input: InputPlan;
  readonly tables: ReadonlyMap<string, InputPlan>;
  readonly resolvedSql: ResolvedSql;
  readonly warnings: readonly Warning[];
}

/** How the inputs must be read for this job, by what is known of them so far. */
export function coerce(job: PreprocessSettings, input: InputPlan, tables: ReadonlyMap<string, InputPlan>): Coercion {
  const lineage = traceJob(job, input, tables);
  const keys = keysOf(lineage);
  const revised = new Map(
    [input, ...tables.values()].map((plan) => {
      const rules = [...keys.values()]
        .filter((key) => key.plan === plan)
        .map(({ name, rule }) => [name, rule] as const);
      const casts = lineage.casts.flatMap(({ origin, type }) =>
        origin?.plan === plan ? [[origin.name, type] as const] : [],
      );
      return [plan, withUses(plan, new Map(rules), new Map(casts))];
    }),
  );
  const latest = (plan: InputPlan) => revised.get(plan) ?? plan;
  const casts = lineage.casts.map((cast) => {
    const { table, type, origin, commasHandled } = cast;
    const own = (table !== undefined && tables.get(table)) || input;
    const parseOptions = castOptionsOf(latest(origin?.plan ?? own), type, origin?.name);
    return { ...cast, parseOptions: commasHandled ? { ...parseOptions, mark: undefined } : parseOptions };
  });
  const hasInstants =
    [...revised.values()].some(({ columns }) => columns.some(({ sqlType }) => sqlType === ZONED_TIMESTAMP)) ||
    casts.some(({ parseOptions }) => parseOptions.zoned);
  const edited = lineage.statements
    .map((statement) => withTidyLiterals(statement, keys))
    .map((sql) => (hasInstants ? withTimeCasts(sql) : sql));
  const resolve = (steps: Job['prepare'], table?: string): ResolvedSteps => ({
    prepare: steps.map((step) => mapStepSql(step, (sql) => edited.shift() ?? sql)),
    castOptions: steps.map((_, index) => {
      const own = casts.filter((cast) => cast.table === table && cast.step === index);
      return new Map(own.map(({ entry, parseOptions }) => [entry, parseOptions]));
    }),
  });
  const ofTables = new Map(
    Object.entries(job.tables).flatMap(([name, { prepare }]) =>
      prepare?.length ? [[name, resolve(prepare, name)] as const] : [],
    ),
  );
  const ofInput = resolve(job.prepare);
  const rewritten = new Map(job.later.statements.map(({ sql }) => [sql, edited.shift() ?? sql]));
  return {
    input: latest(input),
    tables: new Map(Array.from(tables, ([name, plan]) => [name, latest(plan)])),
    resolvedSql: { ...ofInput, tables: ofTables, rewritten },
    warnings: [...keys.values()].flatMap(warningsAboutKey),
  };
}

/** Whether an input that was read by one plan has the rows that the other would give. */
export function readsAlike(read: InputPlan, coerced: InputPlan): boolean {
  const effects = ({ keys = new Map<string, KeyRule>() }: InputPlan) =>
    new Map(
      Array.from(keys, ([name, { values, trim, ...rest }]) => {
        const facts = read.keyFacts?.get(name);
        const kept = values.filter((word) => facts?.words.has(word));
        return [name, { ...rest, kept, trim: trim && Boolean(facts?.padded) }];
      }),
    );
  return isDeepStrictEqual(effects(read), effects(coerced)) && isDeepStrictEqual(read.casts, coerced.casts);
}
