import { parseDocument } from 'yaml';
import { explainIssues } from './explain.js';
import { faultsBetweenSettings, refusalFor } from './faults.js';
import { invisibleFaults } from './invisible.js';
import { keepCodesAsText, plainParam } from './params.js';
import { analysesIn } from './schema/analyses.js';
import { type Job, job } from './schema/job.js';
import { modelsIn } from './schema/models.js';
import { codeOf, messageOf, UserError } from './user-error.js';

export const MOST_JOB_BYTES = 2 ** 20;

const USUAL_ADVICE = 'Put quotes around text that holds ": " or "#".';
const YAML_ADVICE: Record<string, string> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  BAD_INDENT: 'Line up the keys of one level, with spaces, and close each bracket.',
  DUPLICATE_KEY: 'Give each key once. Steps of one kind each go on a line of their own, after a "-".',
  BAD_DQ_ESCAPE: "Within double quotes a backslash starts an escape. Put a Windows path in 'single quotes'.",
};

/** Checks a job and fills in its defaults. `origin` names it in messages. */
export function parseJob(definition: unknown, origin?: string): Job {
  const settings = withPlainParams(withEmptySections(definition));
  const parsed = job.safeParse(settings, { reportInput: true });
  const faults = [...explainIssues(parsed.error?.issues ?? []), ...faultsBetweenSettings(settings)];
  if (hasProtoKey(definition))
    faults.push('"__proto__" cannot be a key in a job.\nFor a column of that name, write "__PROTO__".');
  const clash = parsed.data && sharedModelFile(parsed.data);
  if (clash) {
    faults.push(
      `classify and regress would both save a model as ${clash}.json in one folder.\nGive them different names, as in regress: [{name: price, label: price}].`,
    );
  }
  if (!parsed.success || faults.length > 0) throw refusalFor(faults, origin);
  return parsed.data;
}

function sharedModelFile({ classify, regress }: Job): string | undefined {
  return analysesIn(regress).flatMap(({ name, models }) =>
    analysesIn(classify)
      .filter((other) => other.name?.toLowerCase() === name?.toLowerCase())
      .flatMap((other) => modelsIn('classify', other.models))
      .filter((model) => modelsIn('regress', models).includes(model)),
  )[0];
}

/** The settings in a job file's text, not yet checked. JSON is a subset of YAML, so one parser reads both. */
export function parseJobText(bytes: Uint8Array, origin: string): Record<string, unknown> {
  const encoding = { 255: 'utf-16le', 254: 'utf-16be' }[bytes[0]] ?? 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes);
  const invisible = invisibleFaults(text);
  if (invisible.length > 0) throw new UserError(invisible.map((fault) => `${origin}, ${fault}`).join('\n'));
  let settings: unknown;
  try {
    const document = parseDocument(text, { logLevel: 'error' });
    if (document.errors.length > 0) throw document.errors[0];
    keepCodesAsText(document);
    settings = document.toJS() ?? {};
  } catch (error) {
    // Only the first line: the rest quotes the file, which could hold a password.
    const reason = messageOf(error).split('\n')[0].replace(/:$/, '');
    throw new UserError(
      `${origin} is not valid YAML or JSON: ${reason}.\n${YAML_ADVICE[codeOf(error) ?? ''] ?? USUAL_ADVICE}`,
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

function withPlainParams(definition: unknown): unknown {
  if (!isRecord(definition) || !isRecord(definition.params)) return definition;
  const params = Object.entries(definition.params).map(([name, value]) => [name, plainParam(value)]);
  return { ...definition, params: Object.fromEntries(params) };
}

/** zod drops this key without a word. */
function hasProtoKey(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return Object.hasOwn(value, '__proto__') || Object.values(value).some(hasProtoKey);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
