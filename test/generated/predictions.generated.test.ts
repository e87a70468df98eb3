// A prediction depends on the row and the model, and on nothing else.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { loadModel, UserError } from '../../lib/index.js';
import { literal } from '../../lib/sql/quote.js';
import { expectSameScores, runExported } from '../support/exported.js';
import { run } from '../support/run.js';
import { type Case, cases, fileOf, jobOf, recordOf, rowsOf, textOf } from './predictions/cases.js';
import { property } from './support/property.js';

property<Case>('a row is predicted alike by the run, a file, the same job, the library and its query, in any company', {
  cases: 8,
  arbitrary: cases,
  atLeast: { compared: 0.6 },
  show(example) {
    const { training, strangers } = rowsOf(example);
    const { from, to, partitionSize } = example;
    return [
      `Training rows, as ${from}:\n${textOf(example, training)}`,
      `Their company, as ${to} in partitions of ${partitionSize} bytes:\n${textOf(example, strangers)}`,
      JSON.stringify(jobOf(example)),
    ].join('\n');
  },
  async check(example) {
    const { training, strangers } = rowsOf(example);
    const { settings, steps, analysis, extras } = jobOf(example);
    const { from, to, partitionSize } = example;
    const input = { path: await fileOf(example, training, from), ...settings };
    const trained = await run({ input, ...steps, ...analysis }).catch((error) => {
      if (!(error instanceof UserError)) throw error;
    });
    if (!trained) return 'refused';
    const model = join(trained.out, 'models', readdirSync(join(trained.out, 'models'))[0]);
    const own = await trained.rows();
    const added = Object.keys(own[0]).filter((name) => /^(cluster|prediction|probability|contribution)/.test(name));
    const scoresOf = (rows) => rows.map((row) => added.map((name) => row[name]));
    const ofOwn = (scores, first: number) => own.map(({ id }) => scores[first + id]);

    const company = [...strangers, ...training];
    const path = await fileOf(example, company, to);
    const predicted = await run({ input: path, predict: { model, ...extras }, partitionSize });
    const inFile = scoresOf(await predicted.rows());
    expect(ofOwn(inFile, strangers.length), 'a file, against the run').toEqual(scoresOf(own));
    expect(predicted.result.predict.rowsSkipped).toBe(inFile.filter(([label]) => label === null).length);

    const library = await loadModel(model);
    const records = company.map((row) => recordOf(example, row));
    expect(scoresOf(await library.predict(records, extras)), 'the library, against a file').toEqual(inFile);
    // Whatever the reader makes of a file's types, as text its values are those that Shoal was given.
    const asText = `read_csv(${literal(path)}, all_varchar = true, header = true, delim = ${literal(example.delimiter)}, quote = '"', escape = '"')`;
    const data = to === 'parquet' ? literal(path) : to === 'csv' ? asText : undefined;
    if (data) {
      const query = await library.toSql({ probabilities: 'probabilities' in extras });
      const exported = await runExported(query, { data: `from ${data}` }, example.timeZone);
      const rows = await predicted.rows();
      // Of classes or centroids that tie, the last bit of a sum decides.
      const measure = 'cluster' in rows[0] ? 'cluster_distance' : 'probability';
      const isTie = (row, at: number) => row[measure] !== null && Math.abs(row[measure] - rows[at][measure]) < 1e-12;
      const settled = exported.map((row, at) => {
        const mayDiffer = isTie(row, at) && ('cluster' in row || row.probability <= 0.5 + 1e-12);
        return mayDiffer ? { ...row, prediction: rows[at].prediction, cluster: rows[at].cluster } : row;
      });
      expectSameScores(settled, rows);
    }
    const lone = example.lone % (strangers.length + 2);
    expect(scoresOf(await library.predict([records[lone]], extras)), 'one record').toEqual([inFile[lone]]);
    const alone = await run({ input: await fileOf(example, [company[lone]], from), predict: { model, ...extras } });
    expect(scoresOf(await alone.rows()), 'a file of one row').toEqual([inFile[lone]]);

    // The job's own steps stop at a row that they fail on, as any job's do. Its means and ranges are not training's.
    const some = company.filter((row, index) => inFile[index][0] !== null && row.id % 3 !== 0);
    if (some.length === 0) return 'unscored';
    const again = await run({
      input: await fileOf(example, some, to),
      ...steps,
      predict: { model, ...extras },
      partitionSize,
    });
    const rows = await again.rows();
    const expected = rows.map(({ id }) => inFile[company.findIndex((row) => row.id === id)]);
    expect(scoresOf(rows), 'the same job, against a file').toEqual(expected);
    const kept = own.filter(({ id }) => some.some((row) => row.id === id));
    const featuresOf = (row) => ['id', ...Object.values(analysis)[0].features].map((name) => row[name]);
    const trainingRows = rows.filter(({ id }) => id < training.length);
    expect(trainingRows.map(({ id }) => id)).toEqual(kept.map(({ id }) => id));
    // Elsewhere a column that no step sets may keep the text or the type of its own file.
    if (from === 'csv' && to === 'csv')
      expect(trainingRows.map(featuresOf), "the same job's data/").toEqual(kept.map(featuresOf));
    return 'compared';
  },
});
