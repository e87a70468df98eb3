// The phases, and how a job wires their instances together.

import { classifyLabeller } from './classify/labeller.js';
import { classifyPhase } from './classify/phase.js';
import type { OutputsOf, Planner } from './engine/graph.js';
import { Graph, type Output, RESULTS } from './engine/graph.js';
import type { Phase } from './engine/phase.js';
import { describePath } from './job/explain.js';
import type { AnalysisNaming } from './job/schema/analyses.js';
import { analysesIn } from './job/schema/analyses.js';
import { asList } from './job/schema/common.js';
import type { Job } from './job/schema/job.js';
import { supervisedIn } from './job/schema/job.js';
import { SUPERVISED } from './job/schema/models.js';
import { clusterLabeller, clusterPhase } from './kmeans/phase.js';
import { catalogPhase } from './output/catalog.js';
import { convertPhase } from './output/convert.js';
import { publishPhase } from './output/publish.js';
import { writePhase } from './output/write.js';
import type { Table } from './partitions/table.js';
import { exportPhase } from './postgres/phase.js';
import { planJobInput } from './predict/input.js';
import { predictPhase } from './predict/phase.js';
import type { PreprocessOutputs } from './prepare/context.js';
import { laterSqlOf } from './prepare/matching/later-sql.js';
import { bindParams, unusedParams } from './prepare/params.js';
import { preprocessPhase } from './prepare/phase.js';
import { selectPhase } from './prepare/select.js';
import { allSteps } from './prepare/steps/index.js';
import { convertedFiles, queryFiles } from './query/files.js';
import { queryPhase } from './query/phase.js';
import { backgroundsOf } from './report/backgrounds.js';
import { reportPhase } from './report/phase.js';
import { chartPhase } from './report/tally/phase.js';

const write = writePhase({ cluster: clusterLabeller, classify: classifyLabeller, regress: classifyLabeller });
const preprocess = preprocessPhase(planJobInput);

/** In the order of a run. The state machine has a loop for each one that has rounds. */
export const phases: readonly Pick<Phase<never, never, never>, 'name'>[] = [
  preprocess,
  selectPhase,
  clusterPhase,
  classifyPhase,
  predictPhase,
  write,
  queryPhase,
  convertPhase,
  chartPhase,
  reportPhase,
  exportPhase,
  publishPhase,
].filter(({ rounds }) => rounds.length > 0);

export const planRun: Planner = (definition) => {
  const job = bindParams(definition);
  const unused = unusedParams(definition);
  const graph = new Graph(job);
  const { input, tables, prepare, predict, seed } = job;
  const samples = allSteps(job).some(({ sample, sql }) => sample ?? sql);
  const prepared = graph.add(
    preprocess,
    {
      input,
      tables,
      prepare,
      predict: predict && { model: predict.model },
      seed: samples ? seed : 0,
      later: laterSqlOf(job),
      params: predict && job.params,
      unusedParams: unused,
    },
    {},
  );
  const { rows, profile, preparation, model, rewritten } = prepared;
  const analyses = addAnalyses(graph, job, prepared);
  const data = job.output?.data ?? true;
  const written = predict
    ? graph.add(predictPhase, { ...predict, data }, { rows, profile, preparation, model })
    : graph.add(write, { data }, { rows, analyses: data || readsData(job) ? analyses.toWrite : [] });

  const sources = new Map<string, NamedRows>();
  for (const name of Object.keys(tables)) sources.set(name, { kind: 'tables', rows: prepared[`tables.${name}`] });
  sources.set('data', { kind: 'data', rows: written.data });
  const queries = addQueries(graph, job, sources, rewritten);
  // The job's check has seen to it that each name is known.
  const sourceNamed = (name: string) => sources.get(name) as NamedRows;
  // A query wins over a table of its name, since it is likely to be that table, refined.
  for (const { name, rows } of queries) if (name !== 'data') sources.set(name, { kind: 'queries', rows });

  for (const settings of convertedFiles(job)) {
    const tables = settings.queries.flatMap((name) => queries.find((query) => query.name === name)?.rows ?? []);
    graph.add(convertPhase, settings, { tables }, { name: settings.file });
  }

  if (job.output?.glue) graph.add(catalogPhase, job.output.glue, { rows: written.data });

  if (job.report) {
    const charts = job.charts.map(({ title: _title, note: _note, ...chart }, index) => {
      const setting = describePath(['charts', index]);
      const { kind, rows } = sourceNamed(chart.from);
      const ordered = kind === 'queries' && /\border\s+by\b/i.test(job.queries[chart.from]);
      const inputs = { rows, profile, added: written.added };
      return graph.add(chartPhase, { chart, setting, source: kind, ordered, seed }, inputs, { name: `${index + 1}` })
        .tallied;
    });
    const { samples, drawings } = analyses;
    const queryColumns = queries.map(({ name, columns }) => ({ name, columns }));
    const inputs = { profile, added: written.added, samples, drawings, queryColumns, charts };
    graph.add(reportPhase, { backgrounds: backgroundsOf(job) }, { ...inputs, results: RESULTS });
  }

  const targets = asList(job.output?.postgres);
  if (targets.length > 0) {
    const from = targets.map((target) => sourceNamed(target.from));
    const settings = { targets, sources: from.map(({ kind }) => kind) };
    // It cannot be undone, so it waits until all else has succeeded.
    graph.add(exportPhase, settings, { tables: from.map(({ rows }) => rows), results: RESULTS });
  }
  graph.add(publishPhase, {}, { results: RESULTS });
  return graph.instances;
};

/** Rows that a query, a chart or an export can name. */
interface NamedRows {
  readonly kind: 'data' | 'queries' | 'tables';
  readonly rows: Output<Table>;
}

function addAnalyses(graph: Graph, job: Job, prepared: OutputsOf<PreprocessOutputs>) {
  const { seed } = job;
  const select = (kind: string, { name, where }: AnalysisNaming, columns: (string | undefined)[] | undefined) => {
    const { rows, profile, preparation, variables, rewritten } = prepared;
    if (where === undefined) return { inputs: { rows, profile, preparation }, selection: undefined };
    const settings = {
      where,
      setting: `${kind}.where`,
      columns: columns?.filter((column) => column !== undefined),
      keepsNames: kind === 'cluster',
    };
    const selected = graph.add(selectPhase, settings, { rows, profile, variables, rewritten }, { name, signs: true });
    return { inputs: { rows: selected.rows, profile: selected.profile, preparation }, selection: selected.selection };
  };
  const toCluster = analysesIn(job.cluster).map((item) => {
    const { features, weight, compareWith, describe = [] } = item;
    return { item, ...select('cluster', item, features && [...features, ...describe, weight, compareWith]) };
  });
  const toLearn = SUPERVISED.flatMap((analysis) =>
    supervisedIn(job, analysis).map((item) => {
      const { features, label, test } = item;
      const columns = features && typeof test === 'number' ? [...features, label] : undefined;
      return { analysis, item, ...select(analysis, item, columns) };
    }),
  );
  const clusters = toCluster.map(({ item: { where: _, background: __, ...settings }, inputs, selection }) => {
    const { name } = settings;
    const { labelling, sample } = graph.add(clusterPhase, { ...settings, seed }, inputs, { name, signs: true });
    return { sample, toWrite: { kind: 'cluster' as const, name, labelling, rows: inputs.rows, selection } };
  });
  const learned = toLearn.map(({ analysis, item: { where: _, ...item }, inputs, selection }) => {
    const { name } = item;
    const settings = { balance: false, ...item, analysis, seed };
    const { labelling, curves, views } = graph.add(classifyPhase, settings, inputs, { name, signs: true });
    return {
      drawing: { analysis, name, curves, views },
      toWrite: { kind: analysis, name, labelling, rows: inputs.rows, selection },
    };
  });
  return {
    toWrite: [...clusters, ...learned].map(({ toWrite }) => toWrite),
    samples: clusters.map(({ sample, toWrite: { name } }) => ({ name, sample })),
    drawings: learned.map(({ drawing }) => drawing),
  };
}

function addQueries(
  graph: Graph,
  job: Job,
  sources: ReadonlyMap<string, NamedRows>,
  rewritten: Output<PreprocessOutputs['rewritten']>,
) {
  const { queries, seed } = job;
  const files = queryFiles(job);
  const readable = new Map(sources);
  return Object.entries(queries).map(([name, sql], index) => {
    const named = [...readable].filter(([table]) => mayRead(sql, table));
    const tables = named.map(([table, { rows }]) => ({ name: table, rows }));
    const earlier = named.filter(([, { kind }]) => kind === 'queries').map(([table]) => table);
    const { rows, columns } = graph.add(
      queryPhase,
      { name, sql, file: files[index], seed, earlier },
      { tables, rewritten },
      { name },
    );
    // In a query, unlike in a chart, a table's name has always meant the table.
    const isTaken = [...readable.keys()].some((table) => table.toLowerCase() === name.toLowerCase());
    if (!isTaken) readable.set(name, { kind: 'queries', rows });
    return { name, rows, columns };
  });
}

/** Whether a later phase takes the labelled rows. */
function readsData({ queries, report, charts, output }: Job): boolean {
  return Object.keys(queries).length > 0 || (report && charts.length > 0) || output?.postgres !== undefined;
}

/** A query can read only the tables whose names are in its text, where a quote would be doubled. */
function mayRead(sql: string, table: string): boolean {
  const bare = (text: string) => text.toLowerCase().replace(/["'\\]/g, '');
  return bare(sql).includes(bare(table));
}
