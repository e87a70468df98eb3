import type { Value, ValueKind } from './value.js';

export const CURRENCY = String.raw`[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč|Rs\.?`;
const DRESSED = new RegExp(
  String.raw`^([-+(]?) *(${CURRENCY})? *([-+(]?) *([\d.,][\d.,' ]*?)((?:[eE][-+]?\d+)?) *([-)]?) *(%|${CURRENCY})? *([-)]?)$`,
  'u',
);
/** Accountants' zero. */
const DASH = new RegExp(`^(?:(${CURRENCY}) *-|- *(${CURRENCY}))$`, 'u');
const SIGNS = new Map([
  ['', ''],
  ['+', ''],
  ['-', '-'],
  ['()', '-'],
]);
export const FORMS = {
  '.': /^(\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|[1-9]\d{0,2}(?:[' ]\d{3})+)(\.\d*)?$/,
  ',': /^(\d+|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?:[' ]\d{3})+)(,\d+)?$/,
};

/** A number in any of the ways that people write one. */
export function readNumber(written: string): Value | undefined {
  const text = /[^ -~]/.test(written) ? inAscii(written) : written;
  if (/^[-+]?(inf|infinity|∞)$/i.test(text)) return either('numberOrCode', text[0] === '-' ? '-Infinity' : 'Infinity');
  const dash = DASH.exec(text);
  if (dash) return { ...either('integer', '0'), traits: [`symbol ${dash[1] ?? dash[2]}`] };
  const match = text.length <= 400 && DRESSED.exec(text);
  if (!match) return undefined;
  const [, first, prefix, second, body, exponent, third, suffix, fourth] = match;
  const sign = SIGNS.get(first + second + third + fourth);
  if (sign === undefined || (prefix && suffix) || !/\d/.test(body)) return undefined;
  // A telephone number.
  if (first === '+' && /^[\d ]{9,}$/.test(body)) return either('id', body.replaceAll(' ', ''));
  const value = readDigits(sign, body, exponent);
  return value && (prefix || suffix) ? { ...value, traits: [`symbol ${prefix ?? suffix}`] } : value;
}

function readDigits(sign: string, body: string, exponent: string): Value | undefined {
  const [point, comma] = (['.', ','] as const).map((mark) => {
    const parts = FORMS[mark].exec(body);
    return parts ? sign + parts[1].replace(/\D/g, '') + (parts[2]?.replace(',', '.') ?? '') + exponent : undefined;
  });
  const plain = point ?? comma;
  if (plain === undefined) return undefined;
  if (!Number.isFinite(Number(plain))) return { kind: 'id' };
  const number = { '.': point, ',': comma };
  if (point === comma) return { kind: exponent ? exponentKind(body, exponent) : integerKind(plain), number };
  if (point && comma) return { kind: body.includes('.') ? 'pointOrGroup' : 'commaOrGroup', number };
  if (!/^-?\d+$/.test(plain)) return { kind: point ? 'point' : 'comma', number };
  return { kind: integerKind(plain) === 'integer' ? (point ? 'commaGroups' : 'pointGroups') : 'id', number };
}

function integerKind(digits: string): ValueKind {
  if (/^-?0\d/.test(digits)) return 'id';
  if (digits.length < 16) return 'integer';
  const value = BigInt(digits);
  if (value >= -(2n ** 53n) && value <= 2n ** 53n) return 'integer';
  return BigInt.asIntN(64, value) === value ? 'bigInteger' : 'id';
}

/** Hexadecimal ids such as 12e45678 look like numbers. No program writes a number with so many digits either side. */
function exponentKind(body: string, exponent: string): ValueKind {
  if (/[-+]/.test(exponent)) return 'exponent';
  if (/^0\d/.test(body) || /^.0\d/.test(exponent)) return 'id';
  return body.length + exponent.length >= 5 ? 'numberOrCode' : 'exponent';
}

function either(kind: ValueKind, digits: string): Value {
  return { kind, number: { '.': digits, ',': digits } };
}

function inAscii(text: string): string {
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2212\u2013]/g, '-')
    .replaceAll('\u2019', "'")
    .replace(/\s/g, ' ');
}
