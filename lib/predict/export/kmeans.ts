import type { ModelFile } from '../../analysis/model-file.js';
import { kmeansModelFrom } from '../../kmeans/model/model-file.js';
import { allowedRange } from '../../kmeans/points/rows.js';
import { EARTH_RADIUS_KM, isGlobe, pointAt, type Space, widthOf } from '../../kmeans/points/space.js';
import { identifier, literal } from '../../sql/quote.js';
import { type Chain, constantTable, doubles, ROW, selectFrom } from './chain.js';
import type { ModelSql } from './query.js';

export function kmeansSql(file: ModelFile): ModelSql {
  const { source, space, centroids, clusters, names } = kmeansModelFrom(file);
  // Each feature's coordinates before scaling, or null if they keep the row from having a cluster.
  const parts = source.features.map((feature, index) => {
    const [name, length, categories] = [identifier(feature), source.lengths?.[index], source.categories?.[index]];
    if (categories) {
      const known = categories.filter((category) => category !== null).map(literal);
      const flags = categories.map(
        (each) => `${name}::varchar ${each === null ? `not in (${known})` : `= ${literal(each)}`}`,
      );
      return `if(${name} is null, null, [${flags.join(', ')}]::double[])`;
    }
    const [least, most] = allowedRange(source, index).map(literal);
    if (!length) return `if(${name}::double between ${least} and ${most}, [${name}::double], null)`;
    const items = `try_cast(${name} as double[])`;
    const isWhole = `len(${items}) = ${length} and len(list_filter(${items}, lambda x: x between ${least} and ${most})) = ${length}`;
    return `if(${isWhole}, ${items}, null)`;
  });
  const width = widthOf(space);
  const table = Array.from(clusters, (cluster, at) => `${cluster} [${pointAt(centroids, at, width).join()}]`);
  return {
    list: parts.map((sql, at) => `${sql} as f${at}`),
    values: centroids.length,
    addScores(chain, features) {
      const [all, isUsable] = [parts.map((_, at) => `f${at}`), parts.map((_, at) => `f${at} is not null`)];
      const values = chain.add(
        'coordinates',
        selectFrom(features, [ROW, `flatten([${all}]) as v`], isUsable.join(' and ')),
      );
      const points = addPoints(chain, values, space);
      const places = chain.add('centroids', constantTable(table, { cluster: 'integer', centroid: 'double[]' }));
      // Of centroids that are equally near, the first wins.
      const nearest = `min({gap: list_distance(point, centroid), id: id, cluster: cluster}) as nearest`;
      return chain.add('scores', `${selectFrom(`${points} cross join ${places}`, [ROW, nearest])}\n  group by ${ROW}`);
    },
    columns: [
      'nearest.cluster',
      distanceSql(space, 'nearest.gap'),
      ...(names ? [`[${names.map(literal).join(', ')}][nearest.cluster + 1]`] : []),
    ],
  };
}

function addPoints(chain: Chain, values: string, space: Space): string {
  if (isGlobe(space)) {
    const [latitude, longitude] = ['radians(v[1])', 'radians(if(v[2] >= 180, v[2] - 360, v[2]))'];
    const point = `[cos(${latitude}) * cos(${longitude}), cos(${latitude}) * sin(${longitude}), sin(${latitude})]`;
    return chain.add('points', selectFrom(values, [ROW, `${point} as point`]));
  }
  const { offsets, divisors, logs } = space;
  // ln(1 + x) loses a tiny x, and this quotient puts it back.
  const log = 'if(1 + abs(x) = 1, x, x * ln(1 + abs(x)) / (1 + abs(x) - 1))';
  const value = logs ? `if([${logs}][i], ${log}, x)` : 'x';
  const scaled = `list_transform(v, lambda x, i: (${value} - (${doubles(offsets)})[i]) / (${doubles(divisors)})[i])`;
  const points = chain.add('points', selectFrom(values, [ROW, `${scaled} as point`]));
  if (space.distance !== 'cosine') return points;
  const divided = (relation: string, size: string) => {
    const sized = `(select *, ${size} as size from ${relation})`;
    return chain.add(
      'directions',
      selectFrom(sized, [ROW, 'list_transform(point, lambda x: x / size) as point'], 'size > 0'),
    );
  };
  // Dividing by the largest coordinate first keeps the squares from underflowing.
  return divided(
    divided(points, 'greatest(list_max(point), -list_min(point))'),
    'sqrt(list_dot_product(point, point))',
  );
}

function distanceSql({ distance }: Space, straight: string): string {
  if (distance === 'cosine') return `${straight} * ${straight} / 2`;
  if (distance === 'euclidean') return straight;
  return `${2 * EARTH_RADIUS_KM} * asin(if(${straight} > 2, 1, ${straight} / 2))`;
}
