import * as z from 'zod';

const PARAM_NAME = /^[\p{L}_][\p{L}\d_]*$/u;
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

const scalar = z.union([
  z.string().refine(isRealIfTime, 'must be a day and a time that exist'),
  z
    .number()
    .refine(
      (value) => !Number.isInteger(value) || Number.isSafeInteger(value) || Math.abs(value) >= 1e21,
      'has too many digits to be exact, and so must be given as text',
    ),
  z.boolean(),
  z.null(),
]);

export const params = z.record(z.string(), z.union([scalar, z.array(scalar)])).superRefine((values, context) => {
  const names = Object.keys(values);
  const refuse = (name: string, message: string) =>
    context.addIssue({ code: 'custom', path: [name], input: {}, message });
  for (const name of names) {
    if (!PARAM_NAME.test(name)) refuse(name, 'cannot follow a $: use letters, digits and _, and start with a letter');
    else if (names.find((other) => other.toLowerCase() === name.toLowerCase()) !== name)
      refuse(name, 'must differ from the other params by more than case');
  }
});

export type Params = z.output<typeof params>;
export type ParamValue = Params[string];

/** Text in ISO 8601 is a day or a time, since JSON and the command line have no other way to give one. */
export function timeTypeOf(text: string): 'date' | 'timestamp' | 'timestamptz' | undefined {
  const [, day, time, zone] = TIME.exec(text) ?? [];
  return zone ? 'timestamptz' : time ? 'timestamp' : day ? 'date' : undefined;
}

function isRealIfTime(text: string): boolean {
  const [, day, time = '00:00'] = TIME.exec(text) ?? [];
  return !day || new Date(`${day}T${time}Z`).toJSON()?.startsWith(day) === true;
}
