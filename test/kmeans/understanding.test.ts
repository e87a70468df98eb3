import { describe, expect, test } from 'vitest';
import { UserError } from '../../lib/job/user-error.js';
import { blobs, cluster, scattered, tableFile } from './oracle.js';

describe('compareWith', () => {
  const rows = [
    [1, 'b', 10, true],
    [2, 'B', 9, true],
    [3, '', 9, false],
    [50, '__proto__', 10, ''],
    [51, 'b', 10, true],
    ['', 'z', 1, true],
  ];
  const file = tableFile(rows, ['x', 'text', 'number', 'flag']);

  test.each([
    [
      'text',
      ['B', '__proto__', 'b', null],
      [
        [1, 0, 1, 1],
        [0, 1, 1, 0],
      ],
    ],
    [
      'number',
      [9, 10],
      [
        [2, 1],
        [0, 2],
      ],
    ],
    [
      'flag',
      [false, true, null],
      [
        [1, 2, 0],
        [0, 1, 1],
      ],
    ],
  ])('counts the clustered rows by a %s column', async (column, values, counts) => {
    const found = await cluster(
      file,
      { k: 2, features: ['x'], compareWith: column.toUpperCase() },
      { partitionSize: 40 },
    );
    expect(found.crosstab).toEqual({ column, values, counts });
  });

  test('its column is no feature by default', async () => {
    expect((await cluster(file, { k: 2, compareWith: 'number' })).features).toEqual(['x']);
  });

  test.each(['1MB', '10KB'])('warns of too many values, in partitions of %s', async (partitionSize) => {
    const found = await cluster(scattered(1001, 2, 1), { k: 2, compareWith: 'x1' }, { partitionSize });
    expect(found.crosstab).toBeUndefined();
    expect(found.warning('too-many-values-to-compare')).toContain('"x1"');
  });
});

test('traits name the features in which a cluster stands out', async () => {
  const found = await cluster(
    [
      [0, 1, 7],
      [0, 2, 7],
      [10, 1, 7],
      [10, 2, 7],
    ],
    { k: 2 },
  );
  expect(found.traits).toEqual([
    [{ feature: 'x0', value: 0, deviations: -1 }],
    [{ feature: 'x0', value: 10, deviations: 1 }],
  ]);
});

describe('warnings', () => {
  test('identifiers are left out, and named', async () => {
    const rows = scattered(60, 1, 9).map(([x], row) => [row + 1, row % 7, x, row % 3]);
    const found = await cluster(tableFile(rows, ['n', 'CustomerID', 'x', 'paid']), { k: 2 });
    expect(found.features).toEqual(['x', 'paid']);
    expect(found.result.job.cluster.features).toEqual(['x', 'paid']);
    expect(found.warning('identifiers-left-out')).toContain('"n" and "CustomerID"');
  });

  test('a feature that swamps the others is named, unless they are scaled', async () => {
    const file = tableFile(
      scattered(200, 2, 1).map(([a, b]) => [40 * a, 90000 * b]),
      ['age', 'income'],
    );
    expect((await cluster(file, { k: 2 })).warning('feature-swamps-others')).toMatch(/^"income".*--scale standard/);
    expect((await cluster(file, { k: 2, scale: 'standard' })).result.warnings).toEqual([]);
  });

  test('latitude and longitude suggest great-circle distance, in that order', async () => {
    const file = tableFile(blobs([[40, 10]], 30), ['Latitude', 'Longitude']);
    const codes = async (settings) =>
      (await cluster(file, { k: 2, ...settings })).result.warnings.map(({ code }) => code);
    expect(await codes({})).toEqual(['great-circle-suggested']);
    expect(await codes({ distance: 'great-circle' })).toEqual([]);
    expect(await codes({ distance: 'great-circle', features: ['Longitude', 'Latitude'] })).toEqual([
      'coordinates-swapped',
    ]);
  });

  test.each([
    [
      'no numeric column',
      [
        ['a', 'b'],
        ['c', 'd'],
      ],
    ],
    [
      'no whole row',
      [
        [1, ''],
        ['', 2],
      ],
    ],
  ])('an optional clustering with %s is skipped', async (_, rows) => {
    const found = await cluster(rows, { optional: true }, { input: { path: tableFile(rows), header: true } });
    expect(found.result.cluster).toBeUndefined();
    expect(found.warning('nothing-to-cluster')).toMatch(/^Nothing was clustered/);
    expect(await found.rows()).toHaveLength(2);
  });
});

describe('a job that cannot be clustered says why', () => {
  const file = tableFile(
    [
      [1, 2, 3, 'a', -1, 0, 1e300],
      [4, 5, 6, 'b', 1, 0, 1],
    ],
    ['x', 'y', 'z', 'name', 'signed', 'zero', 'huge'],
  );
  const features = ['x', 'y'];

  test.each([
    [{ k: 0 }, /k.*1 or more/],
    [{ k: '9..3' }, /runs backwards/],
    [{ k: 5000 }, /too many/],
    [{ k: '2..900' }, /sweep of 899 values/],
    [{ features: ['x', 'nme'] }, /no column "nme". Did you mean "name"/],
    [{ features: ['x', 'X'] }, /"x" is there twice/],
    [{ features: ['x', 'name'], distance: 'great-circle' }, /"name" is of type text/],
    [{ features: ['huge'] }, /"huge" holds 1e\+300/],
    [{ features, compareWith: 'q' }, /compareWith: there is no column/],
    [{ features, weight: 'signed' }, /cannot be negative/],
    [{ features, weight: 'zero' }, /every weight is 0/],
    [{ distance: 'great-circle' }, /needs a latitude and a longitude/],
    [{ features: ['x'], distance: 'great-circle' }, /takes two features/],
    [{ features, distance: 'great-circle', scale: 'standard' }, /Leave scale out/],
    [{ k: 3, init: tableFile([[1, 2]], features) }, /has 1 centroid, but k is 3/],
    [{ features, init: tableFile([[1, 2]], ['x', 'q']) }, /no numeric column for "y"/],
    [
      {
        init: tableFile(
          [
            [1, 2],
            [3, ''],
          ],
          features,
        ),
      },
      /missing or infinite/,
    ],
  ])('%j', async (settings, message) => {
    const error = await cluster(file, settings).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UserError);
    expect(error.message).toMatch(message);
  });

  test('no numeric column, or no rows', async () => {
    await expect(
      cluster(
        tableFile([
          ['a', 'b'],
          ['c', 'd'],
        ]),
      ),
    ).rejects.toThrow(/no numeric column/);
    await expect(cluster(file, {}, { prepare: [{ filter: 'x > 99' }] })).rejects.toThrow(/no rows/);
  });
});
