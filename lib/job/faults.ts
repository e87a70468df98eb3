// What is wrong with a job besides the shape of its settings, and how several faults are told at once.

import { describePath } from './explain.js';
import { UserError } from './user-error.js';
import { formatCount, quoted, suggest } from './wording.js';

const MOST_LISTED = 20;

/** `origin` names the job. */
export function refusalFor(faults: readonly string[], origin?: string): UserError {
  const all = [...new Set(faults)];
  if (all.length === 1) return new UserError(origin ? `${origin}: ${all[0]}` : all[0]);
  const lines = all.slice(0, MOST_LISTED).map((fault) => `- ${fault.replaceAll('\n', '\n  ')}`);
  const rest = all.length > MOST_LISTED ? [`… and ${formatCount(all.length - MOST_LISTED)} more.`] : [];
  return new UserError([`${origin ?? 'The job'} has ${formatCount(all.length)} faults:`, ...lines, ...rest].join('\n'));
}

/** Settings that contradict each other, or name what the job lacks. The job need not have passed its schema. */
export function faultsBetweenSettings(job: unknown): string[] {
  const { predict, cluster, classify, regress, output, charts, queries, tables, prepare, report } = fieldsOf(job);
  const { glue, data, postgres, csv, xlsx } = fieldsOf(output);
  const [queryNames, tableNames] = [queries, tables].map((named) => Object.keys(fieldsOf(named)));
  const sources = [...new Set([...tableNames, 'data', ...queryNames])];
  const unknown = (setting: string, name: unknown, what: string, known: readonly string[]) =>
    typeof name !== 'string' || name === '' || known.includes(name)
      ? []
      : [`${setting}: there is no ${what} called ${quoted(name)}. ${suggest(name, known)}`];
  return [
    ...(predict && (cluster || classify || regress)
      ? ['a job that predicts cannot also cluster, classify or regress.\nMake them two jobs.']
      : []),
    ...(glue && data === false
      ? ['output.glue points a table at data/, which output.data leaves out.\nTake one of them away.']
      : []),
    ...itemsOf(prepare).flatMap((step, index) => {
      const { table } = fieldsOf(fieldsOf(step).join);
      if (typeof table !== 'string' || tableNames.includes(table)) return [];
      const remedy = tableNames.length > 0 ? suggest(table, tableNames) : 'Name its file under tables.';
      return [`${describePath(['prepare', index, 'join'])}: there is no table ${quoted(table)}. ${remedy}`];
    }),
    ...itemsOf(report === false ? [] : charts).flatMap((chart, index) =>
      unknown(describePath(['charts', index, 'from']), fieldsOf(chart).from, 'query or table', sources),
    ),
    ...itemsOf(postgres).flatMap((target) =>
      unknown('output.postgres', fieldsOf(target).from, 'query or table', sources),
    ),
    ...Object.entries({ csv, xlsx }).flatMap(([format, names]) =>
      itemsOf(names).flatMap((name) =>
        unknown(`output.${format}`, name, 'query', queryNames).map((fault) =>
          name === 'data' ? `${fault}\nFor the prepared rows, add a query such as "all: select * from data".` : fault,
        ),
      ),
    ),
  ];
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

function itemsOf(value: unknown): unknown[] {
  return value === undefined ? [] : [value].flat();
}
