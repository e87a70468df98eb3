import type { ReduceContext } from '../engine/context.js';
import { listOf, quoted } from '../job/wording.js';
import type { ColumnProfile, Profile } from '../result/profile.js';

/** Words that mark an identifier at the start or end of a name, whatever the column holds. */
const ALWAYS = /^(id|uuid|guid|(row|user|object|customer|order|item|product|movie|geo|emp)id)$/;
/** Words that mark one if no value repeats. */
const IF_UNIQUE = /^(index|idx|key|no|nr|num|number|row|rank|serial|unnamed|code)$/;
const ROW_NUMBER = /^(index|idx|row|unnamed)$/;
/** Words that mark a code, where there are too many values for it to be a grade or a scale. */
const CODE = /^(code|key|zip|zipcode|postcode|postal|sku)$/;
/** Such as "number of staff" and "num_visits". */
const COUNT = /^(n|no|nr|num|number) (of |.*[^s]s$)/;
/** Last words that mark long numbers as identifiers. The first kind does so whatever comes before it, as in "tax number". */
const NUMBERING = anyOf('no nr num number numero nummer ref reference code key');
const DEALT_OUT = anyOf(
  `customer cust client member user account acct acc phone telephone
  tel mobile fax msisdn imei ssn iban card isbn ean upc barcode sku passport licence license policy invoice ticket order
  patient employee student subscriber (cust|customer|client|member|account|acct|phone|card|order)(no|nr|num|number)`,
);
/** Words that name an amount, a unit, a coordinate or a time. */
const MEASURE = anyOf(
  `per amount amt total sum count mean avg average median min max net gross value price cost fee paid pay payment salary
  salaries wage income revenue sale turnover profit earning spend spent spending budget balance debt loan asset worth wealth
  cap capital valuation funding tax gdp usd eur gbp dollar euro cent population pop resident inhabitant view visit click
  follower download stream vote impression passenger volume quantity qty size byte bit length width height depth area
  distance weight mass energy power output production consumption usage emission reading level score rate frequency hz
  km m mm kg g kwh wh joule metre meter mile mileage x y z lat lon lng latitude longitude easting northing
  time timestamp ts epoch unix date day year at created updated duration elapsed latency second sec ms ns millisecond`,
  's?',
);
/** Evenly spread values span 3.5 standard deviations, and a hundred from a bell curve about 5. */
const MOST_DEVIATIONS_WITHOUT_TAILS = 4;
const NAME = /^((full|user|sur|nick)?name|title|nom|nombre|nome|naam)$/;
/** Addresses, lists and digests. */
const UNREADABLE = /^(\w+:\/\/|[[{]|[\da-f-]{24,}$)/i;
const MOST_GRADES = 255;
/** With fewer rows, ordinary measurements are often all different, and even consecutive. */
const ENOUGH_ROWS = 50;

/** Whether a numeric column names or numbers its rows instead of measuring them. */
export function isIdentifier(column: ColumnProfile, rows: number): boolean {
  const words = wordsOf(column.name);
  if (startsOrEndsWith(words, ALWAYS)) return true;
  if (judgeLongNumbers(column, rows) === 'identifier') return true;
  if (column.type !== 'integer') return false;
  const present = rows - column.nulls;
  const unique = column.distinct >= present * (column.approximate.includes('distinct') ? 0.97 : 1);
  if (!unique) return false;
  const consecutive = Number(column.max) - Number(column.min) + 1 === present;
  if (present < ENOUGH_ROWS) return consecutive && words.some((word) => ROW_NUMBER.test(word));
  return consecutive || (words.some((word) => IF_UNIQUE.test(word)) && !COUNT.test(words.join(' ')));
}

/** Of the features that were taken by default, warns of those that might as well be identifiers. */
export function warnOfPossibleIdentifiers(
  context: Pick<ReduceContext, 'warn'>,
  features: readonly ColumnProfile[],
  rows: number,
): void {
  const doubtful = features.filter((column) => judgeLongNumbers(column, rows) === 'doubtful');
  if (doubtful.length === 0) return;
  context.warn(
    'possible-identifiers',
    `Used as features, though their values are long whole numbers of one length that hardly repeat: ${listOf(doubtful.map(({ name }) => quoted(name)))}. If such a column only identifies its rows, name the others in features (--features).`,
  );
}

/**
 * Customer, account and phone numbers are long and do not repeat, but nor do many amounts. The name decides where it
 * can. Otherwise the spread does: numbers that are dealt out have one length and no tails, and measurements thin out.
 */
function judgeLongNumbers(column: ColumnProfile, rows: number): 'identifier' | 'doubtful' | undefined {
  const [least, most, present] = [Number(column.min), Number(column.max), rows - column.nulls];
  const [shortest, digits] = [least, most].map((value) => Math.floor(Math.log10(Math.max(1, value))) + 1);
  // A column of whole numbers with gaps is often written as floats.
  const isWhole =
    column.type === 'integer' || (column.type === 'number' && digits >= 8 && [least, most].every(Number.isInteger));
  if (!isWhole || !(least >= 0) || digits < 5 || present < 5 || column.distinct < 0.95 * present) return undefined;
  const words = wordsOf(column.name);
  if (NUMBERING.test(words.at(-1) ?? '')) return 'identifier';
  if (words.some((word) => MEASURE.test(word)) || COUNT.test(words.join(' '))) return undefined;
  if (DEALT_OUT.test(words.at(-1) ?? '')) return 'identifier';

  const range = most - least;
  const deviations = range / (column.stddev ?? 0);
  const isEven = present >= ENOUGH_ROWS && Math.abs(deviations - Math.sqrt(12)) < 0.4;
  const fillsItsDigits = isEven && least < 0.15 * 10 ** digits && most > 0.9 * 10 ** digits;
  // A file may have lost their leading zeros.
  if (shortest !== digits) return digits >= 8 && fillsItsDigits ? 'identifier' : undefined;
  // So many measurements within so narrow a range would have repeated.
  const isExact = !column.approximate.includes('distinct');
  const isCrowded = isExact ? column.distinct === present && present ** 2 > 25 * range : present > range / 4;
  if ((isCrowded && present >= ENOUGH_ROWS) || (digits >= 6 && fillsItsDigits)) return 'identifier';
  if (digits < 8) return undefined;
  return deviations < MOST_DEVIATIONS_WITHOUT_TAILS ? 'identifier' : 'doubtful';
}

/** The column by which people would best know a row: a name, other text that tells rows apart, or an identifier. */
export function findNameColumn({ columns, rows }: Pick<Profile, 'columns' | 'rows'>): ColumnProfile | undefined {
  const isVaried = ({ distinct }: ColumnProfile) => distinct > 1 && distinct >= Math.min(1000, 0.3 * rows);
  const isUnique = ({ distinct }: ColumnProfile) => distinct > 1 && distinct >= 0.8 * rows;
  const isReadable = ({ min, max }: ColumnProfile) => ![min, max].every((text) => UNREADABLE.test(String(text)));
  const texts = columns.filter(({ type }) => type === 'text');
  const named = texts.filter((column) => isVaried(column) && wordsOf(column.name).some((word) => NAME.test(word)));
  const unique = texts.filter((column) => isUnique(column) && isReadable(column));
  return (
    named.find(isUnique) ??
    named.at(0) ??
    unique.find((column) => !isIdentifier(column, rows)) ??
    columns.find((column) => isUnique(column) && isIdentifier(column, rows))
  );
}

/** Whether a numeric column names things that recur, such as shops or managers, so that its values are categories. */
export function isCode({ name, type, distinct, nulls }: ColumnProfile, rows: number): boolean {
  if (distinct > 0.9 * (rows - nulls)) return false;
  const words = wordsOf(name);
  return (
    startsOrEndsWith(words, ALWAYS) || (type === 'integer' && distinct > MOST_GRADES && startsOrEndsWith(words, CODE))
  );
}

function anyOf(words: string, ending = ''): RegExp {
  return new RegExp(`^(${words.split(/\s+/).join('|')})${ending}$`);
}

function startsOrEndsWith(words: readonly string[], pattern: RegExp): boolean {
  return [words[0], words.at(-1)].some((word) => pattern.test(word ?? ''));
}

/** The words of a column's name, in lower case: "pickupLat" and "Pickup_Lat" both give pickup and lat. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter(Boolean);
}
