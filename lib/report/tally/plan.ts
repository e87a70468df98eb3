import { type Column, findColumn, isNumeric } from '../../columns/columns.js';
import type { Chart } from '../../job/schema/charts.js';
import { asList } from '../../job/schema/common.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import { FOLDED, fieldOf } from './fields.js';
import { type AxisName, type AxisSettings, axisSettings, type ChartKey, checkKeys, refuseAxis } from './settings.js';
import type { Binning, ChartField, Tally, TallyPlan } from './tally.js';

/** What a chart is drawn from. */
export interface ChartSource {
  readonly columns: readonly Column[];
  /** Whether the rows come in an order that the user chose. */
  readonly ordered?: boolean;
  readonly clusterColumns?: readonly string[];
  /** Columns that a chart takes only when it names them. */
  readonly unfit?: ReadonlySet<string>;
}

/** The last cut of the first tally is along `color`, if there is one. */
export interface ChartPlan {
  readonly chart: Chart;
  /** Where the job has it, such as "charts (item 2)". */
  readonly setting: string;
  readonly tallies: readonly TallyPlan[];
  readonly color?: ChartField;
  /** The columns of `y`, if there are several. They are read as one, and their names as `color`. */
  readonly folded?: readonly string[];
  readonly axes: Readonly<Record<AxisName, AxisSettings>>;
  /** Whether the groups run down the y axis. */
  readonly sideways?: boolean;
  /** Whether a cell shows the mean of its measure, and not the sum. */
  readonly mean: boolean;
}

export const PALETTE_SIZE = 10;
const MOST_CLUSTERS = 1000;
const DENSITY_GRID = 160;
const EARTH = { x: [-180, 360], y: [-90, 90] } as const;

/** The tallies that a chart needs. A UserError if its settings do not suit its type or its source. */
export function planChart(chart: Chart, setting: string, source: ChartSource): ChartPlan {
  checkKeys(chart, setting);
  const planner = new ChartPlanner(chart, setting, source);
  const mean = (chart.aggregate ?? (chart.type === 'line' && !chart.percent ? 'mean' : 'sum')) === 'mean';
  const planned = planner[chart.type]();
  const { color, folded, axes } = planner;
  return { chart, setting, color, folded, axes, ...planned, mean: mean && planned.tallies[0].measure !== undefined };
}

/** The settings of the axis that is not along the groups. */
export function valueAxisOf({ axes, sideways }: ChartPlan): AxisSettings {
  return sideways ? axes.x : axes.y;
}

/** The sum, mean or count in each cell, for the types of chart that draw those. */
export function amountsIn({ chart, mean }: ChartPlan, { cells }: Tally): number[] {
  const drawsAmounts = ['line', 'area', 'bar', 'pie', 'histogram', 'heatmap'].includes(chart.type);
  return drawsAmounts ? cells.map((cell) => (mean ? cell.mean : cell.sum)) : [];
}

type PlannedChart = Pick<ChartPlan, 'tallies' | 'color' | 'sideways'>;

/** One method for each type of chart. */
class ChartPlanner {
  private readonly x?: ChartField;
  private readonly y?: ChartField;
  readonly color?: ChartField;
  readonly folded?: readonly string[];
  readonly axes: Record<AxisName, AxisSettings> = { x: {}, y: {} };

  constructor(
    private readonly chart: Chart,
    private readonly setting: string,
    private readonly source: ChartSource,
  ) {
    [this.x, this.color] = (['x', 'color'] as const).map((key) =>
      chart[key] === undefined ? undefined : this.field(chart[key], key),
    );
    const ys = asList(chart.y).map((name) => this.field(name, 'y'));
    this.y = ys.at(0);
    if (ys.length < 2) return;
    this.folded = this.foldable(ys);
    const kind = ys.every((field) => field.kind === 'integer') ? 'integer' : 'number';
    this.y = { name: listOf(this.folded, 3), alias: FOLDED.value, kind, isCluster: false };
    this.color = { name: '', alias: FOLDED.series, kind: 'text', isCluster: false };
  }

  line(): PlannedChart {
    const x = this.required('x', 'the column to draw along');
    const order = this.order('name');
    const steps =
      x.kind === 'text' ? this.cut(this.groups('x', x), 120, 400, { order }) : this.cut(this.along('x', x), 1000, 400);
    return { tallies: [{ cuts: [steps, ...this.colours()], measure: this.values('y', this.amount(this.y, 'y')) }] };
  }

  area(): PlannedChart {
    return this.line();
  }

  bar(): PlannedChart {
    const { group, amount, sideways } = this.groupAndAmount();
    const groups = this.cut(this.groups(sideways ? 'y' : 'x', group), group.kind === 'text' ? 31 : 120, 40);
    const measure = this.values(sideways ? 'x' : 'y', amount);
    return { tallies: [{ cuts: [groups, ...this.colours()], measure }], sideways };
  }

  pie(): PlannedChart {
    const { x, y, color } = this;
    if (this.folded && x)
      throw new UserError(`${this.setting}.y: the columns of y are the pie's slices.\nRemove x, or use type: bar.`);
    const amountKey = y && y.name !== color?.name ? 'y' : 'x';
    const amount = this[amountKey]?.name === color?.name ? undefined : this[amountKey];
    if (color && x && y && ![x.name, y.name].includes(color.name)) {
      throw new UserError(`${this.setting}.color: a pie's colours are its slices.\nRemove color, or remove x.`);
    }
    const slices = color ? { group: color, amount: this.amount(amount, amountKey) } : this.groupAndAmount();
    return {
      tallies: [{ cuts: [this.cut(slices.group, PALETTE_SIZE, 5)], measure: slices.amount }],
      color: slices.group,
    };
  }

  histogram(): PlannedChart {
    if (this.x && this.y) {
      throw new UserError(`${this.setting}.y: a histogram counts the rows along x.\nRemove y, or use type: bar.`);
    }
    const { bins } = this.chart;
    const field = this.along('x', this.position(this.y ? 'y' : 'x'));
    this.values('y', undefined);
    const cut = this.cut(field, 0, bins ?? 40, { spacing: bins ? 'exact' : 'round' });
    const curves = this.chart.curve ? this.spread(field, []).tallies : [];
    return { tallies: [{ cuts: [cut, ...this.colours()] }, ...curves] };
  }

  scatter(): PlannedChart {
    const fields = [this.along('x', this.position('x')), this.along('y', this.position('y'))];
    return { tallies: [{ cuts: this.colours(), sample: { fields, rows: 5000 } }] };
  }

  density(): PlannedChart {
    const { background, earth } = this.chart;
    if (!(this.x && this.y) && !background && !earth) {
      refuseAxis(this.chart, this.setting, 'y', ['Format'], "y shows the curve's height");
      this.values('y', undefined);
      return this.spread(this.spreadAlong('x', this.position(this.y ? 'y' : 'x')), []);
    }
    const grid = (['x', 'y'] as const).map((key) => {
      return this.cut(this.along(key, this.position(key)), 0, DENSITY_GRID, { spacing: 'exact' });
    });
    return { tallies: [{ cuts: [...grid, ...this.colours()] }] };
  }

  box(): PlannedChart {
    const sideways = !this.y || (this.x !== undefined && isGroup(this.y) && !isGroup(this.x));
    const group = sideways ? this.y : this.x;
    const [across, along] = sideways ? (['y', 'x'] as const) : (['x', 'y'] as const);
    if (!group)
      refuseAxis(this.chart, this.setting, across, ['Scale', 'Format', 'Domain'], `${across} shows no column`);
    const lanes = group ? [this.cut(this.groups(across, group), 31, 10, { order: this.order('name') })] : [];
    return { ...this.spread(this.spreadAlong(along, this.position(along)), lanes), sideways };
  }

  violin(): PlannedChart {
    return this.box();
  }

  heatmap(): PlannedChart {
    const sides = [this.required('x', 'the column to draw across'), this.required('y', 'the column to draw down')];
    const cuts = sides.map((field, at) =>
      this.cut(this.groups(at ? 'y' : 'x', field), 41, 20, { order: this.order('name') }),
    );
    return { tallies: [{ cuts, measure: this.amount(this.color, 'color') }], color: undefined };
  }

  pairs(): PlannedChart {
    const { columns, unfit } = this.source;
    const fit = columns.filter((column) => isNumeric(column) && !unfit?.has(column.name));
    const usual = (fit.length < 2 ? columns.filter(isNumeric) : fit).map(({ name }) => name);
    const names = this.chart.columns ?? usual.filter((name) => name !== this.color?.name).slice(0, 5);
    if (names.length < 2) {
      throw new UserError(`${this.setting}: pairs needs two numeric columns.\nName them in columns.`);
    }
    const fields = names.map((name) => this.numeric(this.field(name, 'columns'), 'columns', true));
    const points = { cuts: this.colours(), sample: { fields, rows: 1000 } };
    return { tallies: [points, ...fields.map((field) => ({ cuts: [this.cut(field, 0, 20)] }))] };
  }

  private spread(measure: ChartField, lanes: Binning[]): PlannedChart {
    const quantiles = this.cut(measure, 0, 4000, { spacing: 'quantile' });
    return { tallies: [{ cuts: [quantiles, ...lanes, ...this.colours()], measure }] };
  }

  /** Bars and pies take their groups from x, unless only y looks like groups. */
  private groupAndAmount() {
    const { x, y, color } = this;
    if (this.folded && color && !x) return { group: color, amount: y, sideways: false };
    if (y && (!x || (isGroup(y) && !isGroup(x)))) return { group: y, amount: this.amount(x, 'x'), sideways: true };
    return { group: this.required('x', 'the column to group by'), amount: this.amount(y, 'y'), sideways: false };
  }

  private foldable(fields: readonly ChartField[]): string[] {
    const names = fields.map((field) => this.numeric(field, 'y', false).name);
    const repeat = names.find((name, index) => names.indexOf(name) < index);
    const fault =
      (this.chart.type === 'heatmap' && 'a heatmap has one column down its side.\nName one, or use type: bar') ||
      (this.color && 'each column of y takes a colour, so color can have none.\nRemove color, or name one column') ||
      (repeat && `it names ${quoted(repeat)} twice.\nRemove one`);
    if (fault) throw new UserError(`${this.setting}.y: ${fault}.`);
    return names;
  }

  /** An axis on which each row has its place. Rows beyond its ends are left out. */
  private along(side: AxisName, field: ChartField): ChartField {
    const { earth, background } = this.chart;
    if (earth) this.numeric(field, side, false);
    const { log, domain } = this.settle(side, field);
    const at = side === 'x' ? 0 : 1;
    const ends = domain ?? (background && [background.bounds[at], background.bounds[at + 2]]);
    return {
      ...field,
      log,
      limits: ends ? [Math.min(...ends), Math.max(...ends)] : undefined,
      valid: earth ? EARTH[side] : undefined,
    };
  }

  /** An axis of quartiles and curves. They are those of all rows, whatever part of them is in view. */
  private spreadAlong(side: AxisName, field: ChartField): ChartField {
    return { ...field, log: this.settle(side, field).log };
  }

  /** An axis of sums, means or counts. */
  private values(side: AxisName, measure: ChartField | undefined): ChartField | undefined {
    this.settle(side, measure);
    return measure;
  }

  /** An axis of groups. If they are numbers or dates, a domain picks some. */
  private groups(side: AxisName, field: ChartField): ChartField {
    const aspects = ['Scale', 'Format', ...(field.kind === 'text' ? (['Domain'] as const) : [])] as const;
    refuseAxis(this.chart, this.setting, side, aspects, `${side} shows groups, and not a range of numbers`);
    const [from, to] = this.settle(side, field).domain ?? [0, 0];
    if (from > to) refuseAxis(this.chart, this.setting, side, ['Domain'], 'groups cannot run backwards');
    return this.along(side, field);
  }

  private settle(side: AxisName, field: ChartField | undefined): AxisSettings {
    this.axes[side] = axisSettings(this.chart, this.setting, side, field);
    return this.axes[side];
  }

  private colours(): Binning[] {
    return this.color ? [this.cut(this.color, PALETTE_SIZE, 5, { order: this.order('count') })] : [];
  }

  private cut(field: ChartField, mostValues: number, bins: number, rest: Partial<Binning> = {}): Binning {
    const most = field.isCluster && mostValues > 0 ? MOST_CLUSTERS : mostValues;
    const listed = field.alias === FOLDED.series ? this.folded : undefined;
    return { field, mostValues: most, bins, spacing: 'round', order: this.order('size'), listed, ...rest };
  }

  private order(otherwise: Binning['order']): Binning['order'] {
    return this.source.ordered ? 'rows' : otherwise;
  }

  private field(name: string, key: ChartKey): ChartField {
    return fieldOf(findColumn(this.source.columns, name, `${this.setting}.${key}`), this.source.clusterColumns);
  }

  private required(key: 'x' | 'y', meaning: string): ChartField {
    const field = this[key];
    if (!field) throw new UserError(`${this.setting}: ${this.chart.type} needs ${key}.\nSet ${key} to ${meaning}.`);
    return field;
  }

  private position(key: 'x' | 'y'): ChartField {
    return this.numeric(this.required(key, 'a column of numbers or dates'), key, true);
  }

  private amount(field: ChartField | undefined, key: ChartKey): ChartField | undefined {
    return field && this.numeric(field, key, false);
  }

  private numeric(field: ChartField, key: ChartKey, orTime: boolean): ChartField {
    if (field.kind !== 'text' && (orTime || field.kind !== 'time')) return field;
    throw new UserError(
      `${this.setting}.${key}: ${this.chart.type} needs numbers here, and ${quoted(field.name)} does not hold numbers.\nChoose a numeric column, cast this one in prepare, or count its values with a bar that has only x.`,
    );
  }
}

function isGroup({ kind, isCluster }: ChartField): boolean {
  return kind === 'text' || kind === 'time' || isCluster;
}

/** What a chart counts. With several columns in `y`, a row gives a value for each. */
export function nounOf({ folded }: ChartPlan): string {
  return folded ? 'value' : 'row';
}
