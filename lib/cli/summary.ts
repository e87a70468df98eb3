import { join } from 'node:path';
import type { AnalysisNaming } from '../job/schema/analyses.js';
import { countOf, formatCount, formatNumber, listOf } from '../job/wording.js';
import { analysesOf } from '../result/analyses.js';
import { caveatOf, type HeadlineTopic, withCaveat } from '../result/caveats.js';
import { formatAmount } from '../result/cluster-findings.js';
import type { PredictResult } from '../result/predict.js';
import type { ColumnProfile } from '../result/profile.js';
import type { QueryResult, Result } from '../result/result.js';
import { clusterLines } from './cluster-lines.js';
import { classifyLines, regressLines } from './model-lines.js';
import { checkLines } from './predict-lines.js';
import { percent, printable, shorten, shortTable, textTable } from './text.js';

const MOST_QUERY_ROWS = 5;
const MOST_QUERY_COLUMNS = 6;
/** The figures of a column of years that are years themselves. */
const LEVELS = new Set(['min', 'median', 'max', 'mean']);

/** What a run found, for a terminal. The columns are listed when the job asked for nothing else. */
export function summarise(result: Result, out?: string): string {
  const { predict } = result;
  const section = (topic: HeadlineTopic, naming: AnalysisNaming, [headline, ...rest]: string[]) => [
    ...headingOf(naming),
    withCaveat(headline, caveatOf(result, topic, naming.name)),
    ...rest,
  ];
  const findings = [
    ...Object.entries(result.queries).map(([name, query]) => queryLines(name, query)),
    ...analysesOf(result, 'cluster').map((each) => section('cluster', each, clusterLines(each.figures))),
    ...analysesOf(result, 'classify').map((each) => section('classify', each, classifyLines(each.figures))),
    ...analysesOf(result, 'regress').map((each) => section('regress', each, regressLines(each.figures))),
    ...(predict ? [section('predict', {}, [...predictLines(predict), ...checkLines(predict)])] : []),
  ];
  const sections = [
    rowLines(result),
    ...doubtLines(result),
    ...(findings.length ? findings : [columnLines(result.columns)]),
    closingLines(result, out),
  ];
  return `${sections.map((lines) => lines.map(printable).join('\n')).join('\n\n')}\n`;
}

function rowLines({ rows, steps, columns }: Result): string[] {
  const rejected = rows.rejected > 0 ? `, and set ${formatCount(rows.rejected)} aside in rejected.parquet` : '';
  const width = countOf(columns.length, 'column');
  if (steps.length === 0) return [`Read ${countOf(rows.read, 'row')} of ${width}${rejected}.`];
  return [
    `Read ${countOf(rows.read, 'row')}${rejected}. Prepared ${countOf(rows.prepared, 'row')} of ${width}.`,
    ...textTable(
      ['step', 'rows left'],
      steps.map(({ step, rows }) => [step, formatCount(rows)]),
    ),
  ];
}

/** The warnings themselves go to stderr, which a reader of the figures may not have. */
function doubtLines({ warnings }: Result): string[][] {
  const codes = [...new Set(warnings.filter(({ serious }) => serious).map(({ code }) => code))];
  const subject = codes.length > 1 ? 'Serious warnings put' : 'A serious warning puts';
  return codes.length > 0 ? [[`${subject} what follows in doubt: ${listOf(codes)}.`]] : [];
}

function columnLines(columns: readonly ColumnProfile[]): string[] {
  const figures = ['nulls', 'distinct', 'min', 'median', 'max', 'mean', 'stddev'] as const;
  const rows = columns.map((column) => [
    column.name,
    column.type,
    ...figures.map(
      (figure) =>
        `${column.approximate.includes(figure) ? '~' : ''}${cell(column[figure], LEVELS.has(figure) ? column.name : '', 19)}`,
    ),
  ]);
  const note = columns.some(({ approximate }) => approximate.length > 0) ? ['  ~ marks an estimate.'] : [];
  return [...textTable(['column', 'type', ...figures], rows), ...note];
}

function queryLines(name: string, { rows, columns: all, preview }: QueryResult): string[] {
  const columns = all.slice(0, MOST_QUERY_COLUMNS);
  const shown = preview.slice(0, MOST_QUERY_ROWS).map((row) => columns.map((column) => cell(row[column], column)));
  const width = all.length > columns.length ? ` of ${countOf(all.length, 'column')}` : '';
  const isCut = rows > shown.length || (rows > 0 && width !== '');
  const title = `Query ${name}: ${countOf(rows, 'row')}${width}${isCut ? ', starting with' : ''}`;
  return [title, ...(shown.length ? textTable(columns, shown) : [])];
}

function headingOf({ name, where }: AnalysisNaming): string[] {
  return name === undefined
    ? []
    : [`${name}${where === undefined ? '' : `, where ${shorten(where.replace(/\s+/g, ' '), 80)}`}:`];
}

function predictLines({ model, rowsUsed, counts, predictions }: PredictResult): string[] {
  const heading = `Labelled ${countOf(rowsUsed, 'row')} with the ${model} model.`;
  if (predictions)
    return [
      heading,
      ...textTable(
        ['', ...Object.keys(predictions)],
        [['prediction', ...Object.values(predictions).map(formatNumber)]],
      ),
    ];
  const rows = counts.map(({ value, name, rows }) => [
    name === undefined ? String(value) : `${value} ${name}`,
    formatCount(rows),
    percent(rows / Math.max(1, rowsUsed)),
  ]);
  return [heading, ...shortTable([model === 'kmeans' ? 'cluster' : 'prediction', 'rows', 'share'], rows)];
}

function closingLines({ timing, cost, files }: Result, out?: string): string[] {
  const done = `Done in ${timing.seconds.toFixed(1)} s${cost ? `, for about $${cost.usd.toPrecision(2)}` : ''}.`;
  if (out === undefined) return [done];
  // The results of an earlier release have no such field.
  const reused = timing.reused ?? [];
  return [
    ...(reused.length > 0 ? [`Reused from the last run: ${listOf(reused, 20)}. --fresh runs everything again.`] : []),
    `${done} Results are in ${out}`,
    ...(files.includes('report.html') ? [`Open ${join(out, 'report.html')} to see them.`] : []),
  ];
}

function cell(value: unknown, column: string, widest = Number.POSITIVE_INFINITY): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') return formatAmount(column, value);
  return shorten(typeof value === 'object' ? JSON.stringify(value) : String(value), widest);
}
