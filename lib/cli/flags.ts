import { type Command, InvalidArgumentError } from 'commander';
import { parse as parseYaml } from 'yaml';
import type { Override } from '../job/override.js';
import { isExactNumber } from '../job/params.js';
import { inputSettings } from '../job/schema/input.js';
import { quoted } from '../job/wording.js';

export interface StackFlags {
  out?: string;
  data?: boolean;
  stack: string;
  json?: boolean;
  quiet?: boolean;
}

export interface RunFlags extends StackFlags {
  cloud?: boolean;
  detach?: boolean;
  estimate?: boolean;
  fresh?: boolean;
  param?: Record<string, string>;
  seed?: number;
  workers?: number;
  memory?: string;
  partitionSize?: string;
  timeZone?: string;
  report: boolean;
}

export function addStackFlags(command: Command): Command {
  return command
    .option('--stack <name>', 'the deployed stack', 'Shoal')
    .option('--json', 'print JSON instead of the summary')
    .option('--quiet', 'show no progress');
}

/** The flags of any command that reads rows. */
export function addWorkFlags(command: Command): Command {
  return command
    .optionsGroup('Running:')
    .option('--param <name=value>', 'a value for $name in SQL, as in cutoff=2024-06-01; may be repeated', paramTexts)
    .option('--seed <n>', 'the seed of every random choice (default: 0)', number)
    .option('--workers <n>', 'tasks at once on this machine (default: one for each core)', number)
    .option('--memory <size>', 'what a run on this machine may use in all, such as 8GB (default: suits the machine)')
    .option('--partition-size <size>', 'such as 64MB (default: suits the input)')
    .option('--time-zone <name>', 'in which zoned times have their days and hours (default: UTC)');
}

export function addRunFlags(command: Command): Command {
  addWorkFlags(command)
    .option('--out <dir>', 'where results go (default: shoal-out/<input or job name>)')
    .option('--fresh', 'reuse nothing from the last run in that folder')
    .option('--no-report', 'leave out report.html')
    .option('--estimate', 'print the modelled time and cost of --cloud, and run nothing')
    .option('--cloud', 'run on the deployed stack, then download the results')
    .option('--detach', 'with --cloud: start the run, print its id and return')
    .option('--no-data', 'with --cloud: download all but data/');
  return addStackFlags(command);
}

export function addInputFlags(command: Command): Command {
  return command
    .optionsGroup('Reading (all detected unless given):')
    .option('--format <name>', `one of ${inputSettings.shape.format.unwrap().options.join(', ')}`)
    .option('--delimiter <text>', 'a character, "tab" or "whitespace"', (text) =>
      /^(tab|\\t)$/.test(text) ? '\t' : text,
    )
    .option('--quote <mark>', `what encloses a field: ", ' or none`)
    .option('--escape <style>', 'double or backslash for a quote within quotes, or dump for all')
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'the first row is data')
    .option('--names <a,b>', 'column names, for a file without a header', names)
    .option('--skip-rows <n>', 'lines to pass over at the top', number)
    .option('--skip-footer <n>', 'lines to pass over at the end', number)
    .option('--encoding <name>', 'such as utf-8 or windows-1252')
    .option('--decimal <mark>', '"." or ","')
    .option('--date-format <format>', 'such as %d/%m/%Y')
    .option('--nulls <a,b>', 'spellings of a missing value', nullSpellings)
    .option('--types <col=type,...>', 'integer, number, boolean, date, timestamp or text', types)
    .option('--sheet <name>', 'the xlsx sheet')
    .option('--records <key>', 'where a JSON object has its array of rows, such as result.items')
    .option('--on-bad-row <action>', 'fail, or skip to set such rows aside in rejected.parquet');
}

/** Lets `--header false` mean `--no-header`, as in a job file, while `--header data.csv` leaves the file alone. */
export function withSwitchValuesFolded(args: readonly string[]): string[] {
  const folded: string[] = [];
  for (const arg of args.flatMap((arg) => (/^--(header|balance)=(true|false)$/.test(arg) ? arg.split('=') : arg))) {
    const isSwitchValue = /^--(header|balance)$/.test(folded.at(-1) ?? '') && /^(true|false)$/.test(arg);
    if (!isSwitchValue) folded.push(arg);
    else if (arg === 'false') folded.push(`--no-${folded.pop()?.slice(2)}`);
  }
  return folded;
}

export function number(text: string): number {
  if (!isNumber(text)) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

/** Text that is no number is left for the job's schema to judge. */
export function numberOrText(text: string): number | string {
  return isNumber(text) ? Number(text) : text;
}

/** A list with commas between its items. An item that holds a comma goes in double quotes. The flag may be repeated. */
export function names(text: string, earlier: string[] = []): string[] {
  const items = Array.from(`,${text}`.matchAll(/,\s*(?:"((?:[^"]|"")*)"\s*(?=,|$)|([^,]*))/g));
  return [...earlier, ...items.map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim())];
}

/** For items that hold no spaces. PowerShell passes a,b on as "a b". */
export function words(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...names(text).flatMap((item) => item.split(/(?<=\w) +(?=\w)/))];
}

/** A spelling may hold spaces, so one that does can only be doubted. */
function nullSpellings(text: string, earlier?: string[]): string[] {
  if (process.env.PSModulePath && /^[^,"]*\S \S[^,"]*$/.test(text))
    console.error(
      `Warning: --nulls has the one spelling ${quoted(text)}. In PowerShell a list needs quotes, as in "a,b".`,
    );
  return names(text, earlier);
}

export function kValues(text: string): number | string | (number | string)[] {
  const values = words(text.replace(/^\[(.*)\]$/, '$1')).map(numberOrText);
  return values.length === 1 ? values[0] : values;
}

/** "cluster.k=8" or "prepare[0].filter=x > 1", with the value in YAML. */
export function overrides(text: string, earlier: Override[] = []): Override[] {
  const [, path, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  try {
    const keys = path.replace(/\[(\d+)\](?=[.[]|$)/g, '.$1').split('.');
    // As in a job file, a param such as 02116 keeps its digits.
    const isCode = keys[0] === 'params' && /^-?\d+$/.test(value) && !isExactNumber(value);
    return [...earlier, [keys, isCode ? value : parseYaml(value)]];
  } catch {
    throw new InvalidArgumentError('Write it as cluster.k=8, with the value as it would stand in the job file.');
  }
}

export function paramTexts(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^\$?([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as cutoff=2024-06-01.');
  return { ...earlier, [name]: value };
}

function types(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  // As for `words`, a space after a type stands for a comma.
  const items = names(text).flatMap((item) => item.split(/(?<=[=:](?:integer|number|boolean|date|timestamp|text)) +/));
  const pairs = items.map((pair) => {
    const match = /^(.+?)\s*[=:]\s*(\w+)$/.exec(pair);
    if (!match) throw new InvalidArgumentError('Write it as zip=text,year=integer.');
    return [match[1], match[2]];
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}

function isNumber(text: string): boolean {
  return text.trim() !== '' && Number.isFinite(Number(text));
}
