import * as z from 'zod';
import { asList, oneOrMany } from './common.js';

const text = z.string().trim().min(1).max(20_000);

const note = z.strictObject({
  title: text.optional(),
  text,
  whenInput: z.string().min(1).optional().describe('Show it only if the path of the input or of a table holds this'),
});

export const notes = oneOrMany(z.union([text, note]));

export function notesIn(given: z.output<typeof notes> | undefined): z.output<typeof note>[] {
  return asList(given).map((each) => (typeof each === 'string' ? { text: each } : each));
}
