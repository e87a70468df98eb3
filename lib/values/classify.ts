import type { InputSettings } from '../job/schema/input.js';
import { dateReader } from './date-format.js';
import { readDate } from './dates.js';
import { readNumber } from './numbers.js';
import type { Value, ValueTrait } from './value.js';

/** What means missing in a column of text. "None" and "-" may well be meant there, and so may "NA" among codes. */
export const MISSING_TEXT = ['NA', 'N/A', 'n/a', '#N/A', '<NA>', 'NaN', 'nan', 'NULL', 'null', '(null)', '\\N', '?'];
/** What means missing among numbers, dates and booleans, spreadsheet errors included. */
const MISSING =
  /^(n\/?a|n\.a\.?|<na>|-?nan|nat|null|\(null\)|none|nil|\\n|\?|-{1,3}|[–—…]|\.{1,3}|#(n\/a|div\/0!|value!|ref!|num!|name\?|null!))$/i;
/** The same, as statistics offices and other languages' spreadsheets write it. These are warned of. */
const MARKS = /^(\*{1,4}|:|\?{2,3})$/;
/** These may also be a name, a unit or a ruled line, where they are not among values. */
const PLACEHOLDER =
  /^([-*#?_./:~=–—…]{2,}|[#_/]|[([](\p{L}{1,2}|n\/a|missing|blank|empty|none)[)\]]|n[./] ?[adrv]\.?|k\. ?a\.?|s[./] ?[do]\.?|missing|undefined|no data|not (available|applicable|reported)|#(nv|n\/[bd]|spill!|calc!|wert!|zahl!|bezug!|valeur!|¡?valor!|¡div\/0!|error!))$/iu;
export const MISSING_FORMS = [MISSING, MARKS, PLACEHOLDER];
const MEASURE = /^[-+]?\d[\d.,]* ?[\p{L}°µ][\p{L}/²³°]{0,4}$/u;
const MOST_REMEMBERED = 2 ** 16;

export type TextClassifier = (text: string) => Value;

/** Tells what a cell's text could be. Odd cells tend to repeat, so it remembers its answers. */
export function classifier({ nulls, dateFormat }: Pick<InputSettings, 'nulls' | 'dateFormat'>): TextClassifier {
  const readOwnDate = dateFormat === undefined ? undefined : dateReader(dateFormat);
  const sentinels = sentinelsOf(nulls);
  const classify = (text: string): Value => {
    if (text === '' || (nulls ? nulls.includes(text) : MISSING.test(text))) return { kind: 'missing' };
    if (!nulls && MARKS.test(text)) return { kind: 'missing', traits: ['placeholder'] };
    if (!nulls && PLACEHOLDER.test(text)) return { kind: 'placeholder' };
    const number = readNumber(text);
    if (number?.number && Object.values(number.number).some((digits) => sentinels.includes(Number(digits))))
      return { kind: 'missing' };
    const date = readOwnDate?.(text);
    if (date && number) return { ...date, kind: 'dateOrInteger', number: number.number };
    const value = date ?? number ?? readDate(text) ?? { kind: wordKind(text) };
    const traits = /^\d[\d., ]+\d$/.test(text) ? lookalikeTraits(text, value) : [];
    return traits.length > 0 ? { ...value, traits: [...(value.traits ?? []), ...traits] } : value;
  };
  const known = new Map<string, Value>();
  return (text) => {
    let value = known.get(text);
    if (value) return value;
    value = classify(text.trim());
    if (known.size < MOST_REMEMBERED) known.set(text, value);
    return value;
  };
}

/** The numbers that mean missing, however they are written: -200 also matches -200.0. */
export function sentinelsOf(nulls: readonly string[] = []): number[] {
  return nulls.filter((text) => /^-?\d+([.,]\d+)?$/.test(text)).map((text) => Number(text.replace(',', '.')));
}

/** What else digits parted by points or commas may be. */
function lookalikeTraits(text: string, { kind, number, traits }: Value): ValueTrait[] {
  if (kind === 'point' || kind === 'comma' || kind === 'integer') return [];
  if (traits?.includes('shortYear')) return ['dottedShortDate'];
  if (/^(\d{1,3}\.){3}\d{1,3}$/.test(text))
    return text.split('.').every((part) => Number(part) < 256) && !text.endsWith('.000') ? ['address'] : [];
  if (!/^[1-9]\d{0,2}(, ?[1-9]\d{0,2})+$/.test(text)) return [];
  const items = text.split(',').map(Number);
  const gaps = items.slice(1).map((item, index) => item - items[index]);
  if (kind === 'commaGroups') return gaps.every((gap) => gap > 0 && gap < 50) ? ['pickList', 'pickGroups'] : [];
  return number ? [] : ['pickList'];
}

function wordKind(text: string): Value['kind'] {
  if (/^(true|false)$/i.test(text)) return 'boolean';
  if (/^[A-Z]{2}$/.test(text)) return 'code';
  return MEASURE.test(text) ? 'measure' : 'word';
}
