import { expect, test } from 'vitest';
import { runStudy } from '../support/study.js';

const codes = ({ warnings }) => warnings.map(({ code }) => code);
const firstRows = (query, count) => query.preview.slice(0, count).map(Object.values);

test.each([
  ['hotspots', 450_151, { Lat: 38.91005881941, Lon: -3.90785716749 }, [6]],
  ['hotspots-devices', 342_369, { Lat: 36.76311503039, Lon: -118.48184961431 }, [5]],
  ['hotspots-sample', 9970, { Latitude: 37.67227241, Longitude: -89.7435095 }, [2, 4]],
  ['hotspots-usa', 116_637, { Lat: 39.16800901847 }, [4]],
])('%s clusters its table by both distances', async (name, read, means, ks) => {
  const { rows, column, analyses, queries } = await runStudy(name);
  expect(rows.read).toBe(read);
  for (const [key, mean] of Object.entries(means)) expect(column(key).mean).toBeCloseTo(mean, 6);
  const { sweep, ...pairs } = analyses;
  expect(Object.values(pairs).map(({ cluster }) => cluster)).toMatchObject(
    ks.flatMap((k) => ['euclidean', 'great-circle'].map((distance) => ({ k, distance, converged: true }))),
  );
  expect(queries.agreement.preview.reduce((total, { places }) => total + places, 0)).toBe(read);
  if (name !== 'hotspots-devices') return;
  const diameters = sweep.cluster.sweep.map(({ meanDiameter }) => meanDiameter);
  expect(sweep.cluster.sweep.map(({ k }) => k)).toEqual([2, 4, 8, 16, 32, 64, 128]);
  expect(diameters[6]).toBeLessThan(diameters[0] / 5);
  expect(sweep.cluster.choice).toContain('diameter');
});

test('FIFA players', async () => {
  const { rows, queries, cluster, classify } = await runStudy('fifa');
  expect(rows).toMatchObject({ read: 18_207, prepared: 16_122 });
  expect(firstRows(queries.overview, 1)).toEqual([
    [18_207, expect.closeTo(25.122205745043114, 9), 25, expect.closeTo(66.23869940132916, 9), 66],
  ]);
  expect(firstRows(queries.positions, 1)).toEqual([['LF', expect.closeTo(73.8667, 4)]]);
  expect(firstRows(queries.nations, 3)).toEqual([
    ['United Arab Emirates', 77],
    ['Central African Rep.', expect.closeTo(73.33, 2)],
    ['Israel', expect.closeTo(72.14, 2)],
  ]);
  expect(firstRows(queries.australia, 1)).toEqual([['RDM', 77]]);
  expect(cluster.sweep).toHaveLength(19);
  expect(cluster.sweep[6].sse).toBeLessThan(38_950_427.49);
  expect(cluster.crosstab.values.toSorted()).toEqual(['DEF', 'FWD', 'MID']);
  // The published figures are from another random 30%, which moves accuracy by about half a point.
  for (const [name, published] of Object.entries({ logistic: 0.866, forest: 0.859, tree: 0.809 })) {
    expect(classify.models[name].accuracy, name).toBeGreaterThan(published - 0.012);
  }
});

test('PUBG deaths', async () => {
  const { rows, queries, analyses } = await runStudy('pubg');
  expect(rows.prepared).toBe(5000);
  expect(firstRows(queries.repeats, 1)).toEqual([[5000, 0]]);
  expect(queries.time.preview).toMatchObject([{ mean: expect.closeTo(746.2204440888178, 9), median: 603 }]);
  expect(Object.fromEntries(firstRows(queries.weapons, 10))).toMatchObject({
    'Down and Out': 874,
    M416: 512,
    Bluezone: 293,
  });
  expect([queries.nulls.rows, queries.ranges.rows, queries.phases.rows]).toEqual([12, 7, 3]);
  const clusterings = [10, 30, 100].map((k) => analyses[`erangel_${k}`].cluster);
  expect(clusterings.map(({ k }) => k)).toEqual([10, 30, 100]);
  const erangel = queries.maps.preview.find(({ map }) => map === 'ERANGEL');
  expect(clusterings[0].rowsUsed).toBeLessThanOrEqual(erangel.deaths);
  const [map, phase, tuned] = ['map', 'phase', 'phase_tuned'].map((name) => analyses[name].classify);
  expect(map.trainRows + map.testRows + map.rowsSkipped).toBe(4533);
  // The sample's 0.81 is far from the published 0.555, but it too is below always guessing Erangel.
  expect(map.models.forest.accuracy).toBeLessThan(map.baselineAccuracy);
  expect(map.models.forest.params.numTrees).toBe(200);
  // The published figures are from 11.6 million rows. On about a thousand test rows, chance moves one by 0.03.
  expect(Math.abs(phase.models.forest.accuracy - 0.84)).toBeLessThan(0.04);
  expect(Math.abs(phase.models.forest.weightedF1 - 0.835)).toBeLessThan(0.04);
  expect(Math.abs(tuned.models.forest.weightedF1 - 0.836)).toBeLessThan(0.04);
  expect(tuned.models.forest.grid).toHaveLength(18);
});

test('PUBG hot spots', async () => {
  const { rows, analyses } = await runStudy('pubg-positions');
  expect(rows.read).toBe(90_000);
  expect(Object.values(analyses).map(({ cluster }) => cluster.k)).toEqual([10, 30, 100]);
});

test('chess positions', async () => {
  const { column, correlations, queries, classify } = await runStudy('chess');
  expect(column('Hash')).toMatchObject({ type: 'text', distinct: 1000 });
  expect(column('Eval')).toMatchObject({
    mean: expect.closeTo(36.159, 9),
    stddev: expect.closeTo(414.5318472341676, 9),
  });
  const [evaluation, outcome] = ['Eval', 'Result'].map((name) => correlations.columns.indexOf(name));
  expect(correlations.matrix[evaluation][outcome]).toBeCloseTo(0.4387338139973617, 9);
  expect(queries.results.preview.map(({ positions }) => positions)).toEqual([257, 390, 353]);
  for (const { accuracy } of Object.values(classify.models))
    expect(accuracy).toBeGreaterThan(classify.baselineAccuracy + 0.1);
});

test('game sales and ratings', async () => {
  const result = await runStudy('games');
  expect([result.rows.read, ...result.steps.slice(0, 3).map(({ rows }) => rows)]).toEqual([
    55_792, 18_035, 12_411, 237,
  ]);
  expect(result.column('scaled_sales').mean).toBeCloseTo(0.019267629, 8);
  expect(firstRows(result.queries.threshold, 1)).toEqual([[expect.closeTo(0.66, 9), 60]]);
  expect(codes(result)).toContain('postgres-skipped');
  expect(codes(result)).not.toContain('leakage');
  expect(codes(await runStudy('games', ['--set', 'classify.features=']))).toContain('leakage');
});
