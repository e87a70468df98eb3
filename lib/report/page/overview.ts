import { isNumeric } from '../../columns/columns.js';
import { nameOfJob } from '../../job/paths.js';
import { asList } from '../../job/schema/common.js';
import { notesIn } from '../../job/schema/notes.js';
import { abridge, formatCount, listOf } from '../../job/wording.js';
import type { ClassifyResult } from '../../result/classify.js';
import { formatShare } from '../../result/findings.js';
import { findingsByTopic } from '../../result/headlines.js';
import { classBehindAccuracy, formatError } from '../../result/model-findings.js';
import type { Result, Warning } from '../../result/result.js';
import { fileName } from '../../store/sources.js';
import { formatShort } from '../draw/format.js';
import { type Content, type Html, html } from '../draw/html.js';

/** More warnings than this would push the charts off the first screen, so the rest fold away. */
const MOST_WARNINGS = 3;

/** The first screen: what was found, the figures to remember, and what to beware of. */
export function overview(result: Result): Html {
  const inputs = asList(result.job.input.path).map((path) => abridge(fileName(path.replace(/\/$/, '')), 60));
  const findings = findingsByTopic(result).map(
    ([headline, ...rest]) => html`<p class="lead">${headline}</p><p>${rest.join(' ')}</p>`,
  );
  const figures = keyFigures(result).map(([value, label]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`);
  return html`<header><div><p class="source">Shoal report on ${listOf(inputs, 3)}</p><h1>${abridge(nameOfJob(result.job), 120)}</h1>
${notes(result)}<div id="findings">${findings}</div></div><dl>${figures}</dl></header>${warnings(result.warnings)}`;
}

function notes({ job }: Result): Content {
  const all = notesIn(job.notes).map(({ title, text }) => html`<p>${title && html`<b>${title}</b>`}${text}</p>`);
  return all.length > 0 && html`<aside id="notes">${all}</aside>`;
}

function keyFigures({
  rows,
  columns,
  cluster,
  classify,
  regress,
  analyses = {},
}: Result): [value: string, label: string][] {
  const regressor = regress?.models[regress.best];
  const named = Object.values(analyses).flatMap(Object.keys).length;
  const cells = rows.prepared * columns.length;
  const missing = columns.reduce((total, { nulls }) => total + nulls, 0);
  const all: ([string, string] | undefined | false)[] = [
    [rows.prepared < 1e6 ? formatCount(rows.prepared) : formatShort(rows.prepared), 'Rows'],
    named > 0 && [formatCount(named), named > 1 ? 'Named analyses' : 'Named analysis'],
    cluster && [formatCount(cluster.k), 'Clusters'],
    ...(classify ? classifierFigures(classify) : []),
    regressor && [formatError(regressor.rmse), 'RMSE'],
    regress && [formatError(regress.baselineRmse), 'Baseline RMSE'],
    regressor && [regressor.r2.toFixed(2), 'R²'],
    typeof cluster?.silhouette === 'number' && [cluster.silhouette.toFixed(2), 'Silhouette'],
    [formatCount(columns.length), 'Columns'],
    [formatShare(missing / cells || 0), 'Values missing'],
    [formatCount(columns.filter(isNumeric).length), 'Numeric columns'],
  ];
  return all.filter((figure) => figure !== undefined && figure !== false).slice(0, 4);
}

function classifierFigures(classify: ClassifyResult): [value: string, label: string][] {
  const best = classify.models[classify.best];
  if (!best) return [];
  const hidden = classify.classes.length === 2 && classBehindAccuracy(classify, best);
  if (!hidden)
    return [
      [formatShare(best.accuracy), 'Accuracy'],
      [formatShare(classify.baselineAccuracy), 'Baseline'],
    ];
  const area: [string, string][] = best.aucRoc === undefined ? [] : [[best.aucRoc.toFixed(2), 'Area under ROC']];
  // A model that finds none of a class may flag no row at all, and then it has no precision.
  const precision: [string, string][] = hidden.recall > 0 ? [[formatShare(hidden.precision), 'Precision']] : [];
  return [[formatShare(hidden.recall), `Recall of ${abridge(String(hidden.class), 16)}`], ...precision, ...area];
}

/** The serious ones stand apart, right under the headline. */
function warnings(all: readonly Warning[]): Content {
  const [serious, others] = [all.filter((each) => each.serious), all.filter((each) => !each.serious)];
  const lists = [
    warningList(serious, 'In doubt', 'serious', MOST_WARNINGS),
    warningList(
      others,
      others.length > 1 ? 'Warnings' : 'Warning',
      'plain',
      Math.max(1, MOST_WARNINGS - serious.length),
    ),
  ];
  return all.length > 0 && html`<aside id="warnings">${lists}</aside>`;
}

function warningList(some: readonly Warning[], title: string, className: string, shown: number): Content {
  const items = some.map(({ code, message }) => html`<li>${message} <code>${code}</code></li>`);
  const later = items.slice(shown);
  const folded = later.length > 0 && html`<details><summary>${later.length} more</summary><ul>${later}</ul></details>`;
  return (
    items.length > 0 &&
    html`<div class="${className}"><h2>${title}</h2><div><ul>${items.slice(0, shown)}</ul>${folded}</div></div>`
  );
}
