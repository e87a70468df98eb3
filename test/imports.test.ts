import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from './support/run.js';

/** A part may import only from parts in the layers before its own. The linter holds that there are no cycles. */
const LAYERS = [
  ['lib/job', 'lib/kernels', 'lib/math'],
  ['lib/result', 'lib/store', 'lib/parquet'],
  ['lib/values'],
  ['lib/columns'],
  ['lib/sql'],
  ['lib/engine'],
  ['lib/partitions'],
  ['lib/analysis'],
  ['lib/read', 'lib/profile', 'lib/output'],
  ['lib/prepare', 'lib/kmeans', 'lib/classify', 'lib/report', 'lib/postgres'],
  ['lib/query', 'lib/predict'],
  ['lib/phases'],
  ['lib/laptop', 'lib/cloud'],
  ['lib/cli', 'lib/index', 'functions', 'infra'],
  ['lib/entries'],
  ['lib/launch'],
];

/** The same within the reader. Its own files come last. */
const READER = ['source', 'formats', 'sniff', 'split', 'parse', 'type', 'plan', 'text parquet'].map((layer) =>
  layer.split(' '),
);

const partOf = (path) => path.replace(/\.[jt]s$/, '').match(/^lib\/[^/]+|^[^/]+/)[0];
const stageOf = (path) =>
  path.match(/^lib\/read\/([^/]+)\//)?.[1] ?? (path.startsWith('lib/read/') ? 'own' : undefined);

const files = ['lib', 'functions', 'infra'].flatMap((folder) =>
  readdirSync(join(repository, folder), { recursive: true })
    .map((name) => `${folder}/${name}`.replaceAll('\\', '/'))
    .filter((path) => path.endsWith('.ts')),
);

const imports = files.flatMap((file) =>
  Array.from(
    readFileSync(join(repository, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+\.js)'/g),
    ([, target]) => [file, posix.join(posix.dirname(file), target)],
  ),
);

test.for([
  ['between folders', LAYERS, partOf],
  ['within the reader', [...READER, ['own']], stageOf],
] as const)('imports run one way %s', ([, layers, groupOf]) => {
  const layerOf = (path) => layers.findIndex((layer) => layer.includes(groupOf(path)));
  const between = imports.filter(([from, to]) => groupOf(from) && groupOf(to) && groupOf(from) !== groupOf(to));
  expect(between.length).toBeGreaterThan(100);
  expect(between.filter(([from, to]) => !(layerOf(to) >= 0 && layerOf(to) < layerOf(from)))).toEqual([]);
});

test('no two types have one name', () => {
  // Each kernel is a program of its own.
  const names = files
    .filter((file) => !file.startsWith('lib/kernels/assembly/'))
    .flatMap(
      (file) =>
        readFileSync(join(repository, file), 'utf8').match(
          /(?<=^(export )?(abstract )?(interface|type|class|enum) )\w+/gm,
        ) ?? [],
    );
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name, index) => names.indexOf(name) < index)).toEqual([]);
});
