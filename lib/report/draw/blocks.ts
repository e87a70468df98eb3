import { abridge, countOf } from '../../job/wording.js';
import { ACCENT } from './colours.js';
import { percent } from './format.js';
import { type Content, type Html, html } from './html.js';

export interface Figure {
  readonly title: string;
  /** How to read it, and what it leaves out. */
  readonly notes?: readonly (string | false | undefined)[];
  readonly body: Content;
  /** The share of a wide page that it takes. Default: half. */
  readonly width?: 'third' | 'half' | 'two-thirds' | 'full';
}

/** `digits` are a number that a float may not hold. */
export type CellValue = string | number | { readonly digits: string } | null | undefined;

export interface TableColumn<Row> {
  readonly head: string;
  /** Without it, the column is only in the download. */
  readonly cell?: (row: Row) => Content;
  /** What sorts and downloads, in full. Default: the cell's text. */
  readonly value?: (row: Row) => CellValue;
  readonly className?: string;
}

export function figure({ title, notes = [], body, width = 'half' }: Figure): Html {
  const caption = notes.filter(Boolean).join(' ');
  return html`<figure class="${width}"><figcaption><h3>${title}</h3>${caption && html`<p>${caption}</p>`}</figcaption>${body}</figure>\n`;
}

export function figures(content: Content): Html {
  return html`<div class="figures">${content}</div>`;
}

/** On a screen, a long table shows its first rows and offers the rest. */
export function table<Row>(
  rows: readonly Row[],
  columns: readonly TableColumn<Row>[],
  { shown = 12, noun = 'row', nouns = `${noun}s`, className = '' }: TableOptions = {},
): Html {
  const isLong = rows.length > shown + 3;
  const heads = columns.map(({ head, cell, className }) =>
    cell ? html`<th class="${className}">${name(head)}</th>` : html`<th hidden${valueAttribute(head)}></th>`,
  );
  const cellsOf = (row: Row) =>
    columns.map(
      ({ cell, value, className }) =>
        html`<td${!cell && ' hidden'}${className && html` class="${className}"`}${value && valueAttribute(value(row))}>${cell?.(row)}</td>`,
    );
  const body = rows.map(
    (row, index) => html`<tr${isLong && index >= shown && html` class="later"`}>${cellsOf(row)}</tr>`,
  );
  const more = html`<details class="more"><summary>Show all ${countOf(rows.length, noun, nouns)}</summary></details>`;
  return html`<div class="rows"><div class="scroll"><table class="list ${className}"><thead><tr>${heads}</tr></thead><tbody>${body}</tbody></table></div>${isLong && more}</div>`;
}

/** Gives the page's script a cell's full value. */
export function valueAttribute(value: CellValue): Html {
  if (typeof value === 'string') return html` data-text="${value}"`;
  return html` data-number="${typeof value === 'object' ? value?.digits : value}"`;
}

interface TableOptions {
  readonly shown?: number;
  readonly noun?: string;
  readonly nouns?: string;
  readonly className?: string;
}

/** A bar in a table's cell, with its value beside it. */
export function meter(share: number, text: string, colour = ACCENT): Html {
  const width = percent(Math.max(0, Math.min(1, share || 0)));
  return html`<span class="meter"><span><i style="width:${width};background:${colour}"></i></span><span>${text}</span></span>`;
}

/** A user's text, cut short if it is long. Hovering then gives more of it. */
export function name(text: string, most = 48): Html {
  const short = abridge(text, most);
  return short === text
    ? html`${text}`
    : html`<span title="${abridge(text, 200)}"${valueAttribute(text)}>${short}</span>`;
}
