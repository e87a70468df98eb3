// Under any scale, with text among the features, a run's figures are those of plain float64, and a refresh from its model
// leaves every row its number and its name.
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { randomStream } from '../../lib/math/random.js';
import { cluster, squared, tableFile } from '../kmeans/oracle.js';
import { property } from './support/property.js';

const cases = fc.record({
  seed: fc.nat(),
  rows: fc.integer({ min: 20, max: 150 }),
  k: fc.integer({ min: 1, max: 5 }),
  scale: fc.constantFrom('none', 'standard', 'min-max', 'log', 'robust'),
  hasText: fc.boolean(),
  partitionSize: fc.constantFrom(1_000_000, 1500),
});

type Case = typeof cases extends fc.Arbitrary<infer Value> ? Value : never;

const TEXTS = ['north', 'North', "o'er", 'a=b', 'süd'];
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]) => sum(values) / values.length;

function scalerOf(scale: Case['scale'], values: number[]) {
  const curve = (value: number) => (scale === 'log' ? Math.sign(value) * Math.log(1 + Math.abs(value)) : value);
  const sorted = values.map(curve).sort((a, b) => a - b);
  const quantile = (share: number) => {
    const at = share * (sorted.length - 1);
    return sorted[Math.floor(at)] * (1 - (at % 1)) + sorted[Math.ceil(at)] * (at % 1);
  };
  const deviation = Math.sqrt(sum(sorted.map((value) => (value - mean(sorted)) ** 2)) / (sorted.length - 1));
  const unit = { none: 1, 'min-max': quantile(1) - quantile(0), robust: quantile(0.75) - quantile(0.25) }[scale];
  return (value: number) => curve(value) / (unit || deviation);
}

property<Case>('segments have the figures of plain float64, and keep their names', {
  cases: 8,
  arbitrary: cases,
  atLeast: { compared: 1 },
  async check({ seed, rows: count, k, scale, hasText, partitionSize }) {
    const random = randomStream(seed);
    const records = Array.from({ length: count }, (_, row) => ({
      name: `row ${row}`,
      spend: Math.exp(8 * random()) * (random() < 0.1 ? -1 : 1),
      visits: row > 2 && random() < 0.05 ? null : row === 0 ? 9 : Math.floor(5 * random() ** 4),
      region: row > 2 && random() < 0.05 ? null : TEXTS[Math.floor(TEXTS.length * random() ** 2)],
      age: random() < 0.2 ? null : Math.floor(80 * random()),
    }));
    const file = tableFile(records.map(Object.values), Object.keys(records[0]));
    const features = ['spend', ...(hasText ? ['region'] : []), 'visits'];
    const settings = { k, scale, features, describe: ['age', 'region'], names: { [k - 1]: 'last' } };
    const found = await cluster(file, settings, { partitionSize });
    const rows = await found.rows();
    const used = rows.filter((row) => features.every((name) => row[name] !== null));
    expect(rows.filter((row) => row.cluster !== null)).toEqual(used);

    const scalers = found.features.map((name) =>
      name.includes('=')
        ? Number
        : scalerOf(
            scale,
            used.map((row) => row[name]),
          ),
    );
    const featureOf = (text: string) => found.categories.find(({ value }) => value === text).feature;
    const pointOf = (values: number[]) => values.map((value, axis) => scalers[axis](value));
    const pointIn = (row) => pointOf(found.features.map((name) => row[name] ?? Number(name === featureOf(row.region))));
    const centroids = found.centroids.map(pointOf);
    for (const row of used) {
      const distances = centroids.map((centroid) => Math.sqrt(squared(pointIn(row), centroid)));
      expect(row.cluster_distance).toBeCloseTo(distances[row.cluster], 7);
      expect(row.cluster_distance).toBeCloseTo(Math.min(...distances), 7);
      expect(row.cluster_name).toBe(found.names[row.cluster]);
    }
    const groups = centroids.map((_, label) => used.filter((row) => row.cluster === label));
    const diameters = groups
      .map((group) => group.map(pointIn))
      .map((points) => Math.max(...points.flatMap((a) => points.map((b) => squared(a, b)))));
    expect(found.meanDiameter).toBeCloseTo(mean(diameters.map(Math.sqrt)), 7);
    for (const [label, group] of groups.entries()) {
      const [age, region] = found.describe.map(({ clusters }) => clusters[label]);
      const ages = group.flatMap((row) => row.age ?? []);
      expect([age.count, age.mean]).toEqual([ages.length, ages.length > 0 ? expect.closeTo(mean(ages), 9) : undefined]);
      for (const { value, count } of region.values)
        expect(count).toBe(group.filter((row) => row.region === value).length);
      expect(sum(region.values.map(({ count }) => count)) + region.nulls).toBe(group.length);
      const nearest = group.toSorted((a, b) => a.cluster_distance - b.cluster_distance).slice(0, 5);
      expect(found.typical.rows[label].map(({ name }) => name)).toEqual(nearest.map(({ name }) => name));
    }

    const fresh = await cluster(file, { init: join(found.out, 'models', 'kmeans.json'), maxIterations: 0 });
    const labelsOf = (some) => some.map((row) => [row.cluster, row.cluster_name]);
    expect(labelsOf(await fresh.rows())).toEqual(labelsOf(rows));
    return 'compared';
  },
});
