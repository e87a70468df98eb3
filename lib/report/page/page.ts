import { createHash } from 'node:crypto';
import { nameOfJob } from '../../job/paths.js';
import { type Content, Html, html } from '../draw/html.js';
import type { Material } from '../material.js';
import { dataSection, predictionsSection } from './data.js';
import { imageDefinitions } from './images.js';
import { overview } from './overview.js';
import { queriesSection } from './queries.js';
import { runSection } from './run.js';
import { SCRIPT } from './script.js';
import { STYLE } from './style.js';

/** The whole of report.html. */
export async function renderPage(material: Material): Promise<string> {
  const { result } = material;
  const sections = Object.entries(await sectionsOf(material)).filter(([, content]) => content);
  // The browser itself then refuses any request, and any script but ours.
  const scriptHash = createHash('sha256').update(SCRIPT).digest('base64');
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${new Html(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${nameOfJob(result.job)}: Shoal report</title><link rel="icon" href="data:,">
<style>${new Html(STYLE)}</style></head>
<body><nav>${sections.map(([title]) => html`<a href="#${title.toLowerCase()}">${title}</a>`)}</nav><main>${overview(result)}
${sections.map(([title, content]) => html`<section id="${title.toLowerCase()}"><h2>${title}</h2>${content}</section>\n`)}</main>
${imageDefinitions(material)}<script>${new Html(SCRIPT)}</script></body></html>
`.markup;
}

/** Sections with plots load only if the run has them, because loading Plot is most of what a report costs. */
async function sectionsOf(material: Material): Promise<Record<string, Content>> {
  const { result, charts } = material;
  const clusters = result.cluster && (await (await import('./clusters.js')).clustersSection(material));
  return {
    Clusters: clusters?.section,
    Classifiers: result.classify && (await import('./classifiers.js')).classifiersSection(material, result.classify),
    Predictions: result.predict && predictionsSection(result.predict),
    Charts: charts.length > 0 && (await import('./charts.js')).chartsSection(material, clusters?.colours ?? []),
    Queries: Object.keys(result.queries).length > 0 && queriesSection(material),
    Data: dataSection(material),
    Run: runSection(result),
  };
}
