// Which settings each type of chart takes, and what those of an axis mean for the column along it.
import type { Chart } from '../../job/schema/charts.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import type { Axis, Domain } from '../plot/spec.js';
import type { ChartField } from './tally.js';

export type ChartKey = Exclude<keyof Chart, 'type' | 'from' | 'title' | 'note'>;
export type AxisName = 'x' | 'y';

/** What the job asks of an axis. It has only the keys that are set, so that it can be spread over the defaults. */
export type AxisSettings = Pick<Axis, 'log' | 'domain' | 'kind'>;

const AXES = ['xScale', 'yScale', 'xDomain', 'yDomain', 'xFormat', 'yFormat'] as const;

const CHART_KEYS: Readonly<Record<Chart['type'], readonly ChartKey[]>> = {
  line: ['x', 'y', 'color', 'aggregate', 'percent', ...AXES],
  area: ['x', 'y', 'color', 'aggregate', 'stack', 'percent', ...AXES],
  bar: ['x', 'y', 'color', 'aggregate', 'stack', 'percent', ...AXES],
  pie: ['x', 'y', 'color', 'aggregate'],
  histogram: ['x', 'y', 'color', 'stack', 'bins', 'curve', 'percent', ...AXES],
  scatter: ['x', 'y', 'color', 'background', 'earth', ...AXES],
  density: ['x', 'y', 'color', 'background', 'earth', ...AXES],
  box: ['x', 'y', 'color', ...AXES],
  violin: ['x', 'y', 'color', ...AXES],
  heatmap: ['x', 'y', 'color', 'aggregate', 'percent', 'xDomain', 'yDomain'],
  pairs: ['columns', 'color'],
};

/** A UserError for a setting that the type does not take, or that another rules out. */
export function checkKeys(chart: Chart, setting: string): void {
  const keys = CHART_KEYS[chart.type];
  const isSet = (key: ChartKey) => chart[key] !== undefined && chart[key] !== false;
  const stray = Object.values(CHART_KEYS)
    .flat()
    .find((key) => isSet(key) && !keys.includes(key));
  if (stray) {
    throw new UserError(`${setting}.${stray}: ${chart.type} does not take ${stray}.\nIt takes ${listOf(keys, 20)}.`);
  }
  const log = (['xScale', 'yScale'] as const).find((key) => chart[key] === 'log');
  const format = (['xFormat', 'yFormat'] as const).find(isSet);
  const clashes: [ChartKey, ChartKey | false | undefined, string][] = [
    ['background', log, 'a log axis would not line up with the image'],
    ['earth', log ?? format, "a map's axes are degrees"],
    ['earth', isSet('background') && 'background', 'only one can lie under the plot'],
    ['curve', isSet('stack') && 'stack', 'a curve would not follow bars that stand on others'],
    ['percent', chart.aggregate === 'mean' && 'aggregate', 'means do not add up to a whole'],
  ];
  for (const [key, other, reason] of clashes) {
    if (other && isSet(key))
      throw new UserError(`${setting}.${key}: it does not go with ${other}, because ${reason}.\nRemove one of them.`);
  }
}

/** The settings of an axis that shows this field, or else counts of rows. */
export function axisSettings(chart: Chart, setting: string, side: AxisName, field?: ChartField): AxisSettings {
  const [scale, ends, format] = [chart[`${side}Scale`], chart[`${side}Domain`], chart[`${side}Format`]];
  const log = scale === 'log';
  const holds = `${side} shows ${field ? quoted(field.name) : 'counts of rows'}`;
  const isTime = field?.kind === 'time';
  if (isTime && (log || format)) refuseAxis(chart, setting, side, ['Scale', 'Format'], `${holds}, which holds dates`);
  if (!field && format && !chart.percent)
    throw new UserError(`${setting}.${side}Format: ${holds}.\nFor their shares, set percent: true.`);
  if (ends?.some((end) => (typeof end === 'string') !== isTime)) {
    const example = isTime ? 'dates, such as [2024-01-01, 2024-07-01]' : 'numbers, such as [0, 100]';
    throw new UserError(`${setting}.${side}Domain: ${holds}.\nGive two ${example}.`);
  }
  const domain = ends?.map((end) => (typeof end === 'string' ? timeOf(end) : end)) as Domain | undefined;
  if (log && domain?.some((end) => end <= 0))
    throw new UserError(`${setting}.${side}Domain: a log axis has no zero, and nothing below it.\nStart it above 0.`);
  return { ...(log && { log }), ...(domain && { domain }), ...(format && { kind: format }) };
}

/** A UserError if the axis has one of these settings. */
export function refuseAxis(
  chart: Chart,
  setting: string,
  side: AxisName,
  aspects: readonly ('Scale' | 'Format' | 'Domain')[],
  reason: string,
): void {
  const key = aspects
    .map((aspect) => `${side}${aspect}` as const)
    .find((each) => (chart[each] ?? 'linear') !== 'linear');
  if (key) throw new UserError(`${setting}.${key}: ${reason}.\nRemove ${key}, or give it to the other axis.`);
}

/** A time with no zone is read as the charts read a column's. */
function timeOf(text: string): number {
  return Date.parse(text.length > 10 ? `${text.replace(' ', 'T')}Z` : text);
}
