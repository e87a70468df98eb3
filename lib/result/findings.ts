import type { ModelName } from '../job/schema/models.js';
import { abridge, countOf, formatCount } from '../job/wording.js';
import type { ClassifierName } from './classify.js';
import type { Result } from './result.js';

export const CLASSIFIER_TITLES: Readonly<Record<ClassifierName, string>> = {
  logistic: 'logistic regression',
  tree: 'decision tree',
  forest: 'random forest',
  boosted: 'boosted model',
};

export const MODEL_TITLES: Readonly<Record<ModelName, string>> = { ...CLASSIFIER_TITLES, linear: 'linear regression' };

const NOTABLE_CORRELATION = 0.3;
const LONGEST_NAME = 40;
const LONGEST_LIST = 60;

/** 0.8123 as "81.2%". Only none is "0%", and only all is "100%". */
export function formatShare(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  if (share < 1 && share > 0.999) return '>99.9%';
  return `${Number((share * 100).toFixed(1))}%`;
}

export function rowsFinding({ rows, columns }: Result): string {
  const shape = `The data has ${countOf(rows.prepared, 'row')} and ${countOf(columns.length, 'column')}`;
  if (rows.read === rows.prepared && rows.rejected === 0) return `${shape}.`;
  const rejected = rows.rejected > 0 ? `, of which ${formatCount(rows.rejected)} could not be parsed` : '';
  return `${shape}, prepared from ${countOf(rows.read, 'row')} read${rejected}.`;
}

export function columnFindings({ rows, columns, correlations }: Result): string[] {
  if (rows.prepared === 0) return [];
  const gappy = columns.filter(({ nulls }) => nulls > 0).sort((a, b) => b.nulls - a.nulls);
  const findings = [];
  if (gappy.length === 0) findings.push('No value is missing.');
  else {
    const most = gappy[1]?.nulls === gappy[0].nulls ? 'such as' : 'most often in';
    const where = gappy.length > 1 ? `${countOf(gappy.length, 'column')}, ${most}` : 'one column,';
    const share = formatShare(gappy[0].nulls / rows.prepared);
    findings.push(`Values are missing in ${where} ${brief(gappy[0].name)} (${share} of rows).`);
  }
  let strongest = { pair: '', r: 0 };
  for (const [row, values] of correlations.matrix.entries()) {
    for (const [column, r] of values.slice(0, row).entries()) {
      if (r === null || Math.abs(r) <= Math.abs(strongest.r)) continue;
      strongest = { pair: `${brief(correlations.columns[column])} and ${brief(correlations.columns[row])}`, r };
    }
  }
  if (Math.abs(strongest.r) >= NOTABLE_CORRELATION) {
    const way = strongest.r > 0 ? 'rise together' : 'move in opposite directions';
    const r = strongest.r.toFixed(2);
    const numeric = columns.filter(({ type }) => type === 'integer' || type === 'number').length;
    const among =
      numeric > correlations.columns.length ? ` among the first ${correlations.columns.length} numeric columns` : '';
    findings.push(`The strongest correlation${among} is between ${strongest.pair}, which ${way} (${r}).`);
  }
  return findings;
}

/** A user's name or value, on one line and short enough for a sentence. */
export function brief(text: string): string {
  return abridge(text.replace(/[\s\p{Cc}]+/gu, ' '), LONGEST_NAME);
}

/** The first three of some items, or fewer if their names are long. */
export function fewOf<Item>(items: readonly Item[], nameOf: (item: Item) => string): Item[] {
  let letters = 0;
  return items.slice(0, 3).filter((item) => {
    letters += brief(nameOf(item)).length;
    return letters <= LONGEST_LIST;
  });
}
