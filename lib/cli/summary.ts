import { join } from 'node:path';
import type { AnalysisNaming } from '../job/schema/analyses.js';
import { countOf, formatCount, formatNumber, listOf } from '../job/wording.js';
import { analysesOf } from '../result/analyses.js';
import type { ClusterResult } from '../result/cluster.js';
import { crosstabFindings, describeCluster } from '../result/findings.js';
import type { PredictResult } from '../result/predict.js';
import type { ColumnProfile } from '../result/profile.js';
import type { QueryResult, Result } from '../result/result.js';
import { classifyLines, regressLines } from './model-lines.js';
import { checkLines } from './predict-lines.js';
import { printable, shorten, textTable } from './text.js';

const MOST_LINES = 20;
const MOST_QUERY_ROWS = 5;
const MOST_QUERY_COLUMNS = 6;
/** With more features than this, what sets a cluster apart says more than its centroid. */
const MOST_CENTROID_FEATURES = 3;

/** What a run found, for a terminal. The columns are listed when the job asked for nothing else. */
export function summarise(result: Result, out?: string): string {
  const { predict } = result;
  const findings = [
    ...Object.entries(result.queries).map(([name, query]) => queryLines(name, query)),
    ...analysesOf(result, 'cluster').map((each) => [...headingOf(each), ...clusterLines(each.figures)]),
    ...analysesOf(result, 'classify').map((each) => [...headingOf(each), ...classifyLines(each.figures)]),
    ...analysesOf(result, 'regress').map((each) => [...headingOf(each), ...regressLines(each.figures)]),
    ...(predict ? [[...predictLines(predict), ...checkLines(predict)]] : []),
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
    ...figures.map((figure) => `${column.approximate.includes(figure) ? '~' : ''}${cell(column[figure], 19)}`),
  ]);
  const note = columns.some(({ approximate }) => approximate.length > 0) ? ['  ~ marks an estimate.'] : [];
  return [...textTable(['column', 'type', ...figures], rows), ...note];
}

function queryLines(name: string, { rows, columns: all, preview }: QueryResult): string[] {
  const columns = all.slice(0, MOST_QUERY_COLUMNS);
  const shown = preview.slice(0, MOST_QUERY_ROWS).map((row) => columns.map((column) => cell(row[column])));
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

function clusterLines(cluster: ClusterResult): string[] {
  const { features, sizes, silhouette } = cluster;
  const few = features.length <= MOST_CENTROID_FEATURES;
  const apart = cluster.distance !== 'great-circle' && cluster.k > 1;
  const rows = sizes.map((size, index) => [
    String(index),
    formatCount(size),
    percent(size / cluster.rowsUsed),
    ...(few ? cluster.centroids[index].map(formatNumber) : []),
    ...(apart ? [describeCluster(cluster, index)] : []),
  ]);
  const on = few ? listOf(features) : countOf(features.length, 'feature');
  const quality = [
    `SSE ${formatNumber(cluster.sse)}${cluster.distance === 'great-circle' ? ' km²' : ''}`,
    ...(silhouette === null ? [] : [`silhouette ${silhouette.toFixed(3)}`]),
    `${cluster.converged ? 'converged' : 'stopped'} after ${countOf(cluster.iterations, 'iteration')}`,
  ];
  return [
    `${countOf(cluster.k, 'cluster')} of ${countOf(cluster.rowsUsed, 'row')} by ${on}: ${quality.join(', ')}.`,
    ...(cluster.choice ? [cluster.choice] : []),
    ...shortTable(
      ['cluster', 'rows', 'share', ...(few ? features : []), ...(apart ? ['what sets it apart'] : [])],
      rows,
    ),
    ...crosstabFindings(cluster),
  ];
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
  const rows = counts.map(({ value, rows }) => [
    String(value),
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

function shortTable(header: string[], rows: string[][]): string[] {
  const more = rows.length > MOST_LINES ? [`  … and ${formatCount(rows.length - MOST_LINES)} more in result.json`] : [];
  return [...textTable(header, rows.slice(0, MOST_LINES), 70), ...more];
}

function cell(value: unknown, widest = Number.POSITIVE_INFINITY): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') return formatNumber(value);
  return shorten(typeof value === 'object' ? JSON.stringify(value) : String(value), widest);
}

function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}
