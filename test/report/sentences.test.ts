// Each sentence against figures that would make a careless one false.
import { expect, test } from 'vitest';
import { caveatOf, withCaveat } from '../../lib/result/caveats.js';
import { clusterFindings, crosstabFindings, describeCluster } from '../../lib/result/cluster-findings.js';

const cluster = {
  k: 3,
  distance: 'euclidean',
  features: ['log_spend', 'region=north', 'region=south', 'year'],
  categories: ['north', 'south'].map((value) => ({ feature: `region=${value}`, column: 'region', value })),
  original: {
    features: ['spend', 'region=north', 'region=south', 'year'],
    centroids: [
      [50, 0.6, 0.4, 2010],
      [2040, 0.2, 0.8, 2004],
      [300, 1, 0, 2010],
    ],
  },
  rowsUsed: 1000,
  sizes: [100, 900, 0],
  names: [null, 'Loyal', null],
  silhouette: 0.8,
  apart: [false, false, false],
  traits: [
    [],
    [
      ['log_spend', 2],
      ['region=south', 1],
      ['year', -1],
    ].map(([feature, deviations]) => ({ feature, deviations })),
    [],
  ],
};

test('clusters are told by name and in real units, and not called separate for their silhouette', () => {
  expect(clusterFindings(cluster)).toEqual([
    'By spend, region and year, 1,000 rows fall into 2 clusters, none of which clearly stands apart.',
    'The largest, Loyal, holds 90% of them: high spend (2,040), mostly region south (80%) and low year (2004).',
  ]);
  expect(describeCluster(cluster, 2)).toBe('no rows');
  const withGaps = (silhouette) => clusterFindings({ ...cluster, apart: [true, true, false], silhouette })[0];
  expect([0.2, 0.8, 0.9].map((silhouette) => /2 (\S+) clusters/.exec(withGaps(silhouette))[1])).toEqual([
    'distinct',
    'distinct',
    'well-separated',
  ]);
  expect(clusterFindings({ ...cluster, sizes: [500, 500, 0] })[1]).toMatch(/^One of the largest holds 50%/);
});

test('clusters that gather a rare value do say something about its column', () => {
  const against = (counts) =>
    crosstabFindings({ ...cluster, crosstab: { column: 'outcome', values: ['fraud', 'fine'], counts } });
  expect(
    against([
      [30, 70],
      [0, 900],
    ]),
  ).toEqual(['In cluster 0, outcome is fraud for 30% of the rows, against 3% of all.']);
  expect(
    against([
      [4, 96],
      [26, 874],
    ]),
  ).toEqual(['The clusters say little about outcome.']);
});

test('a headline carries the gravest warning that bears on it, and no other analysis’', () => {
  const result = {
    analyses: { west: {} },
    classify: { label: 'late' },
    regress: { label: 'price' },
    warnings: [
      { code: 'leakage', message: 'The feature "delay" alone gives the label "late" in 100% of the training rows.' },
      { code: 'feature-swamps-others', message: 'west: "income" all but decides the clusters' },
    ].map((warning) => ({ ...warning, serious: true })),
  };
  expect(withCaveat('It is right for 99%.', caveatOf(result, 'classify'))).toBe(
    'It is right for 99%, but delay may give the answer away (leakage).',
  );
  expect(caveatOf(result, 'cluster', 'west')).toMatch(/^income outweighs/);
  expect([caveatOf(result, 'regress'), caveatOf(result, 'cluster'), caveatOf(result, 'classify', 'west')]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  result.warnings.push({ code: 'ambiguous-dates', message: '', serious: true });
  expect(caveatOf(result, 'regress')).toContain('days and months');
});
