// --param NAME=VALUE.

import { isExactNumber } from '../job/params.js';
import type { Job } from '../job/schema/job.js';
import type { ParamValue } from '../job/schema/params.js';
import { withGivenParams } from '../laptop/given-params.js';
import { byName } from '../prepare/params.js';
import { names } from './flags.js';

export function withParamFlags(job: Job, texts?: Record<string, string>): Job {
  return withGivenParams(job, paramValues(texts, job.params));
}

export function paramValues(texts: Record<string, string> = {}, params?: Job['params']) {
  const own = byName(params);
  return Object.fromEntries(
    Object.entries(texts).map(([name, text]) => [name, paramValue(text, own.get(name.toLowerCase()))]),
  );
}

/** Text stays text, and a list a list, where the job's own value is one. It is not YAML, in which `a: b #c` is no text. */
function paramValue(text: string, own: ParamValue | undefined): ParamValue {
  if (typeof own === 'string') return text;
  const listed = /^\[(.*)\]$/s.exec(text)?.[1] ?? (Array.isArray(own) ? text : undefined);
  if (listed === undefined) return scalarOf(text);
  const items = listed.trim() === '' ? [] : names(listed);
  const values = items.map(scalarOf);
  return [...values, ...[own].flat()].some((item) => typeof item === 'string') ? items : values;
}

function scalarOf(text: string): string | number | boolean | null {
  if (/^(true|false|null)$/.test(text)) return JSON.parse(text);
  return isExactNumber(text) ? Number(text) : text;
}
