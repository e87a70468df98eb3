import { countOf, quoted } from '../../job/wording.js';
import type { Warning } from '../../result/result.js';
import type { TalliedChart } from '../material.js';
import { amountsIn, nounOf, valueAxisOf } from './plan.js';

/** What a chart was asked for and could not do. */
export function doubtsAbout({ plan, tallies: [tally], leftOut }: TalliedChart): Warning[] {
  const { chart, setting, color } = plan;
  const noun = nounOf(plan);
  const amounts = amountsIn(plan, tally);
  const sunk = valueAxisOf(plan).log ? amounts.filter((amount) => amount <= 0).length : 0;
  const lost = [leftOut.log > 0 && countOf(leftOut.log, noun), sunk > 0 && countOf(sunk, 'mark')].filter(Boolean);
  const isEmpty = tally.cells.length === 0 && leftOut.domain > 0;
  const unused = [
    chart.stack && !color && 'stack does nothing without color, or several columns in y',
    chart.aggregate && !plan.tallies[0].measure && 'aggregate does nothing where rows are only counted',
  ];
  const doubts: [code: string, message: string | false | undefined][] = [
    [
      'chart-not-positive',
      lost.length > 0 &&
        `${setting} leaves out ${lost.join(' and ')} at zero or less, which a log axis cannot show. Use a linear axis, or draw a column that adds 1.`,
    ],
    [
      'chart-not-positive',
      chart.percent &&
        amounts.some((amount) => amount < 0) &&
        `${setting} is not drawn: ${quoted(plan.tallies[0].measure?.name ?? '')} has negative totals, which are no share of a whole. Remove percent.`,
    ],
    [
      'chart-outside-domain',
      isEmpty &&
        `${setting} is not drawn: its axes leave out ${countOf(leftOut.domain, noun)}, and nothing lies within them. Check xDomain and yDomain.`,
    ],
    ...unused.map((reason): (typeof doubts)[number] => ['chart-unused-setting', reason && `${setting}: ${reason}.`]),
  ];
  return doubts.flatMap(([code, message]) => (message ? [{ code, message }] : []));
}
