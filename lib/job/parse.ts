import { parse as parseYaml } from 'yaml';
import { explainIssues } from './explain.js';
import { type Job, job } from './schema/job.js';
import { messageOf, UserError } from './user-error.js';

export const MOST_JOB_BYTES = 2 ** 20;

/** Checks a job and fills in its defaults. `origin` names it in messages. */
export function parseJob(definition: unknown, origin?: string): Job {
  const parsed = job.safeParse(withEmptySections(definition), { reportInput: true });
  if (!parsed.success) throw new UserError(`${origin ? `${origin}: ` : ''}${explainIssues(parsed.error.issues)}`);
  return parsed.data;
}

/** The settings in a job file's text, not yet checked. JSON is a subset of YAML, so one parser reads both. */
export function parseJobText(bytes: Uint8Array, origin: string): Record<string, unknown> {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  let settings: unknown;
  try {
    settings = parseYaml(new TextDecoder(encoding).decode(bytes), { logLevel: 'error' }) ?? {};
  } catch (error) {
    // Only the first line: the rest quotes the file, which could hold a password.
    const reason = messageOf(error).split('\n')[0].replace(/:$/, '');
    throw new UserError(
      `${origin} is not valid YAML or JSON: ${reason}.\nPut quotes around text that holds ": " or "#".`,
    );
  }
  if (!isRecord(settings))
    throw new UserError(`${origin} is not a job. A job holds settings such as "input: data.csv".`);
  return settings;
}

/** In YAML a bare `cluster:` is null. It means the defaults, and any other bare key means nothing. */
function withEmptySections(definition: unknown): unknown {
  if (!isRecord(definition)) return definition;
  const entries = Object.entries(definition).filter(([, value]) => value !== null);
  return { ...(definition.cluster === null && { cluster: {} }), ...Object.fromEntries(entries) };
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
