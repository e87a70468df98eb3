// The grammar's commoner forms in plain DuckDB, which lacks Shoal's functions. A text gives the grammar's value or null,
// and never another value.
import { readPlainText } from '../../sql/grammar.js';
import { literal } from '../../sql/quote.js';
import { replaced, tokensOf } from '../../sql/tokens.js';
import { MISSING_FORMS, sentinelsOf } from '../../values/classify.js';
import { orderOf } from '../../values/date-format.js';
import { CURRENCY, FORMS } from '../../values/numbers.js';
import { BOOLEANS, type ParseOptions } from '../../values/text-reader.js';

const DIGITS = String.raw`[.,]?\d(?:[\d.,' ]*\d)?\.?`;
const AMOUNT = String.raw`${DIGITS}(?:[eE][-+]?\d{1,3})?`;
const UNIT = `(?:${CURRENCY})`;
const NUMBER = [
  `[-+]? *(?:${UNIT} *)?${AMOUNT}`,
  `${UNIT} *[-+] *${AMOUNT}`,
  `[-+]? *${AMOUNT} *(?:%|${UNIT})`,
  String.raw`\( *(?:${UNIT} *)?${AMOUNT} *\)`,
  String.raw`${UNIT} *\( *${AMOUNT} *\)`,
].join('|');
const TIMES = ['', ' %H:%M', ' %H:%M:%S', ' %H:%M:%S.%f', ' %I:%M %p', ' %I:%M:%S %p'];
const NAMED_MONTHS = ['%d %b %Y', '%d-%b-%Y', '%d %B %Y', '%b %d, %Y', '%B %d, %Y'];

/** SQL with each call of the grammar written out. */
export function withoutGrammarCalls(sql: string): string {
  const tokens = tokensOf(sql);
  const at = tokens.findLastIndex(
    ({ word }, index) => word.startsWith('shoal_read_') && tokens[index + 1]?.text === '(',
  );
  if (at < 0) return sql;
  const close = tokens.findIndex(({ depth }, index) => index > at + 1 && depth === tokens[at].depth);
  const text = sql.slice(tokens[at + 1].end, tokens[close - 2].start);
  const options: ParseOptions = JSON.parse(tokens[close - 1].text.slice(1, -1).replaceAll("''", "'"));
  const plain = tokens[at].word.endsWith('_missing') ? isMissingSql(text, options) : valueSql(text, options);
  return withoutGrammarCalls(replaced(sql, [{ start: tokens[at].start, end: tokens[close].end, text: `(${plain})` }]));
}

export function isMissingSql(text: string, options: ParseOptions): string {
  const { nulls } = options;
  const trimmed = trim(text);
  if (!nulls)
    return `(${trimmed} = '' or ${matches(trimmed, MISSING_FORMS.map(({ source }) => source).join('|'), 'i')})`;
  const sentinels = sentinelsOf(nulls).map(literal);
  const isSentinel =
    sentinels.length > 0 ? ` or coalesce(${digitsSql(text, options)}::double in (${sentinels}), false)` : '';
  return `(${trimmed} in (${['', ...nulls].map(literal)})${isSentinel})`;
}

export function valueSql(text: string, options: ParseOptions): string {
  const value = options.type === 'boolean' ? booleanSql(text) : (numberSql(text, options) ?? timeSql(text, options));
  const rare = options.nulls ? `if(${isMissingSql(text, options)}, null, ${value})` : value;
  return `coalesce(${readPlainText(text, options)}, ${rare})`;
}

function booleanSql(text: string): string {
  const words = (value: boolean) => [...BOOLEANS].filter(([, own]) => own === value).map(([word]) => literal(word));
  return `case when lower(${trim(text)}) in (${words(true)}) then true when lower(${trim(text)}) in (${words(false)}) then false end`;
}

function numberSql(text: string, options: ParseOptions): string | undefined {
  if (options.type !== 'integer' && options.type !== 'number') return undefined;
  return binding(digitsSql(text, options), (digits) =>
    options.type === 'integer'
      ? `try_cast(nullif(regexp_extract(${digits}, '^(-?\\d+)(\\.0*)?$', 1), '') as bigint)`
      : // A double would round a long whole number.
        `if(${matches(digits, String.raw`-?\d{16,}(\.0*)?`)} or isinf(${digits}::double), null, ${digits}::double)`,
  );
}

/** A number's plain digits. */
function digitsSql(text: string, { mark = '.', orPoint, lenient }: ParseOptions): string {
  const marks = [...new Set([mark, ...(orPoint || lenient ? ['.' as const] : []), ...(lenient ? [',' as const] : [])])];
  return binding(trim(text), (all) => {
    const amount = `regexp_extract(${all}, ${literal(String.raw`[.,]?\d(?:[\d.,' ]*\d)?\.?`)})`;
    const plain = marks.map((own) => {
      const bare = `regexp_replace(${amount}, ${literal(`[^\\d${own}]`)}, '', 'g')`;
      return `when ${matches(amount, FORMS[own].source)} then ${own === ',' ? `replace(${bare}, ',', '.')` : bare}`;
    });
    const [sign, exponent] = [
      `if(regexp_matches(${all}, '^\\D*[-(]'), '-', '')`,
      `regexp_extract(${all}, '[eE][-+]?\\d+')`,
    ];
    // A point in a currency's name, or a mark that the amount's pattern leaves out, would change the value.
    const isSimple = `${matches(all, NUMBER)} and not regexp_matches(${all}, ${literal(String.raw`(kr|Rs)\.|[.,] *[.,' ]|[\d ] [.,]|,\D*$`)})`;
    return `case when ${isSimple} then ${sign} || case ${plain.join(' ')} end || ${exponent} end`;
  });
}

function timeSql(text: string, options: ParseOptions): string {
  const { type, dateFormat, zoned, timeZone = 'UTC', lenient } = options;
  const order = orderOf(dateFormat ?? '') ?? options.order;
  const clock = binding(trim(text), (all) => {
    const parse = (formats: readonly string[]) => `try_strptime(${all}, [${formats.map(literal)}])`;
    const withTimes = (dates: readonly string[], times = TIMES) =>
      dates.flatMap((date) => times.map((time) => date + time));
    const [dayFirst, monthFirst] = [
      ['%d', '%m'],
      ['%m', '%d'],
    ].map((parts) =>
      parse(withTimes(['%y', '%Y'].flatMap((year) => ['/', '-', '.'].map((mark) => [...parts, year].join(mark))))),
    );
    const [given, other] = order === 'monthFirst' ? [monthFirst, dayFirst] : [dayFirst, monthFirst];
    const unclear = `if(${dayFirst} <> ${monthFirst}, null, coalesce(${dayFirst}, ${monthFirst}))`;
    const inOrder = order ? (lenient ? `coalesce(${given}, ${other})` : given) : unclear;
    const usual = `case when regexp_matches(${all}, '^\\d{4}[-/.]') then ${parse(withTimes(['%Y-%m-%d', '%Y/%m/%d', '%Y.%m.%d'], [...TIMES, 'T%H:%M']))}
      when regexp_matches(${all}, '^\\d\\d?([-/]\\d\\d?[-/]\\d\\d|\\.\\d\\d?\\.\\d\\d\\d\\d|\\d\\.\\d\\d\\.\\d\\d)(\\d\\d)?( |$)') then ${inOrder}
      when regexp_matches(${all}, '\\d{4}( |$)') then ${parse(withTimes(NAMED_MONTHS))} end`;
    // With %z, DuckDB would give an instant.
    return dateFormat && !dateFormat.includes('%z') ? `coalesce(${parse([dateFormat])}, ${usual})` : usual;
  });
  if (type === 'date') return binding(clock, (time) => `if(${time}::date = ${time}, ${time}::date, null)`);
  return zoned ? `timezone(${literal(timeZone)}, ${clock})` : clock;
}

/** Names a value, so that its SQL stands once. */
function binding(value: string, use: (name: string) => string): string {
  return `list_transform([${value}], lambda "#v": ${use('"#v"')})[1]`;
}

function trim(text: string): string {
  return `trim(${text}, ${literal(' \t')})`;
}

function matches(text: string, pattern: string, flags?: string): string {
  return `regexp_full_match(${text}, ${literal(pattern)}${flags ? `, '${flags}'` : ''})`;
}
