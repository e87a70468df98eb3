// The published figures of three studies, from the steps and queries of their job files in examples/.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { run } from '../support/run.js';
import { exampleFile, realFolder } from '../support/study.js';

async function study(name: string, partitionSize: string | undefined, firstSteps = []) {
  const { input, tables, prepare, queries } = parse(readFileSync(exampleFile(name), 'utf8'));
  const job = { dataFolder: realFolder(name), input, tables, prepare: [...firstSteps, ...prepare], queries };
  const { result } = await run({ ...job, partitionSize });
  return {
    result,
    rowsOf: (query: string) => result.queries[query].preview.map(Object.values),
    column: (wanted: string) => result.columns.find((column) => column.name === wanted),
  };
}

describe.each([undefined, '200KB'])('with a partition size of %s', (partitionSize) => {
  test('FIFA 19 players', async () => {
    const { result, rowsOf } = await study('fifa', partitionSize);
    expect(result.rows).toEqual({ read: 18_207, rejected: 0, prepared: 16_122 });
    expect(rowsOf('overview')).toEqual([[18_207, 25.122205745043114, 25, 66.23869940132916, 66]]);
    expect(rowsOf('positions')[0]).toEqual(['LF', expect.closeTo(73.8667, 4)]);
    expect(rowsOf('nations').slice(0, 3)).toEqual([
      ['United Arab Emirates', 77],
      ['Central African Rep.', expect.closeTo(73.33, 2)],
      ['Israel', expect.closeTo(72.14, 2)],
    ]);
    expect(rowsOf('australia')[0]).toEqual(['RDM', 77]);
  });

  test('game sales and ratings', async () => {
    const { result, rowsOf, column } = await study('games', partitionSize);
    expect(result.rows.read).toBe(55_792);
    expect(result.steps.slice(0, 3).map(({ rows }) => rows)).toEqual([18_035, 12_411, 237]);
    expect(column('scaled_sales').mean).toBeCloseTo(0.019267629, 8);
    expect(rowsOf('threshold')).toEqual([[expect.closeTo(0.66, 12), 60]]);
  });

  test('PUBG deaths that have no null', async () => {
    const { result, rowsOf, column } = await study('pubg', partitionSize, [{ dropNulls: true }]);
    expect(result.rows.prepared).toBe(4533);
    expect(column('time')).toMatchObject({ min: 72, max: 2184 });
    expect(column('scaled_time')).toMatchObject({ min: 0, max: 1, mean: expect.closeTo(0.3026604354264, 12) });
    expect(rowsOf('phases').flat()).toEqual(['Early', 2991, 'Mid', 1047, 'Late', 495]);
    expect(rowsOf('maps')[0].slice(0, 2)).toEqual(['ERANGEL', 3912]);
    expect(rowsOf('weapons').slice(0, 3).flat()).toEqual(['Down and Out', 786, 'M416', 504, 'SCAR-L', 458]);
  });
});
