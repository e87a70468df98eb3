const ENGLISH = 'january february march april may june july august september october november december'.split(' ');

/** As they stand in a date, so in the genitive where a language has one. */
const OTHERS = [
  'januar februar märz april mai juni juli august september oktober november dezember',
  'jänner februar mrz',
  'janvier février mars avril mai juin juillet août septembre octobre novembre décembre',
  'enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre',
  'janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro',
  'gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre',
  'januari februari maart april mei juni juli augustus september oktober november december',
  'januar februar mrt',
  'januari februari marts april maj juni juli augusti september oktober november desember',
  'января февраля марта апреля мая июня июля августа сентября октября ноября декабря',
].flatMap((names) => names.split(' ').map((name, month) => ({ name: withoutAccents(name), month })));

/** From 0, for a month's name or the start of one. It is -1 if that could be two months, as "jui" could. */
export function monthNamed(written: string): number {
  const english = ENGLISH.findIndex((name) => name.startsWith(written.toLowerCase()));
  if (english >= 0) return english;
  const start = withoutAccents(written.toLowerCase());
  const months = new Set(OTHERS.filter(({ name }) => name.startsWith(start)).map(({ month }) => month));
  return months.size === 1 ? [...months][0] : -1;
}

function withoutAccents(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '');
}
