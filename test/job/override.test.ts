import { expect, test } from 'vitest';
import { overrides } from '../../lib/cli/flags.js';
import { withOverrides } from '../../lib/job/override.js';

const job = {
  input: ['a.csv', 'b.csv'],
  prepare: [{ dedupe: true }, { filter: 'x > 0' }],
  cluster: [
    { name: 'west', k: 2 },
    { name: 0, k: 3 },
  ],
};
const set = (path: string, value: unknown) => withOverrides(job, [[path.split('.'), value]]);

test('an item of a list goes by its name, or else its position', () => {
  expect(set('cluster.west.k', 9).cluster.map(({ k }) => k)).toEqual([9, 3]);
  expect(set('cluster.0.k', 9).cluster.map(({ k }) => k)).toEqual([2, 9]);
  expect(set('prepare.0', null).prepare).toEqual([{ filter: 'x > 0' }]);
  expect(set('input.1', 'c.csv').input).toEqual(['a.csv', 'c.csv']);
  expect(set('input.header', false).input).toEqual({ path: job.input, header: false });
});

test('a list is not taken for one of its items', () => {
  expect(() => set('cluster.k', 3)).toThrow('has no item "k".\nIts items are cluster.west and cluster.0.');
});

test('--set reaches lists within lists, by either way of writing a position', () => {
  const flags = [
    'cluster.west.features=[a, b]',
    'cluster.west.features.1=c',
    'prepare[1].filter=x > 1',
    'params.zip=02116',
  ];
  expect(
    withOverrides(
      job,
      flags.flatMap((flag) => overrides(flag)),
    ),
  ).toMatchObject({
    cluster: [{ features: ['a', 'c'] }, { k: 3 }],
    prepare: [{ dedupe: true }, { filter: 'x > 1' }],
    params: { zip: '02116' },
  });
});
