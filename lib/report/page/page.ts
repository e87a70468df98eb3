import { createHash } from 'node:crypto';
import { nameOfJob } from '../../job/paths.js';
import type { AnalysisNaming } from '../../job/schema/analyses.js';
import { rowRandom } from '../../math/random.js';
import { analysesOf } from '../../result/analyses.js';
import type { Colours } from '../charts/palette.js';
import { type Content, Html, html } from '../draw/html.js';
import type { Material } from '../material.js';
import { classColours } from './classes.js';
import { dataSection } from './data.js';
import { overview } from './overview.js';
import { queriesSection } from './queries.js';
import { runSection } from './run.js';
import { STYLE } from './style.js';

interface Section {
  readonly id: string;
  readonly title: string;
  readonly content: Content;
}

/** Large images come on top of this, since no fewer dots would make room for them. */
const MOST_BYTES = 2.8e6;
const FEW_DOTS = 300;
const DOT_SHARES = [0.6, 0.3, 0.1];

/** The whole of report.html. If it is too large, every plot gives up a share of its dots. */
export async function renderPage(material: Material): Promise<string> {
  const imageBytes = [...material.images.values()].reduce((total, { length }) => total + length, 0);
  const limit = MOST_BYTES + (imageBytes > MOST_BYTES / 2 ? imageBytes : 0);
  let page = await pageOf(material);
  for (const share of DOT_SHARES)
    if (Buffer.byteLength(page) > limit) page = await pageOf(withFewerDots(material, share));
  return page;
}

function withFewerDots(material: Material, share: number): Material {
  const thinned = <Item>(items: readonly Item[]) =>
    items.filter((_, index) => rowRandom(2, index) < Math.max(share, FEW_DOTS / items.length));
  const charts = material.charts.map((chart) => ({
    ...chart,
    tallies: chart.tallies.map((tally) => ({ ...tally, sample: thinned(tally.sample) })),
  }));
  return { ...material, charts, dotShare: share };
}

async function pageOf(material: Material): Promise<string> {
  const { result } = material;
  const sections = (await sectionsOf(material)).filter(({ content }) => content);
  const body = html`${sections.map(({ id, title, content }) => html`<section id="${id}"><h2>${title}</h2>${content}</section>\n`)}`;
  const definitions =
    body.definitions &&
    html`<svg class="definitions" aria-hidden="true"><defs>${[...body.definitions.values()]}</defs></svg>`;
  const { default: script } = await (body.markup.includes("data-plot='")
    ? import('../compiled/plotted.js')
    : import('../compiled/plain.js'));
  // The browser itself then refuses any request, and any script but ours.
  const scriptHash = createHash('sha256').update(script).digest('base64');
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${new Html(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${nameOfJob(result.job)}: Shoal report</title><link rel="icon" href="data:,">
<style>${new Html(STYLE)}</style></head>
<body><nav>${sections.map(({ id, title }) => html`<a href="#${id}">${title}</a>`)}</nav><main>${overview(result)}
${body}</main>
${definitions}<script>${new Html(script)}</script></body></html>
`.markup;
}

/** Sections with plots load only if the run has them, because loading Plot is most of what a report costs. */
async function sectionsOf(material: Material): Promise<Section[]> {
  const { result, charts, added } = material;
  const sections: Section[] = [];
  const colours = new Map<string, Colours>();
  for (const analysis of analysesOf(result, 'cluster')) {
    const drawn = await (await import('./clusters.js')).clustersSection(material, analysis);
    const column = added.find((each) => each.role === 'cluster' && each.analysis === analysis.name);
    if (column) colours.set(column.name, new Map(drawn.colours.map((colour, cluster) => [String(cluster), colour])));
    const named = added.find((each) => each.role === 'cluster_name' && each.analysis === analysis.name);
    const byName = analysis.figures.names?.flatMap((name, at) =>
      name === null ? [] : [[name, drawn.colours[at]] as const],
    );
    if (named) colours.set(named.name, new Map(byName));
    sections.push(sectionOf('Clusters', drawn.section, analysis));
  }
  for (const analysis of analysesOf(result, 'classify')) {
    const { classifiersSection } = await import('./classifiers.js');
    const predicted = added.find((each) => each.role === 'prediction' && each.analysis === analysis.name);
    const { label } = analysis.figures;
    for (const column of [label, predicted?.name ?? label]) colours.set(column, classColours(material, label));
    sections.push(sectionOf('Classifiers', classifiersSection(material, analysis), analysis));
  }
  for (const analysis of analysesOf(result, 'regress')) {
    const { regressorsSection } = await import('./regressors.js');
    sections.push(sectionOf('Regression', regressorsSection(material, analysis), analysis));
  }
  return [
    ...sections,
    sectionOf('Predictions', result.predict && (await import('./predictions.js')).predictionsSection(result.predict)),
    sectionOf('Charts', charts.length > 0 && (await (await import('./charts.js')).chartsSection(material, colours))),
    sectionOf('Queries', Object.keys(result.queries).length > 0 && queriesSection(material)),
    sectionOf('Data', dataSection(material)),
    sectionOf('Run', runSection(result)),
  ];
}

function sectionOf(topic: string, content: Content, { name, where }: AnalysisNaming = {}): Section {
  if (name === undefined) return { id: topic.toLowerCase(), title: topic, content };
  return {
    // No name holds a dot, so no two names give one id.
    id: `${topic.toLowerCase()}-${name.replaceAll(' ', '.')}`,
    title: `${topic}: ${name}`,
    content: html`${where !== undefined && html`<p class="quiet">Of the rows where <code>${where}</code>.</p>`}${content}`,
  };
}
