import type { Job } from '../../job/schema/job.js';
import type { Step, StepSettings } from '../../job/schema/prepare.js';
import { aggregate } from './aggregate.js';
import { cast } from './cast.js';
import { derive, drop, rename, select } from './columns.js';
import { fillNulls } from './fill.js';
import { dropOutliers, scale } from './fitted.js';
import { join } from './join.js';
import type { StepKind } from './kind.js';
import { defineValues } from './let.js';
import type { Matcher } from './patterns.js';
import { pivot } from './pivot.js';
import { dedupe, dropNulls, filter, sample } from './rows.js';
import { sql } from './sql.js';

type StepName = keyof StepSettings;

const STEPS: { [Name in StepName]: StepKind<Name> } = {
  select,
  drop,
  rename,
  cast,
  filter,
  derive,
  dropNulls,
  fillNulls,
  dedupe,
  let: defineValues,
  scale,
  dropOutliers,
  aggregate,
  pivot,
  join,
  sql,
  sample,
};

export function nameOfStep(step: Step): StepName {
  return Object.keys(step)[0] as StepName;
}

/** A step's name, its kind, and the settings that the kind takes. */
export function partsOf(step: Step): { name: StepName; kind: StepKind<StepName, unknown>; settings: unknown } {
  const name = nameOfStep(step);
  return { name, kind: STEPS[name], settings: step[name] };
}

export function expandStep(step: Step, match: Matcher): Step {
  const { name, kind, settings } = partsOf(step);
  return kind.expand ? { [name]: kind.expand(settings, match) } : step;
}

/** The input's steps, and those of the tables. */
export function allSteps({ prepare, tables }: Pick<Job, 'prepare' | 'tables'>): Step[] {
  return [...prepare, ...Object.values(tables).flatMap((table) => table.prepare ?? [])];
}
