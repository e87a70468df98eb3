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

/** In pixels, on a wide screen. The style sheet's grid decides them. */
export const FIGURE_WIDTHS = { third: 349, half: 546, 'two-thirds': 743, full: 1136 } as const;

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
  { shown = 12, noun = 'row', nouns = `${noun}s`, className = '', part }: TableOptions = {},
): Html {
  const isLong = rows.length > shown + 3;
  const heads = columns.map(({ head, cell, className }) =>
    cell ? html`<th class="${className}">${head && name(head)}</th>` : html`<th hidden${valueAttribute(head)}></th>`,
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
  return html`<div class="rows"><div class="scroll"><table class="list ${className}"${part && html` data-part="${part}"`}><thead><tr>${heads}</tr></thead><tbody>${body}</tbody></table></div>${isLong && more}</div>`;
}

/** A value from result.json, where a number that a float cannot hold is text. */
export function cellValue(value: unknown, isNumeric: boolean): CellValue {
  if (value === null || value === undefined || typeof value === 'number') return value;
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value);
  return isNumeric && !Number.isNaN(Number(text)) ? { digits: text } : text;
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
  /** What the download says, if the table is only part of something. */
  readonly part?: string;
}

/** A column of numbers. */
export function numbers<Row>(
  head: string,
  value: (row: Row) => number,
  format: (value: number) => string,
): TableColumn<Row> {
  return { head, value, cell: (row) => format(value(row)), className: 'number' };
}

/** A bar in a table's cell, with its value beside it. */
export function meter(share: number, text: string, colour = ACCENT): Html {
  const width = percent(Math.max(0, Math.min(1, share || 0)));
  return html`<span class="meter"><span><i style="width:${width};background:${colour}"></i></span><span>${text}</span></span>`;
}

/** A user's text, cut short if it is long. Hovering then gives more of it. */
export function abridged(text: string, most: number): Html {
  const short = abridge(text, most);
  return short === text ? html`${text}` : html`<span title="${abridge(text, 200)}">${short}</span>`;
}

/** The same, for a cell that has no `value`: it sorts and downloads in full. */
export function name(text: string, most = 48): Html {
  return abridge(text, most) === text
    ? html`${text}`
    : html`<span${valueAttribute(text)}>${abridged(text, most)}</span>`;
}
