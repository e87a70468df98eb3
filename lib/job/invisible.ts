// Characters that look like a space or a line break in an editor, and are none to YAML. They come in with text that is
// pasted from a web page or a chat.

import { parseDocument } from 'yaml';

interface InvisibleCharacter {
  readonly pattern: RegExp;
  /** What was meant. */
  readonly plain: string;
  readonly what: string;
  readonly remedy: string;
}

const INVISIBLE: readonly InvisibleCharacter[] = [
  {
    pattern: /\r(?!\r*\n)/g,
    plain: '\n',
    what: 'ends with a lone carriage return, which is not read as a line break',
    remedy: 'Save the file with LF or CRLF line endings.',
  },
  {
    pattern: /(?<=^[ \t]*(- *)?)\t/gm,
    plain: '  ',
    what: 'is indented with a tab, which YAML does not allow',
    remedy: 'Indent with spaces.',
  },
  {
    pattern: /[\u00a0\u2000-\u200a\u202f\u205f\u3000]/g,
    plain: ' ',
    what: 'has a no-break space, or a like one, where YAML needs an ordinary space',
    remedy: 'Replace such spaces with ordinary ones. They often come with pasted text.',
  },
  {
    pattern: /[\u200b\u2060\ufeff]/g,
    plain: '',
    what: 'has an invisible character, a space of no width',
    remedy: 'Type that line again. Such characters often come with pasted text.',
  },
];

/** What to say if such a character keeps a job's text from meaning what it seems to. Within a value it does no harm. */
export function invisibleFaults(text: string): string[] {
  const present = INVISIBLE.filter(({ pattern }) => text.search(pattern) >= 0);
  if (present.length === 0) return [];
  const mended = (source: string, suspects: readonly InvisibleCharacter[]) =>
    suspects.reduce((edited, { pattern, plain }) => edited.replace(pattern, plain), source);
  const plain = mended(text, present);
  const meant = shapeOf(plain);
  if (meant === undefined || shapeOf(text) === meant) return [];
  return present.flatMap((suspect) => {
    const others = present.filter((other) => other !== suspect);
    // With it left in only as far as each of its places, the first that changes the meaning is the one to name.
    const places = Array.from(text.matchAll(suspect.pattern), ({ index }) => index).slice(0, 50);
    const breaks = (at: number) => {
      const head = text.slice(0, at + 1);
      return shapeOf(mended(head, others) + plain.slice(mended(head, present).length)) !== meant;
    };
    const place = places.find(breaks) ?? (shapeOf(mended(text, others)) === meant ? undefined : places[0]);
    if (place === undefined) return [];
    const line = text.slice(0, place).split(/\r\n|\r|\n/).length;
    return [`line ${line} ${suspect.what}.\n${suspect.remedy}`];
  });
}

/** Its keys and the kinds of its values, or undefined if it is no YAML. */
function shapeOf(text: string): string | undefined {
  const document = parseDocument(text, { logLevel: 'silent' });
  try {
    if (document.errors.length > 0) return undefined;
    return JSON.stringify(document.toJS(), (_, value) => (typeof value === 'object' ? value : typeof value));
  } catch {
    return undefined;
  }
}
