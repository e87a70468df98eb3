// Once a job has been found wrong, the rest of it is checked too, so that one run tells all that must be mended.

import type { Check, Outline } from '../engine/outline.js';
import type { Step } from '../job/schema/prepare.js';
import { UserError } from '../job/user-error.js';
import { TypeMismatch } from '../sql/errors.js';
import { settingOfStep } from './compile.js';
import { namedIn } from './trained/entries.js';

const MISSING_NAME = /there is no (?:column|value) "\$?((?:[^"\\]|\\.)*)"/;
const ADDED_BY_ANALYSES = /cluster|prediction|probability|split|contribution/i;
const NO_STEP: Step = { filter: 'true' };

/**
 * The faults of the steps and of the later phases, without those that may only follow from another. `outlineAfter`
 * compiles steps, and gives nothing if their columns depend on the rows.
 */
export async function allFaults(
  written: readonly Step[],
  outlineAfter: (steps: Step[]) => Promise<Outline | undefined>,
  laterChecks: readonly Check[],
): Promise<UserError[]> {
  const steps = [...written];
  const faults: UserError[] = [];
  /** The failed steps that would have made columns or values. */
  const makers: Step[] = [];
  let hasLaterFailed = false;
  const note = (error: unknown) => {
    if (!(error instanceof UserError)) throw error;
    const name = MISSING_NAME.exec(error.message)?.[1];
    const follows =
      name === undefined
        ? error instanceof TypeMismatch || (makers.length > 0 && !error.message.includes('syntax error'))
        : namedIn(makers)(name) || (hasLaterFailed && ADDED_BY_ANALYSES.test(name));
    if (!follows) faults.push(error);
    return error;
  };
  for (;;) {
    const outcome = await outlineAfter(steps).catch(note);
    if (!(outcome instanceof UserError)) {
      for (const check of outcome ? laterChecks : []) {
        await check(outcome as Outline).catch((error) => {
          note(error);
          hasLaterFailed = true;
        });
      }
      return faults;
    }
    const index = steps.findIndex(
      (step, at) => step !== NO_STEP && outcome.message.startsWith(settingOfStep(step, at)),
    );
    const step = steps[index];
    // Nothing can be told of the columns that these would have given.
    if (!step || step.join || step.pivot || step.sql) return faults;
    if (step.derive || step.rename || step.aggregate || step.let || step.cast) makers.push(step);
    steps[index] = NO_STEP;
  }
}
