import { Command, Option } from 'commander';
import { stringify } from 'yaml';
import manifest from '../../package.json' with { type: 'json' };
import type { Override } from '../job/override.js';
import { parseJob } from '../job/parse.js';
import { modelsIn, type Supervised } from '../job/schema/models.js';
import { listOf } from '../job/wording.js';
import { readJobFile, withAbsolutePaths } from '../laptop/job-file.js';
import type { ExportOptions } from '../predict/export/query.js';
import { withExamples } from './examples.js';
import { execute } from './execute.js';
import {
  addInputFlags,
  addRunFlags,
  addStackFlags,
  addWorkFlags,
  kValues,
  names,
  number,
  numberOrText,
  overrides,
  paramTexts,
  type RunFlags,
  words,
} from './flags.js';
import { clusterJob, type JobFlags, predictJob, readingJob, runSettings, supervisedJob } from './job-from-flags.js';
import { paramValues, withParamFlags } from './params.js';
import type { QueryFlags } from './query.js';
import { showStatus } from './status.js';

const INPUTS = 'files, folders, globs, s3:// addresses, or - for standard input';
const PROBABILITIES = "add every class's probability to each row";
const EXPLAIN = "add each feature's contribution to each row";

export function createProgram(): Command {
  const program = new Command('shoal').description(manifest.description).version(manifest.version).exitOverride();

  const cluster = program
    .command('cluster')
    .description('find clusters with k-means')
    .optionsGroup('Clustering:')
    .option('-k, --k <k>', 'a number, a range (2..20), a list (2,4,8) or auto (default)', kValues)
    .option('--choose-by <rule>', 'how to choose among several k: auto (default), diameter or silhouette')
    .option('--features <a,b>', 'default: the numeric columns that are not identifiers', names)
    .option('--distance <name>', 'euclidean (default), cosine, or great-circle for latitude and longitude')
    .option('--scale <method>', 'none (default), standard, min-max, log or robust')
    .option('--weight <column>', 'weigh each row by this column')
    .option('--init <file>', 'start from these centroids, or refresh a kmeans.json')
    .option('--converge-dist <distance>', 'stop when the centroids together move no more than this', number)
    .option('--max-iterations <n>', 'default: 100', number)
    .option('--compare-with <column>', 'cross-tabulate the clusters against this column')
    .option('--describe <a,b>', 'summarise these columns for each cluster', names)
    .option('--cluster-names <0=a,1=b>', 'name the clusters by number; --names also takes this form', names);
  buildsJob(cluster, clusterJob);

  const classify = supervisedCommand(program, 'classify')
    .description('train and compare classifiers')
    .option('--metric <name>', 'what a grid is chosen by (default: logLoss)')
    .option('--positive <class>', 'of two classes, the one to find (default: true, 1 or yes, or else the rarer)')
    .option('--threshold <p>', 'predict it from this probability up, or auto', numberOrText)
    .option('--probabilities', PROBABILITIES)
    .option('--balance', 'weigh the classes equally in training')
    .addOption(new Option('--no-balance').hideHelp());
  buildsJob(classify, (paths, flags) => supervisedJob('classify', paths, flags));

  const regress = supervisedCommand(program, 'regress')
    .description('train and compare models that predict a number')
    .option('--metric <name>', 'what a grid is chosen by: rmse (default), mae or r2');
  buildsJob(regress, (paths, flags) => supervisedJob('regress', paths, flags));

  buildsJob(program.command('profile').description('read a table and describe its columns'), readingJob);

  const run = program
    .command('run')
    .description('run a job file')
    .argument('<job>', 'a YAML or JSON file')
    .option('--set <key=value>', 'replace one of its settings, as in cluster.k=8; may be repeated', overrides);
  addRunFlags(run).action(async (path: string, flags: RunFlags & { set?: Override[] }) => {
    const fromFlags = Object.entries(runSettings(flags)).map(([name, value]): Override => [[name], value]);
    await execute(await readJobFile(path, [...(flags.set ?? []), ...fromFlags]), flags, path);
  });

  const query = program
    .command('query')
    .description('print the rows of one SQL query, which calls the input data')
    .argument('<sql>', 'such as "select count(*) from data"')
    .argument('<input...>', INPUTS)
    .addOption(new Option('--csv', 'print CSV instead of a table').conflicts('json'))
    .option('--json', 'print JSON instead of a table')
    .option('--quiet', 'show no progress');
  addWorkFlags(addInputFlags(query)).action(async (sql: string, paths: string[], flags: QueryFlags) =>
    (await import('./query.js')).printQuery(sql, paths, flags),
  );

  const predict = program
    .command('predict')
    .description('apply a saved model to new rows')
    .argument('<model>', 'a file from models/')
    .argument('<input...>', INPUTS)
    .optionsGroup('More columns:')
    .option('--probabilities', PROBABILITIES)
    .option('--explain', EXPLAIN);
  addRunFlags(addInputFlags(predict)).action((model: string, paths: string[], flags: JobFlags) =>
    execute(withAbsolutePaths(parseJob(predictJob(model, paths, flags))), flags),
  );

  program
    .command('export')
    .description('print a saved model and its steps as one DuckDB query over a table called data')
    .argument('<model>', 'a file from models/')
    .option('--probabilities', PROBABILITIES)
    .option('--prepared', 'leave out windows, joins, pivots and aggregates: data holds what they make')
    .option('--param <name=value>', 'another value for $name in its steps; may be repeated', paramTexts)
    .action(async (path: string, { param, ...options }: ExportOptions & Pick<RunFlags, 'param'>) => {
      const model = await (await import('../laptop/load-model.js')).loadModel(path);
      process.stdout.write(await model.toSql({ ...options, params: paramValues(param) }));
    });

  const status = program
    .command('status')
    .description("list the deployed stack's runs, or follow one")
    .argument('[run]', 'the run to follow')
    .option('--out <dir>', "download the run's results here")
    .option('--no-data', 'download all but data/');
  addStackFlags(status).action(showStatus);

  program
    .command('cancel')
    .description('stop a run on the deployed stack, and remove what it has published')
    .argument('<run>', 'as "shoal status" lists it')
    .option('--stack <name>', 'the deployed stack', 'Shoal')
    .action(async (run: string, { stack }: { stack: string }) =>
      console.log(await (await import('./cloud.js')).cancelOnStack(run, stack)),
    );

  return withExamples(program);
}

/** A command with the flags that `classify` and `regress` share. */
function supervisedCommand(program: Command, analysis: Supervised): Command {
  return program
    .command(analysis)
    .optionsGroup('Training:')
    .requiredOption('--label <column>', 'the column to predict')
    .option('--features <a,b>', 'default: all usable columns', names)
    .option('--models <a,b>', `any of ${listOf(modelsIn(analysis))} (default: all)`, words)
    .option('--test <share>', 'the share held out (default: 0.2), or a SQL condition', numberOrText)
    .option('--explain', EXPLAIN)
    .option('--folds <n>', 'folds of cross-validation (default: 3)', number)
    .option('--group <column>', 'keep rows that share its value on one side of every split')
    .option('--time <column>', 'test on the latest rows by this column')
    .option('--repeats <how>', 'split rows with the same features: together or independent (default: detected)');
}

function buildsJob(command: Command, build: (paths: string[], flags: JobFlags) => object): void {
  command
    .argument('<input...>', INPUTS)
    .optionsGroup('The job:')
    .option('--where <sql>', 'use only the rows for which this holds')
    .option('--print-job', 'print the job as YAML instead of running it');
  addRunFlags(addInputFlags(command)).action(async (paths: string[], flags: JobFlags) => {
    const definition = build(paths, flags);
    const job = parseJob(definition);
    if (!flags.printJob) return execute(withAbsolutePaths(job), flags);
    const printed = { ...definition, params: withParamFlags(job, flags.param).params };
    console.log(flags.json ? JSON.stringify(printed, null, 2) : stringify(printed).trimEnd());
  });
}
