import type * as z from 'zod';
import { jobJsonSchema } from './json-schema.js';
import { quoted, suggest } from './wording.js';

type Issue = z.core.$ZodIssue;
type Path = readonly PropertyKey[];

const KINDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'a set of "key: value" settings',
  record: 'a set of "key: value" settings',
};

/** What pandas, Spark and SQL call things, and the steps that do them. */
const STEPS_ELSEWHERE: readonly (readonly [RegExp, string])[] = [
  [/^(sort|order)_?(by|values)?$/i, 'a sql step, as in "sql: from data order by day"'],
  [/^(group_?by|agg)$/i, '"aggregate"'],
  [/^(window|rolling|shift|lag)$/i, '"derive", with a window such as lag(x) over (partition by id order by day)'],
  [/^(merge|merge_asof)$/i, '"join"'],
  [/^(where|query)$/i, '"filter"'],
  [/^(assign|with_?columns?)$/i, '"derive"'],
  [/^(distinct|unique|drop_?duplicates)$/i, '"dedupe"'],
  [/^dropna$/i, '"dropNulls"'],
  [/^fillna$/i, '"fillNulls"'],
];

/** A message for each fault of a job's settings. */
export function explainIssues(issues: readonly Issue[], base: Path = []): string[] {
  const misspelt = issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') return [];
    const known = keysAt(jobJsonSchema() as JobSchemaNode, [...base, ...issue.path]);
    return issue.keys.map((key) => ({ key, owner: issue.path.join('.'), remedy: remedyFor(key, known), issue }));
  });
  // A misspelt key also leaves the right one missing, or its owner with too few.
  const followsFromSpelling = ({ code, path, input }: Issue) =>
    misspelt.some(({ owner, remedy }) =>
      code === 'custom'
        ? owner === path.join('.')
        : input === undefined &&
          owner === path.slice(0, -1).join('.') &&
          remedy.includes(`mean "${String(path.at(-1))}"`),
    );
  return issues.flatMap((issue) => {
    const path = [...base, ...issue.path];
    const place = path.length ? describePath(path) : 'the job';
    if (issue.code === 'unrecognized_keys') {
      const own = misspelt.filter((each) => each.issue === issue);
      return own.map(({ key, remedy }) => `${place} has no setting ${quoted(key)}. ${remedy}`);
    }
    if (followsFromSpelling(issue)) return [];
    if (issue.input === undefined && issue.code !== 'custom') return `${place} is missing. Add it to the job.`;
    const rightKind = issue.code === 'invalid_union' && issue.errors.find((branch) => !isWrongKind(branch));
    return rightKind ? explainIssues(rightKind, path) : `${place} ${requirement(issue)}${found(issue, path)}.`;
  });
}

function remedyFor(key: string, known: readonly string[]): string {
  const step = known.includes('dropNulls') && STEPS_ELSEWHERE.find(([names]) => names.test(key))?.[1];
  return step ? `Use ${step}.` : suggest(key, known);
}

function requirement(issue: Issue): string {
  // The schema's own messages start in lower case and continue the sentence; zod's do not.
  if (/^[a-z]/.test(issue.message)) return issue.message;
  switch (issue.code) {
    case 'too_small':
      if (issue.origin !== 'number')
        return Number(issue.minimum) > 1 ? `needs ${issue.minimum} items` : 'must not be empty';
      return `must be ${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
    case 'too_big':
      return `must ${issue.origin === 'array' ? 'list' : 'be'} ${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}`;
    default: {
      const forms = [...new Set(allowedForms(issue))];
      if (forms.length === 0) return `is not valid (${issue.message})`;
      return `must be ${[forms.slice(0, -1).join(', '), forms.at(-1)].filter(Boolean).join(' or ')}`;
    }
  }
}

function allowedForms(issue: Issue): string[] {
  if (issue.code === 'invalid_type') return [KINDS[issue.expected] ?? issue.expected];
  if (issue.code === 'invalid_value') return issue.values.map((value) => JSON.stringify(value));
  return issue.code === 'invalid_union' ? issue.errors.flat().flatMap(allowedForms) : [];
}

function found({ input }: Issue, path: Path): string {
  const mayHoldPassword = path[0] === 'output';
  if (mayHoldPassword || typeof input === 'object' || input === '') return '';
  return `, but it is ${typeof input === 'string' ? quoted(input) : String(input)}`;
}

function isWrongKind(branch: readonly Issue[]): boolean {
  return branch.every((issue) => {
    if (issue.path.length > 0) return false;
    if (issue.code === 'invalid_union') return issue.errors.every(isWrongKind);
    return issue.code === 'invalid_type' || issue.code === 'invalid_value';
  });
}

/** List items count from 1, as people do: "prepare (item 2).cast". */
export function describePath(path: Path): string {
  return path
    .map((part) => (typeof part === 'number' ? ` (item ${part + 1})` : `.${String(part)}`))
    .join('')
    .slice(1);
}

interface JobSchemaNode {
  anyOf?: JobSchemaNode[];
  items?: JobSchemaNode;
  properties?: Record<string, JobSchemaNode>;
  additionalProperties?: JobSchemaNode | false;
}

function keysAt(node: JobSchemaNode | false | undefined, path: Path): string[] {
  if (!node) return [];
  if (node.anyOf) return node.anyOf.flatMap((branch) => keysAt(branch, path));
  if (path.length === 0) return Object.keys(node.properties ?? {});
  const [part, ...rest] = path;
  const child = typeof part === 'number' ? node.items : (node.properties?.[String(part)] ?? node.additionalProperties);
  return keysAt(child, rest);
}
