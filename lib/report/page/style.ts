// The palette is Okabe and Ito's, with three of Paul Tol's muted colours: both were designed for colour-blind readers.
const COLOURS = `
:root { color-scheme: light dark; --page: #fff; --panel: #f5f6f8; --ink: #1a2129; --quiet: #5b6673; --line: #e1e5ea;
  --neutral: #a3acb7; --faded: #8892a022; --sea: #e7eff7; --land: #fdfcf7; --coast: #aab6c3; --warning: #fdf5e1; --warning-ink: #7d5200;
  --serious: #fdebe7; --serious-ink: #a8270f; --up: #0868ac; --down: #c24e00; --on-deep: #fff;
  --c0: #0072b2; --c1: #e69f00; --c2: #009e73; --c3: #cc79a7; --c4: #56b4e9;
  --c5: #d55e00; --c6: #44339b; --c7: #d9c84a; --c8: #882255; --c9: #7c8530;
  --r0: #e6f1dc; --r1: #c2e3c0; --r2: #8bcfbb; --r3: #4fb5c2; --r4: #2892c0; --r5: #2267ad; --r6: #253e93; --r7: #101e5a; }
@media screen and (prefers-color-scheme: dark) {
  :root { --page: #12161b; --panel: #1b2128; --ink: #e7ebf0; --quiet: #9aa6b4; --line: #2b333d;
    --neutral: #66717e; --sea: #141b24; --land: #232a33; --coast: #46525f; --warning: #2b2412; --warning-ink: #f0c35a;
    --serious: #351a16; --serious-ink: #ff9580; --up: #5db2f0; --down: #f5994e; --on-deep: #0d1116;
    --c0: #3590d6; --c2: #19b386; --c4: #92d4f7; --c5: #e86c17; --c6: #8f80ec; --c7: #ece27a; --c8: #b8477c; --c9: #8f9a3c;
    --r0: #1c2945; --r1: #223f73; --r2: #245f9e; --r3: #2a86b8; --r4: #45abc0; --r5: #7fcbbb; --r6: #bde4b8; --r7: #f4fad0; }
}
.glowing { --r0: #4b2991; --r1: #872ca2; --r2: #c0369d; --r3: #ea4f88; --r4: #fa7876; --r5: #f9a85f; --r6: #fbd64f; --r7: #ffffc2; }`;

const PAGE = `
* { box-sizing: border-box; margin: 0; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
body { background: var(--page); color: var(--ink); overflow-wrap: break-word; -webkit-text-size-adjust: 100%;
  font: 15px/1.45 -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }
main, nav { max-width: 1200px; margin: auto; padding: 0 32px; }
main { padding-bottom: 64px; }
nav { display: flex; flex-wrap: wrap; gap: 0 20px; justify-content: end; font-size: 13px; }
nav a { color: var(--quiet); text-decoration: none; padding: 12px 0 0; }
nav a:hover, summary:hover { color: var(--c0); }
header { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 1fr); gap: 16px 44px; align-items: end; margin-top: 10px; }
.source { color: var(--quiet); font-size: 13px; }
h1 { font-size: 32px; line-height: 1.15; letter-spacing: -.02em; margin: 2px 0 12px; }
.lead { font-size: 20px; line-height: 1.3; margin: 10px 0 3px; }
header:has(.lead:nth-of-type(7)) { align-items: start; } header:has(.lead:nth-of-type(7)) .lead { font-size: 16px; }
.lead + p { color: var(--quiet); }
dl { display: grid; grid-template-columns: 1fr 1fr; gap: 12px 20px; background: var(--panel); border-radius: 10px; padding: 16px 20px; }
dt { color: var(--quiet); font-size: 12px; }
dd { font-size: 26px; font-weight: 650; line-height: 1.15; letter-spacing: -.02em; }
#notes p { margin-bottom: 14px; padding: 1px 12px; font-size: 14px; overflow-wrap: anywhere; border-left: 3px solid var(--c0); white-space: pre-line; } #notes b { display: block; }
#warnings { margin-top: 18px; }
#warnings .serious { --warning: var(--serious); --warning-ink: var(--serious-ink); }
#warnings > div { display: flex; gap: 2px 16px; margin-top: 8px; padding: 10px 16px; border-radius: 10px; background: var(--warning); font-size: 14px; }
#warnings h2 { font-size: inherit; color: var(--warning-ink); flex: none; }
#warnings div { min-width: 0; }
#warnings ul { padding: 0; list-style: none; white-space: pre-line; }
#warnings li + li, #warnings details, #warnings details ul { margin-top: 5px; }
#warnings code, #warnings summary { color: var(--warning-ink); font-size: 12px; }
section { margin-top: 56px; }
section:first-of-type { margin-top: 26px; }
section > .quiet { font-size: 13px; margin: -8px 0 14px; }
section > h2 { font-size: 13px; letter-spacing: .08em; text-transform: uppercase; border-top: 2px solid; padding: 8px 0 14px; }
.figures { display: grid; grid-template-columns: repeat(6, minmax(0, 1fr)); gap: 40px 44px; }
figure { container-type: inline-size; }
.third { grid-column: span 2; } .half { grid-column: span 3; } .two-thirds { grid-column: span 4; } .full { grid-column: 1 / -1; }
.stack { display: grid; grid-template-columns: minmax(0, 1fr); gap: 28px; align-content: start; } .stack > figure { grid-column: 1; }
figure.full + .third { grid-column: 1 / -1; }
h3 { font-size: 16px; line-height: 1.3; }
figcaption { margin-bottom: 12px; }
figcaption p, .aside, small, .quiet, .empty { color: var(--quiet); }
figcaption p, .aside { font-size: 13px; }
.aside { margin-top: -22px; }
.empty { background: var(--panel); border-radius: 8px; padding: 24px; }
small { display: block; font-size: 12px; }
summary { cursor: pointer; }
.model { margin-top: 28px; border-top: 1px solid var(--line); padding-top: 12px; }
.model:not([open]) + .model { margin-top: 12px; }
.model > summary small { margin-left: 16px; }
.model > .figures { margin-top: 20px; }
.effects { margin-top: 40px; } .effects > p { color: var(--quiet); font-size: 13px; margin-bottom: 14px; }
.effects .figures { row-gap: 22px; } .effects figure h3 { font-size: 14px; }
.tree, .tree ul { list-style: none; padding: 0; font-size: 13px; line-height: 1.3; }
.tree li { display: flex; align-items: center; position: relative; }
.tree div { flex: none; width: 240px; margin: 3px 0; padding: 5px 10px 8px; border-radius: 6px; overflow-wrap: anywhere;
  background: linear-gradient(var(--c0) 0 0) left bottom / var(--share) 4px no-repeat var(--panel); }
.tree b { display: block; }
.tree ul, .tree ul li { padding-left: 18px; }
.tree ul { background: linear-gradient(var(--neutral) 0 0) left center / 18px 1px no-repeat; }
.tree ul li::before { content: ""; position: absolute; left: 0; width: 18px; height: 50%; border: solid var(--neutral); }
.tree ul li:first-child::before { bottom: 0; border-width: 1px 0 0 1px; }
.tree ul li:last-child::before { top: 0; border-width: 0 0 1px 1px; }
pre { font: 12px/1.5 ui-monospace, Menlo, Consolas, "Liberation Mono", monospace; white-space: pre-wrap; overflow-wrap: anywhere;
  background: var(--panel); border-radius: 8px; padding: 10px 14px; }
.sql { color: var(--quiet); margin-top: 10px; }
.definitions { position: absolute; width: 0; height: 0; }
#tip { position: fixed; top: 0; left: 0; z-index: 1; max-width: min(360px, 92vw); padding: 6px 10px; border-radius: 6px; pointer-events: none;
  background: var(--ink); color: var(--page); font-size: 13px; white-space: pre-line; }
#tip::first-line { font-weight: 600; }`;

const TABLES = `
.scroll { overflow: auto hidden; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
.list th { color: var(--quiet); font-size: 12px; font-weight: 500; text-align: left; vertical-align: bottom; }
.list th, .list td { padding: 5px 7px; border-bottom: 1px solid var(--line); }
.list :is(th, td):first-child { padding-left: 0; }
.list :is(th, td):last-child { padding-right: 0; }
.list .number { text-align: right; }
.list td.number, .list .tight, .query td { white-space: nowrap; }
.list .tight { width: 1%; }
.list td.text { overflow-wrap: anywhere; min-width: 6.5em; }
.list .bars { width: 42%; }
.list .best { font-weight: 700; color: var(--ink); }
.headless thead { display: none; }
.headless tbody { display: grid; grid-template-columns: repeat(auto-fill, minmax(240px, 1fr)); column-gap: 32px; }
.headless tr { display: grid; grid-template-columns: auto minmax(0, 1fr); align-items: center; border-bottom: 1px solid var(--line); }
.list.headless td { width: auto; border: 0; overflow-wrap: anywhere; }
.headless .meter > :last-child { min-width: calc(var(--letters) * .52em); }
.plot + .rows { margin-top: 12px; }
button { font: inherit; font-size: 11px; color: var(--c0); background: none; border: 0; padding: 0; cursor: pointer; }
.download { float: right; margin: 8px 0 0 12px; } .rows { display: flow-root; }
th[tabindex] { cursor: pointer; } th[tabindex]:hover, th[aria-sort] { color: var(--ink); }
th[aria-sort]::after { content: " ▲"; font-size: 9px; white-space: pre; } th[aria-sort=descending]::after { content: " ▼"; }
.more summary { color: var(--c0); font-size: 13px; padding-top: 6px; }
.interval { display: block; color: var(--quiet); font-size: 10.5px; font-weight: 400; white-space: nowrap; }
.meter { display: flex; gap: 8px; align-items: center; white-space: nowrap; }
.meter > :first-child { flex: 1; min-width: 24px; height: 10px; position: relative; }
.meter > :last-child { min-width: 3.3em; text-align: right; }
.meter i { display: block; height: 100%; min-width: 1px; border-radius: 0 2px 2px 0; }
.track > :first-child { margin: 0 5px; background: linear-gradient(var(--line) 0 0) center / 100% 1px no-repeat; }
.track i { position: absolute; width: 10px; margin-left: -5px; border-radius: 50%; border: 2px solid var(--c0); background: var(--page); }
.track.chosen { font-weight: 700; } .track.chosen i { background: var(--c0); }
.columns .values { width: 32%; }
.spark { display: block; width: 100%; height: 30px; fill: var(--c0); }
.ends, .top { display: flex; justify-content: space-between; gap: 8px; font-size: 11px; }
.top { font-size: 12px; padding: 0 4px; margin: 1px 0; contain: inline-size;
  background: linear-gradient(90deg, color-mix(in srgb, var(--c0) 26%, transparent) var(--share), var(--panel) 0); }
.top span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.heat { --side: min(var(--letters) * 6.8px + 12px, 34cqw); table-layout: fixed; border-collapse: separate; border-spacing: 1px; font-size: 11px; line-height: 1.3;
  min-width: calc(var(--side) + var(--columns) * (var(--least) + 1px)); max-width: calc(var(--side) + var(--columns) * 130px); }
.heat caption { padding: 0 0 2px var(--side); }
.heat caption, .heat thead th:first-child { font-size: 12px; font-weight: 600; color: var(--ink); }
.heat th { color: var(--quiet); font-weight: 400; padding: 0 0 3px; vertical-align: bottom; white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }
.heat th:first-child { width: var(--side); text-align: right; padding: 1px 6px 1px 0; }
.clipped { display: flex; justify-content: end; white-space: pre; } .clipped span { overflow: hidden; text-overflow: ellipsis; }
.heat td:not([class]) { background: var(--panel); }
.heat tbody th { vertical-align: middle; }
.heat td { padding: 0; height: 19px; text-align: center; }
.heat.few td { height: 34px; }
.heat th .badge { min-width: 18px; height: 18px; line-height: 14px; font-size: 10px; padding: 0; }
.upright thead span { writing-mode: vertical-rl; rotate: 180deg; line-height: 1.1; vertical-align: bottom; }
.up { background: color-mix(in srgb, var(--up) var(--a), var(--panel)); }
.down { background: color-mix(in srgb, var(--down) var(--a), var(--panel)); }
.deep { color: var(--on-deep); }
.key, .key span, .legend { display: flex; align-items: center; gap: 2px 8px; font-size: 12px; color: var(--quiet); }
.key { flex-wrap: wrap; margin-top: 8px; column-gap: 14px; }
.key i { width: 110px; height: 8px; background: linear-gradient(90deg, var(--panel), var(--up)); }
.key .two-sided { background: linear-gradient(90deg, var(--down), var(--panel), var(--up)); }
.key b, .legend b { font-weight: 600; color: var(--ink); }`;

const PLOTS = `
.legend { flex-wrap: wrap; column-gap: 12px; list-style: none; padding: 0; margin-bottom: 10px; }
.swatch { display: inline-block; width: 10px; height: 10px; border-radius: 2px; margin-right: 5px; }
.badge { display: inline-block; min-width: 22px; height: 22px; padding: 0 2px; border: 2px solid var(--c); border-radius: 11px;
  background: var(--page); color: var(--ink); font-size: 11px; line-height: 18px; text-align: center; white-space: nowrap; }
.plot, .pairs { font-size: 12px; line-height: 1.1; color: var(--quiet); font-variant-numeric: tabular-nums; }
.live .badge, .live .legend li:has([style*="--k"]), .live .list tr:has(.badge) { cursor: pointer; }
.badge.faded { color: var(--neutral); }
tr:has(td .faded) > td, li:has(> .faded) { opacity: .45; }
.plot { --grid: var(--line); min-width: 0; }
.plot.map { --grid: color-mix(in srgb, var(--coast) 40%, transparent); }
.canvas { position: relative; max-width: var(--width); }
.canvas > svg { display: block; width: 100%; height: auto; overflow: visible; font: inherit; }
.canvas text { white-space: pre; }
.canvas [aria-label$="axis label"] { fill: var(--ink); font-weight: 600; }
.zooms { cursor: crosshair; user-select: none; } .zoomed { cursor: grab; }
.glass, .ring, .box { position: absolute; pointer-events: none; } .glass { inset: 0; }
.ring { top: -7px; left: -7px; width: 14px; height: 14px; border: 2px solid var(--ink); border-radius: 50%; }
.canvas:not(:hover) .ring { display: none; }
.box { border: 1px solid var(--ink); background: var(--faded); }
.hint { font-size: 11px; min-height: 16px; margin-top: 3px; } .canvas:not(.zoomed) + .hint button { visibility: hidden; }
.sea { fill: var(--sea); }
.land { fill: var(--land); stroke: var(--coast); stroke-width: .7; stroke-linejoin: round; }
.land, .pie path { vector-effect: non-scaling-stroke; }
.dots { fill: none; stroke-linecap: round; }
.parted { stroke: var(--page); stroke-width: 1; }
.canvas rect:hover, .spark path:hover, .pie path:hover { filter: brightness(1.15); }
.over-image use { opacity: .85; }
.over-image:has(.dots) use { filter: saturate(.5); opacity: .55; }
.over-image .bands { opacity: .72; }
.note { position: absolute; translate: -50% -50%; white-space: nowrap; color: var(--ink); pointer-events: none; }
.note [title], .note [data-tip] { pointer-events: auto; display: block; }
.note.right { translate: 5px -50%; } .note.above { translate: -50% calc(-100% - 4px); }
.plot:not(.shaped) .badge { min-width: 16px; height: 16px; line-height: 16px; border: 0; font-size: 10px; display: block; }
.crowded .badge { display: block; min-width: 17px; height: 17px; padding: 0; border-width: 1.5px; font-size: 10px; line-height: 14px; }
.flag { background: var(--ink); color: var(--page); padding: 2px 6px; border-radius: 4px; font-size: 11px; }
.pie { display: flex; flex-wrap: wrap; gap: 16px 28px; align-items: center; justify-content: center; }
.pie svg { width: 200px; } .pie .rows { flex: 1 1 240px; min-width: 0; }
.pairs { display: grid; grid-template-columns: repeat(var(--columns), minmax(0, 1fr)) minmax(52px, .8fr); gap: 8px; max-width: 1000px; padding: 0 0 30px 56px; font-size: 11px; }
.pairs .plot { outline: 1px solid var(--line); font-size: inherit; } .pairs .canvas { max-width: none; }
.pairs b { color: var(--ink); font-size: 12px; display: grid; align-content: safe center; contain: size; overflow: hidden; overflow-wrap: anywhere; }`;

const MEDIA = `
@container (max-width: 480px) {
  .roomy { display: none; }
  .pairs { gap: 3px; font-size: 10px; } .pairs b { font-size: 10px; }
  .list .bars { width: 32%; }
}
@container (max-width: 600px) {
  .columns, .columns tbody { display: block; } .columns thead { display: none; }
  .columns tr { display: grid; grid-template-columns: repeat(5, minmax(0, 1fr)); gap: 4px 6px; padding: 9px 0; border-bottom: 1px solid var(--line); }
  .list.columns td { border: 0; padding: 0; text-align: left; font-size: 12px; white-space: normal; }
  .columns .text { grid-column: span 2; } .columns .values { grid-column: span 3; width: auto; }
  .columns [data-label]::before { content: attr(data-label); display: block; color: var(--quiet); font-size: 11px; }
}
@media (pointer: coarse) { .glass { pointer-events: auto; } }
@media screen {
  html:not(.live) .plot:not(.pairs *) { overflow: auto hidden; }
  html:not(.live) .canvas:not(.pairs *) { min-width: calc(var(--width) * .75); }
  .rows:not(:has([open])) tr.later { display: none; }
  .job { max-height: 320px; overflow-y: auto; }
}
@media screen and (max-width: 900px) {
  main, nav { padding-inline: 16px; }
  nav { justify-content: start; column-gap: 14px; margin-bottom: 6px; }
  header, .figures { grid-template-columns: minmax(0, 1fr); }
  .figures > * { grid-column: 1 / -1; }
  h1 { font-size: 26px; } .lead { font-size: 18px; }
  dl { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 8px; padding: 10px 14px; } dd { font-size: 19px; }
  #warnings > div { flex-direction: column; }
}
@page { margin: 14mm; }
@media print {
  body { zoom: .66; }
  main { max-width: none; padding: 0; }
  nav, .more, #tip, .hint, .download, .ring { display: none; }
  figure, tr { break-inside: avoid; }
  figure:has(.later), figure:has(.job), figure:has(.columns) { break-inside: auto; }
  h2, figcaption, summary { break-after: avoid; }
  details::details-content { content-visibility: visible; }
  .scroll { overflow: visible; }
  .list.query td { padding-block: 1px; }
  .query td, .query td.number, .query th { white-space: normal; overflow-wrap: anywhere; }
  .list.coefficients :is(th, td.text), .list.coefficients span { white-space: normal; overflow-wrap: anywhere; min-width: 0; }
  .heat { min-width: 0; }
  .tree div { width: 200px; }
}`;

export const STYLE = [COLOURS, PAGE, TABLES, PLOTS, MEDIA].join('');
