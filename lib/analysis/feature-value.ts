import { identifier } from '../sql/quote.js';

const LONGEST_CATEGORY = 200;

/** A column as a model reads it. Times are seconds since 1970. */
export interface FeatureColumn {
  readonly name: string;
  readonly type: 'number' | 'time' | 'category';
}

/** A feature's value in SQL. Long text is cut short and ends in its hash, so that no category is large. */
export function valueSql({ name, type }: FeatureColumn): string {
  if (type !== 'category') return type === 'time' ? `epoch(${identifier(name)})` : identifier(name);
  const written = `${identifier(name)}::varchar`;
  // The code 7 is one category, whether a file holds it as an integer or not.
  const isFractional = `regexp_matches(typeof(${identifier(name)}), '^(DOUBLE|FLOAT|DECIMAL)')`;
  const text = `(case when ${isFractional} then regexp_replace(${written}, '\\.0+$', '') else ${written} end)`;
  const hashed = `left(${text}, 40) || md5(${text})`;
  const needsHash = `strlen(${text}) > ${LONGEST_CATEGORY} or contains(${text}, chr(0))`;
  return `case when ${needsHash} then replace(${hashed}, chr(0), ' ') else ${text} end`;
}
