import { expect, test } from 'vitest';
import { parseJob, parseJobText } from '../../lib/job/parse.js';
import { mapPaths, stemOf } from '../../lib/job/paths.js';
import { formatSize, parseSize } from '../../lib/job/size.js';
import { UserError } from '../../lib/job/user-error.js';

const parse = (text) => parseJob(parseJobText(Buffer.from(text), 'job.yaml'));

test.each([
  ['seed: 1', 'input is missing'],
  ['inptu: a.csv', 'the job has no setting "inptu". Did you mean "input"?'],
  ['input: {path: a.csv, delimeter: ";"}', 'input has no setting "delimeter". Did you mean "delimiter"?'],
  ['input: {header: true}', 'input.path is missing'],
  ['input: 3', 'input must be'],
  ['input: a\ncluster: {k: 0}', 'cluster.k must be a whole number of 1 or more'],
  ['input: a\ncluster: {k: [2, 0]}', 'cluster.k (item 2) must be a whole number of 1 or more'],
  ['input: a\ncluster: {maxIteration: 3}', 'Did you mean "maxIterations"?'],
  [
    'input: a\ncluster: {distance: manhattan}',
    'must be "euclidean", "cosine" or "great-circle", but it is "manhattan"',
  ],
  ['input: a\nprepare: [{filter: x}, {selct: [a]}]', 'prepare (item 2) has no setting "selct". Did you mean "select"?'],
  ['input: a\nprepare: [{filter: x, drop: [a]}]', 'exactly one step'],
  ['input: a\ntables: {b: {path: b, sheeet: 1}}', 'tables.b has no setting "sheeet". Did you mean "sheet"?'],
  ['input: a\npartitionSize: lots', 'partitionSize must be a size such as 64MB'],
  ['input: a\nversion: 2', 'needs a newer Shoal'],
  ['input: a\nprepare: [{rename: {__proto__: b}}]', '"__proto__" cannot be a key'],
  ['input: a\npredict: {model: m}\ncluster:', 'cannot also cluster'],
  ['input: [a', 'job.yaml is not valid YAML or JSON'],
  ['just words', 'job.yaml is not a job'],
])('%j is refused with %j', (text, message) => {
  expect(() => parse(text)).toThrow(UserError);
  expect(() => parse(text)).toThrow(message);
});

test.each([
  'input: a\noutput: {postgres: {url: "postgres://me:hunter2@db/x", table: t}}',
  'input: a\noutput: {postgres: "postgres://me:hunter2@db/x"}',
  'input: a\noutput: {postgres: {url: "postgres://me:hunter2@db/x", table: t',
])('a password written into a job is refused without being repeated', (text) => {
  expect(() => parse(text)).toThrow(/^(?!.*hunter2)/s);
});

test('a checked job is itself a valid job, and a bare cluster section means the defaults', () => {
  const job = parse('input: a.csv\ntables: {b: [b.csv]}\nprepare:\ncluster:');
  expect(job.cluster.k).toBe('auto');
  expect(parseJob(JSON.parse(JSON.stringify(job)))).toEqual(job);
});

test('a job file may be saved with a byte-order mark, or as UTF-16', () => {
  for (const encoding of ['utf8', 'utf16le'] as const) {
    expect(parseJobText(Buffer.from('\ufeffinput: é.csv\r\n', encoding), 'job.yaml')).toEqual({ input: 'é.csv' });
  }
});

test('mapPaths reaches every path', () => {
  const background = '{image: here, bounds: [0, 0, 1, 1]}';
  const job = parse(`
    input: [here, here]
    tables: {t: here}
    charts: [{type: scatter, x: a, y: b, background: ${background}}]
    cluster: {init: here, background: ${background}}`);
  expect(JSON.stringify(mapPaths(job, () => 'moved')).match(/"(here|moved)"/g)).toEqual(Array(6).fill('"moved"'));
});

test.each(['data/deaths.csv.gz', 'deaths.job.yaml', 'data/deaths/', 'deaths/*.csv', 'C:\\data\\deaths.parquet'])(
  '%s is named deaths',
  (path) => expect(stemOf(path)).toBe('deaths'),
);

test('sizes are powers of 1,024', () => {
  expect(['64MB', '1.5 kb', 100].map(parseSize)).toEqual([67_108_864, 1536, 100]);
  expect(formatSize(1536)).toBe('1.5KB');
});

test.each([
  ['input: a.csv\ncluster:\n\tk: 3\n', /line 3 is indented with a tab.*\nIndent with spaces/],
  ['input: a.csv\rcluster:\r  k: 3\r', /line 1 ends with a lone carriage return.*\nSave the file with LF/],
  ['input: a.csv\n# Then\rcluster: {}\n', /line 2 ends with a lone carriage return/],
  ['name: a\u00a0b\ninput: a.csv\ncluster:\n\u00a0\u00a0k: 3\n', /line 4 has a no-break space/],
  ['input:\u00a0a.csv\n', /line 1 has a no-break space/],
  ['input: a.csv\ncluster:\n\tk:\u00a03\n', /line 3 is indented with a tab.*line 3 has a no-break space/s],
  ['input: a.csv\n\u200bseed: 1\n', /line 2 has an invisible character/],
  ['input: "C:\\data\\x.csv"\n', /Windows path in 'single quotes'/],
])('the text %j gets advice that fits it', (text, advice) => {
  expect(() => parseJobText(Buffer.from(text), 'job.yaml')).toThrow(advice);
});

test('such characters do no harm within a value, or between the tokens of JSON', () => {
  const text = 'name: Lot\u00a0#3\u00a0:\u00a0x\nqueries:\n  q: |\n    select\n    \t1\n';
  expect(parseJobText(Buffer.from(text), 'job')).toEqual({
    name: 'Lot\u00a0#3\u00a0:\u00a0x',
    queries: { q: 'select\n\t1\n' },
  });
  expect(parseJobText(Buffer.from('{\r\n\t"input": "a.csv"\r\n}'), 'job')).toEqual({ input: 'a.csv' });
});
