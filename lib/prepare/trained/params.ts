// A model's formulas keep what training measured, but follow its params: next month's rows have next month's cutoff.

import type { Formula, Preparation, Training } from '../../columns/preparation.js';
import type { Params } from '../../job/schema/params.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted, suggest } from '../../job/wording.js';
import type { Warning } from '../../result/result.js';
import { type BoundParam, boundParamsIn, paramSql, withBoundParams } from '../../sql/params.js';
import { byName } from '../params.js';
import type { Program } from '../program.js';
import { partsOf } from '../steps/index.js';
import { bind } from '../values.js';

/** The constants for a model to carry. A `let` value that is made from a param stays a formula of that. */
export function constantsToSave({ operations }: Program, measured: ReadonlyMap<string, string>): Map<string, string> {
  const constants = new Map(measured);
  for (const { placeholder, sql, sqlType } of operations.flatMap((each) =>
    each.kind === 'measure' ? each.results : [],
  )) {
    const formula = bind(sql, constants);
    if (boundParamsIn(formula).length > 0) constants.set(placeholder, `((${formula})::${sqlType})`);
  }
  return constants;
}

/** The preparation with these values in the place of training's. */
export function withParams(preparation: Preparation, params: Params | undefined): Preparation {
  const values = byName(params);
  if (values.size === 0) return preparation;
  const rebound = <Item extends Pick<Formula, 'sql'>>(item: Item): Item => ({
    ...item,
    sql: withBoundParams(item.sql, (param) => {
      const value = values.get(param.name);
      if (value === undefined) return undefined;
      const sql = paramSql(param.name, value);
      checkKind(param, boundParamsIn(sql)[0].text, item.sql);
      return sql;
    }),
  });
  const retrained = (training: Training): Training => ({
    ...training,
    steps: training.steps.map((step) => {
      const { name, kind, settings } = partsOf(step);
      // A later release may have kinds of step that this one lacks.
      return kind?.mapSql ? { [name]: kind.mapSql(settings, (sql) => rebound({ sql }).sql) } : step;
    }),
    stages: training.stages.map((stage) => stage.map(rebound)),
    values: training.values.map(rebound),
    tables:
      training.tables &&
      Object.fromEntries(Object.entries(training.tables).map(([name, own]) => [name, retrained(own)])),
  });
  const { stages, label, training } = preparation;
  return {
    ...preparation,
    stages: stages.map((stage) => stage.map(rebound)),
    label: label && { ...label, stages: label.stages.map((stage) => stage.map(rebound)) },
    training: training && retrained(training),
  };
}

/**
 * What to tell of a job's params and its model's. `unused` are those that the job's own SQL does not name. One of them
 * beside a param of the model's that has no value is taken for a slip.
 */
export function warningsAboutParams(
  params: Params | undefined,
  unused: readonly string[],
  model?: Preparation,
): Warning[] {
  const inFormulas = (model?.stages.flat() ?? []).flatMap(({ sql }) => boundParamsIn(sql));
  const given = byName(params);
  const kept = new Map(inFormulas.filter(({ name }) => !given.has(name)).map(({ name, text }) => [name, text]));
  const inLabel = (model?.label?.stages.flat() ?? []).flatMap(({ sql }) => boundParamsIn(sql));
  const idle = unused.filter((name) => ![...inFormulas, ...inLabel].some((param) => param.name === name.toLowerCase()));
  if (idle.length > 0 && kept.size > 0)
    throw new UserError(`The model has no param ${quoted(idle[0])}. ${suggest(idle[0], [...kept.keys()])}`);
  return [
    ...idle.map((name) => ({
      code: 'unused-param',
      message: `params.${name}: no SQL of the job${model ? ' or its model' : ''} uses $${name}.\nWrite it without quotes around it, or take the param away.`,
    })),
    ...(kept.size === 0
      ? []
      : [
          {
            code: 'param-from-training',
            message: `The model's steps use ${listOf(Array.from(kept, ([name, text]) => `$${name} = ${shown(text)}`))}, as in training.\nFor another value, pass --param ${[...kept.keys()][0]}=VALUE.`,
          },
        ]),
  ];
}

/** The value of each param that any of a model's steps uses, as a user would write it. */
export function paramsOf({ stages, training }: Preparation): Map<string, string> {
  const texts = stages.flat().map(({ sql }) => sql);
  for (const step of [training, ...Object.values(training?.tables ?? {})].flatMap((each) => each?.steps ?? [])) {
    const { kind, settings } = partsOf(step);
    kind?.mapSql?.(settings, (sql) => texts[texts.push(sql) - 1]);
  }
  return new Map(texts.flatMap((sql) => boundParamsIn(sql)).map(({ name, text }) => [name, shown(text)]));
}

/** Refuses a name that is none of a model's params, if it has any. */
export function checkParams(params: Params | undefined, model: Preparation): void {
  const known = [...paramsOf(model).keys()];
  const unknown = Object.keys(params ?? {}).find((name) => !known.includes(name.toLowerCase()));
  if (unknown !== undefined && known.length > 0)
    throw new UserError(`The model has no param ${quoted(unknown)}. ${suggest(unknown, known)}`);
}

/** A formula casts its result to the type that it had in training, which would round a value of a finer kind. */
function checkKind({ name, text: old, end, isCompared }: BoundParam, value: string, formula: string): void {
  const places = (constant: string) =>
    /^\(-?\d+(?:\.(\d+))?\)$/.exec(constant)?.[1]?.length ?? (/e-/.test(constant) ? 99 : 0);
  const kindOf = (constant: string) => /::(\w+)\)$/.exec(constant)?.[1] ?? (/^\(-?\d/.test(constant) ? 'number' : '');
  const isCast = /^ *::/.test(formula.slice(end));
  const isFiner =
    kindOf(old) === 'number'
      ? places(value) > places(old) && /::(\w*INT\w*|DECIMAL)\b/.test(formula)
      : kindOf(old) === 'date' && kindOf(value).startsWith('timestamp');
  if (!isFiner || isCompared || isCast) return;
  throw new UserError(
    `params.${name} is ${shown(value)}, but the model was trained with ${shown(old)}, and its steps keep the types that they had then.\nGive a value of the same kind, or train with a cast in the SQL, as in $${name}::double or $${name}::timestamp.`,
  );
}

function shown(constant: string): string {
  return constant.replace(/^\((.*)\)$/s, '$1').replace(/^'(.*)'::\w+$/, '$1');
}
