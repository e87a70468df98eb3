// Takes window calls apart by their tokens. DuckDB's parser has passed the SQL already.

import { type Token, tokensOf } from '../../sql/tokens.js';

/** `name(parameters ORDER BY ownOrder nulls) FILTER (WHERE filter) OVER (PARTITION BY keys ORDER BY order frame)` */
export interface WindowText {
  readonly name: string;
  readonly distinct: boolean;
  readonly parameters: readonly string[];
  readonly ownOrder?: string;
  /** Such as IGNORE NULLS. */
  readonly nulls?: string;
  readonly filter?: string;
  readonly keys: readonly string[];
  readonly order?: string;
  readonly frame?: string;
}

/** Where each call of the form `name(…) over (…)` starts and ends. */
export function windowCallsIn(sql: string): (WindowText & Pick<Token, 'start' | 'end'>)[] {
  const tokens = tokensOf(sql);
  const textOf = (run: readonly Token[]) =>
    run.length > 0 ? sql.slice(run[0].start, run[run.length - 1].end) : undefined;
  const opening = (close: number) =>
    tokens.findLastIndex(({ depth }, at) => at < close && depth <= tokens[close].depth);
  return tokens.flatMap(({ word, depth }, over) => {
    if (word !== 'over' || tokens[over - 1]?.word !== ')' || tokens[over + 1]?.word !== '(') return [];
    const last = opening(over - 1);
    const isFiltered = tokens[last - 1].word === 'filter';
    const [open, close] = isFiltered ? [opening(last - 2), last - 2] : [last, over - 1];
    if (tokens[open - 2]?.word === '.') return [];
    const end = tokens.findIndex((token, at) => at > over + 1 && token.depth <= depth);
    const [beforeNulls, nulls] = cut(tokens.slice(open + 1, close), startsNulls);
    const [parameters, ownOrder] = cut(beforeNulls, startsOrder);
    const [beforeFrame, frame] = cut(tokens.slice(over + 2, end), startsFrame);
    const [keys, order] = cut(beforeFrame, startsOrder);
    const distinct = parameters[0]?.word === 'distinct';
    const filter = isFiltered ? tokens.slice(last + 1, over - 1) : [];
    return {
      name: tokens[open - 1].word,
      distinct,
      parameters: itemsOf(parameters.slice(Number(distinct))).flatMap((item) => textOf(item) ?? []),
      ownOrder: textOf(ownOrder.slice(2)),
      nulls: textOf(nulls),
      filter: textOf(filter.slice(Number(filter[0]?.word === 'where'))),
      keys: itemsOf(keys.slice(2)).flatMap((item) => textOf(item) ?? []),
      order: textOf(order.slice(2)),
      frame: textOf(frame),
      start: tokens[open - 1].start,
      end: tokens[end].end,
    };
  });
}

export function callSql(call: WindowText): string {
  const { name, distinct, parameters, ownOrder, nulls, filter, keys, order, frame } = call;
  const join = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(' ');
  const inside = join(distinct && 'distinct', parameters.join(', '), ownOrder && `order by ${ownOrder}`, nulls);
  const over = join(keys.length > 0 && `partition by ${keys.join(', ')}`, order && `order by ${order}`, frame);
  return join(`${name}(${inside})`, filter && `filter (where ${filter})`, `over (${over})`);
}

/** Whether a frame starts here. Its first word could also be a column's name, but then no bound would follow. */
export function startsFrame(tokens: readonly Token[], at: number): boolean {
  const before = tokens[at - 1];
  const followsOperand =
    !before ||
    (/^[\p{L}\d_"')\]\0]/u.test(before.text) && !/^(by|when|then|else|and|or|not|distinct)$/.test(before.word));
  if (!/^(rows|range|groups)$/.test(tokens[at].word) || !followsOperand) return false;
  return tokens.slice(at).some(({ word }) => /^(preceding|following|current)$/.test(word));
}

export function startsNulls(tokens: readonly Token[], at: number): boolean {
  return /^(ignore|respect)$/.test(tokens[at].word) && tokens[at + 1]?.word === 'nulls';
}

function startsOrder(tokens: readonly Token[], at: number): boolean {
  return tokens[at].word === 'order' && tokens[at + 1]?.word === 'by';
}

/** The tokens before a clause, and those from its start on. */
function cut(run: readonly Token[], starts: typeof startsOrder): [Token[], Token[]] {
  const at = run.findIndex(({ depth }, index) => depth === run[0].depth && starts(run, index));
  return at < 0 ? [[...run], []] : [run.slice(0, at), run.slice(at)];
}

function itemsOf(run: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  for (const token of run) {
    if (token.word === ',' && token.depth === run[0].depth) items.push([]);
    else items[items.length - 1].push(token);
  }
  return items;
}
