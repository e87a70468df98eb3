// Classifiers and regressors. Each kind gives its raw outputs o0, o1, …, and the rest is shared.

import type { ModelFile } from '../../analysis/model-file.js';
import { type BoostedModel, LARGEST_LOG_ODDS } from '../../classify/boosted/model.js';
import { LEAST_PROBABILITY } from '../../classify/evaluation/summary.js';
import { codesOf, type FeatureEncoding, readSql } from '../../classify/features/encoding.js';
import type { LinearModel } from '../../classify/linear/linear-model.js';
import { modelFromFile } from '../../classify/model/file.js';
import { cutoffOf, type TrainedModel } from '../../classify/model/model.js';
import { withComposedCategories } from '../../classify/predictor.js';
import type { ForestModel } from '../../classify/trees/tree.js';
import { range } from '../../classify/vectors.js';
import type { ModelName } from '../../job/schema/models.js';
import { LARGEST_NUMBER } from '../../kernels/bins.js';
import { MISSING_CATEGORY, UNSEEN_CATEGORY } from '../../kernels/encoded-rows.js';
import { outputCount, termStarts } from '../../kernels/logistic.js';
import { literal } from '../../sql/quote.js';
import { type Chain, doubles, ROW, selectFrom } from './chain.js';
import type { ModelSql } from './query.js';
import { boostedNodes, boostedTables, forestNodes, forestTables } from './trees.js';

interface KindSql {
  /** How many nodes or coefficients it has. */
  readonly values: number;
  /** Adds a relation with ROW and `p`: the list of the classes' probabilities, or of the number. */
  addOutputs(chain: Chain, features: string): string;
}

/** Beyond this, exp overflows. */
const LARGEST_MARGIN = 700;

const KINDS: Record<ModelName, (trained: TrainedModel) => KindSql> = {
  logistic: linearSql,
  linear: linearSql,
  tree: forestSql,
  forest: forestSql,
  boosted: boostedSql,
};

export function supervisedSql(file: ModelFile, probabilities = false): ModelSql {
  const trained = modelFromFile(file);
  const { classes, encoding } = trained;
  const { values, addOutputs } = KINDS[trained.kind](trained);
  const list = encoding.map((feature, at) => `(${readSql(withComposedCategories(feature))})::double as f${at}`);
  if (!classes) return { list, values, addScores: addOutputs, columns: ['p[1]'] };
  const cutoff = cutoffOf(trained);
  const chosen = cutoff
    ? `if(p[${cutoff.positive + 1}] >= ${literal(cutoff.threshold)}, ${cutoff.positive + 1}, ${2 - cutoff.positive})`
    : 'list_position(p, list_max(p))';
  const atLeast = (at: number) =>
    `if(p[${at + 1}] < ${literal(LEAST_PROBABILITY)}, ${literal(LEAST_PROBABILITY)}, p[${at + 1}])`;
  return {
    list,
    values,
    addScores: (chain, features) =>
      chain.add('scores', selectFrom(addOutputs(chain, features), ['*', `${chosen} as class`])),
    columns: [
      `[${classes.map(literal).join(', ')}][class]`,
      'p[class]',
      ...(probabilities ? range(classes.length).map(atLeast) : []),
    ],
  };
}

function linearSql({ model, encoding, classes }: TrainedModel): KindSql {
  const { design, coefficients } = model as LinearModel;
  const [outputs, starts] = [outputCount(design), termStarts(design.terms)];
  const marginOf = (output: number) => {
    const terms = encoding.map((feature, at) => {
      const { center, width, flagsMissing } = design.terms[at];
      const weight = (term: number) => coefficients[(starts[at] + term) * outputs + output];
      const value = `least(greatest(f${at}, ${-LARGEST_NUMBER}), ${LARGEST_NUMBER})`;
      const term =
        feature.type === 'category'
          ? `coalesce((${doubles(range(width).map(weight))})[f${at}::integer + 1], 0)`
          : `${literal(weight(0))} * (${value} - ${literal(center)})`;
      return `if(f${at} is null, ${literal(flagsMissing ? weight(width) : 0)}, ${term})`;
    });
    // A long chain of + would pass DuckDB's limit on depth.
    return `list_sum([${[literal(coefficients[output]), ...terms].join(',\n      ')}]) as o${output}`;
  };
  return {
    values: coefficients.length,
    addOutputs(chain, features) {
      const columns = encoding.map((feature, at) => `${columnSql(feature, at)} as f${at}`);
      const encoded = chain.add('encoded', selectFrom(features, [ROW, ...columns]));
      const margins = chain.add('margins', selectFrom(encoded, [ROW, ...range(outputs).map(marginOf)]));
      return addLink(
        chain,
        margins,
        range(outputs).map((at) => `o${at}`),
        classes?.length,
        LARGEST_MARGIN,
      );
    },
  };
}

function forestSql({ model, encoding, classes }: TrainedModel): KindSql {
  const forest = model as ForestModel;
  return {
    values: forestNodes(forest),
    addOutputs(chain, features) {
      const outputs = range(classes?.length ?? 1).map((at) => `o${at}`);
      const encoded = addColumns(chain, features, encoding.map(columnSql));
      const sums = forestTables(forest, encoding).addTo(chain, encoded, outputs.length);
      const total = `list_sum([${outputs}])`;
      const mean = (name: string) =>
        classes && !forest.smoothing
          ? `if(${total} > 0, ${name} / ${total}, 1 / ${outputs.length})`
          : `${name} / ${forest.trees.length}`;
      return chain.add('outputs', selectFrom(sums, [ROW, `[${outputs.map(mean).join(', ')}] as p`]));
    },
  };
}

function boostedSql({ model, encoding, classes }: TrainedModel): KindSql {
  const boosted = model as BoostedModel;
  return {
    values: boostedNodes(boosted),
    addOutputs(chain, features) {
      const statistics = boosted.statistics.map(({ feature, bins }) =>
        lookUp(bins, `coalesce(f${feature}, ${MISSING_CATEGORY})`, MISSING_CATEGORY),
      );
      const encoded = addColumns(chain, features, [...encoding.map(columnSql), ...statistics]);
      const sums = boostedTables(boosted, encoding).addTo(chain, encoded, boosted.base.length);
      const margins = boosted.base.map((base, at) => `${literal(base)} + o${at}`);
      return addLink(chain, sums, margins, classes?.length, LARGEST_LOG_ODDS);
    },
  };
}

/** A number, or a category's bin. Null if it is missing. */
function columnSql(feature: FeatureEncoding, at: number): string {
  if (feature.type !== 'category') return `if(isfinite(f${at}), f${at}, null)`;
  return lookUp(codesOf(feature.groups), `f${at}`, UNSEEN_CATEGORY);
}

function lookUp(bins: Uint8Array, position: string, first: number): string {
  return `(${doubles(bins)})[${position}::integer + ${1 - first}]`;
}

function addColumns(chain: Chain, features: string, columns: readonly string[]): string {
  return chain.add('encoded', selectFrom(features, [ROW, `[${columns.join(',\n      ')}] as x`]), true);
}

/** From margins to probabilities. With two classes the first's margin is 0. */
function addLink(
  chain: Chain,
  relation: string,
  margins: readonly string[],
  classes: number | undefined,
  largest: number,
) {
  const all = chain.add(
    'outputs',
    selectFrom(relation, [ROW, `[${[...(classes === 2 ? [0] : []), ...margins].join(', ')}] as p`]),
  );
  if (!classes) return all;
  const odds = `(select ${ROW}, list_transform(p, lambda m: exp(greatest(m - top, ${-largest}))) as odds from (select *, list_max(p) as top from ${all}))`;
  return chain.add(
    'probabilities',
    selectFrom(`(select *, list_sum(odds) as total from ${odds})`, [
      ROW,
      'list_transform(odds, lambda o: o / total) as p',
    ]),
  );
}
