import { distance } from 'fastest-levenshtein';

/** 48211 as "48,211". */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 row", "48,211 rows". */
export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

/** A measured value to four significant digits, without rounding the whole part away. */
export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value) || value === 0) return String(value);
  if (size >= 1e13 || size < 1e-4) return value.toExponential(3);
  return size >= 1000 ? formatCount(Math.round(value)) : String(Number(value.toPrecision(4)));
}

/** A user's text inside a message: quoted, on one line, and of bounded length. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 79)}…` : text);
}

/** "a, b and c", or "a, b and 7 more". */
export function listOf(items: readonly string[], most = 8): string {
  const shown = items.length > most ? [...items.slice(0, most), `${formatCount(items.length - most)} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

/** A sentence that offers the nearest known name, or lists them when none is near. */
export function suggest(name: string, known: readonly string[]): string {
  if (isListWithoutCommas(name, known))
    return 'It looks like a list that has lost its commas, as one does in PowerShell: put the list in quotes, as in "a,b".';
  const gaps = known.map((candidate) => distance(name.toLowerCase(), candidate.toLowerCase()));
  const least = Math.min(...gaps);
  if (least <= Math.max(2, name.length / 3)) return `Did you mean ${quoted(known[gaps.indexOf(least)])}?`;
  return known.length ? `Choose from ${listOf(known.map(quoted), 12)}.` : 'There is none to choose from.';
}

/** Whether it is several of the known names, with spaces between them. */
function isListWithoutCommas(text: string, known: readonly string[]): boolean {
  const names = new Set(known.map((name) => name.toLowerCase()));
  const words = text.toLowerCase().split(' ', 200);
  const ends = [0];
  for (let end = 1; end <= words.length; end++)
    if (ends.some((start) => names.has(words.slice(start, end).join(' ')))) ends.push(end);
  return ends.length > 2 && ends.at(-1) === words.length;
}

/** A name or value of at most `most` characters. The middle goes, since long names often differ only at their ends. */
export function abridge(text: string, most: number): string {
  if (text.length <= most) return text || '(empty)';
  const characters = [...text];
  if (characters.length <= most) return text;
  const tail = Math.floor(most / 3);
  return `${characters.slice(0, most - tail - 1).join('')}…${characters.slice(-tail).join('')}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function formatUsd(usd: number): string {
  // Three places would make a small run look free.
  return `$${usd.toFixed(usd < 0.001 ? 4 : usd < 0.1 ? 3 : 2)}`;
}
