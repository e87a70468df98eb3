import { expect } from 'vitest';
import { UserError } from '../../lib/job/user-error.js';
import { fileWith, run } from '../support/run.js';

/** Runs steps over a CSV text. `tables` are CSV texts too. */
export async function prepare(text: string, steps: object[], { tables = {}, ...job }: Record<string, unknown> = {}) {
  const files = Object.entries(tables as object).map(([name, content]) => [name, fileWith(content)]);
  const done = await run({ input: fileWith(text), tables: Object.fromEntries(files), prepare: steps, ...job });
  return { ...done, rows: await done.rows(), codes: done.result.warnings.map(({ code }) => code) };
}

/** The message of the UserError with which a run fails. */
export async function refusal(running: Promise<unknown>): Promise<string> {
  const error = await running.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(UserError);
  return error.message;
}
