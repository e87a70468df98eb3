import { UserError } from '../job/user-error.js';
import { bitmapBytes } from '../kernels/columns.js';
import { inBatches } from '../math/batches.js';
import { randomKey } from '../math/random.js';
import { DataFrame } from '../partitions/frame.js';
import { scanInOneWorker } from '../partitions/one-worker.js';
import { queryRows } from '../sql/database.js';
import { blaming } from '../sql/errors.js';
import { readNumbers } from '../sql/numbers.js';
import { identifier } from '../sql/quote.js';
import { emptyRelation } from '../sql/row-expression.js';
import type { PrepareTask } from './context.js';
import { groupsOf } from './group.js';
import { isLookup, keyColumn, lookUp } from './lookup.js';
import { ARGUMENTS_AT_ONCE, numbersOf } from './measure/numbers.js';
import { withoutNaN, withoutNaNs } from './nan.js';
import type { PassInput } from './pass.js';
import type { Action } from './program.js';
import {
  type ComputedColumn,
  type Filter,
  type Join,
  type Operation,
  ROW,
  ROW_NUMBER,
  type SampleOperation,
  type SqlQuery,
  TABLE_ROW,
  UNSPREAD,
} from './program.js';
import { samplePicker } from './sample.js';
import { ROUTE, scanBlocks } from './shuffle/blocks.js';
import type { ShuffleBlock } from './shuffle/buckets.js';
import { blocksOn, bucketWith } from './shuffle/buckets.js';
import { clearRows, firstsKey, readRecords } from './shuffle/repeats.js';
import { sideBySide } from './side-by-side.js';
import type { OperationCounts, PrepareState } from './state.js';
import { tableFor } from './state.js';
import { bind } from './values.js';
import { withOwnResults, withResults } from './window/run.js';

type JoinCounts = Pick<OperationCounts, 'matched' | 'multiplied'>;

/** One partition on its way through operations. Formulas wait in its frame until their values are asked for. */
export class FusedRows {
  /** By operation, for those that no earlier pass has counted. */
  readonly operationCounts = new Map<number, OperationCounts>();
  /** The computed columns so far and the rows that they came from, to find out which of them failed. */
  private readonly computed: { readonly items: readonly ComputedColumn[]; readonly frame: DataFrame }[] = [];

  constructor(
    private readonly context: PrepareTask,
    private readonly state: PrepareState,
    private readonly input: PassInput,
    public frame: DataFrame,
  ) {}

  async apply(index: number): Promise<void> {
    const operation = this.state.program.operations[index];
    const before = this.frame;
    await this.run(operation.setting, async () => {
      const matches = await this.advance(operation, index);
      if (
        index < this.state.barrier ||
        ['measure', 'project', 'extend', 'nanToNull', 'window'].includes(operation.kind)
      )
        return;
      // The last operation's columns are stored, and so computed for every row anyway.
      const isLast = index === this.state.program.operations.length - 1;
      if (operation.kind === 'compute')
        return this.check(
          operation.items.filter(({ strict }) => strict && !isLast),
          before,
        );
      const fenced = operation.kind === 'filter' && operation.fences ? await this.fence(operation, before) : undefined;
      this.operationCounts.set(index, { rows: this.frame.rows, fenced, ...matches });
    });
  }

  /** Runs statements over the frame. A failure is put down to the first column that fails alone, or else `setting`. */
  async run<Value>(setting: string, statements: () => Promise<Value>): Promise<Value> {
    try {
      return await blaming(setting, statements);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      for (const { items, frame } of this.computed)
        for (const item of items) await blaming(item.setting, () => this.check([item], frame));
      throw error;
    }
  }

  private bound(...list: readonly string[]): string {
    return bind(list.join(', '), this.state.constants);
  }

  /** Computes columns for every row, for the sake of their errors. */
  private async check(items: readonly ComputedColumn[], frame: DataFrame): Promise<void> {
    for (const [group, relation] of frame.inGroups(items))
      await frame.database.run(`select ${this.bound(...group.map(({ sql }) => `max(hash(${sql}))`))} from ${relation}`);
  }

  private async fence({ fences = [] }: Filter, frame: DataFrame): Promise<OperationCounts['fenced']> {
    const bounds = this.bound(...fences.flatMap(({ low, high }) => [low, high]));
    const [limits] = await readNumbers(frame.database, ['bound'], `unnest([${bounds}]) bounds(bound)`);
    const columns = fences.map(({ column }) => ({ column, argument: identifier(column), uses: [column] }));
    const fenced: [number, number, number][] = [];
    for (const batch of inBatches(columns, ARGUMENTS_AT_ONCE))
      for (const values of await numbersOf(frame, batch, this.state.constants))
        fenced.push(countOutside(values, limits[2 * fenced.length], limits[2 * fenced.length + 1]));
    return fenced;
  }

  private async advance(operation: Operation, index: number): Promise<JoinCounts | undefined> {
    if (operation.kind === 'sql') throw new Error('A query has a round of its own');
    if (operation.kind === 'join')
      return isLookup(operation) ? this.lookUp(operation, index) : this.join(operation, index);
    this.frame = await this.frameAfter(operation, index);
    return undefined;
  }

  private async frameAfter(operation: Operation<Exclude<Action, Join | SqlQuery>>, index: number): Promise<DataFrame> {
    const { frame } = this;
    switch (operation.kind) {
      case 'measure':
        return frame;
      case 'project':
        return frame.pick(operation.columns);
      case 'extend':
        return operation.lists.reduce((inner, list) => inner.extend(this.bound(list)), frame);
      case 'nanToNull':
        return withoutNaNs(frame, operation.columns);
      case 'compute':
        this.computed.push({ items: operation.items, frame });
        return frame.compute(operation.items.map((item) => ({ ...item, sql: this.bound(item.sql) })));
      case 'filter':
        return operation.isValidity
          ? frame.withoutNulls(operation.uses)
          : frame.where(this.bound(operation.condition), operation.uses);
      case 'dedupe':
        return frame.keep(await this.firstOfKeys(index));
      case 'sample':
        return frame.keep(this.sampled(operation, index));
      case 'window':
        if (!this.state.answers.has(index)) return withOwnResults(frame, operation, this.state.constants);
        return withResults(this.context, operation, { frame, partition: this.input.partition }, this.answersTo(index));
      case 'aggregate':
        return groupsOf(frame, operation, this.state.constants);
      case 'spread':
        await frame.database.run(`create view ${UNSPREAD} as from ${frame.relation}`);
        return sideBySide(frame.space, [{ query: this.bound(operation.query) }]);
    }
  }

  /** A bit for each row, set unless it repeats an earlier one. */
  private async firstOfKeys(index: number): Promise<Uint8Array> {
    const { source, partition } = this.input;
    if (!source) throw new Error('The rows at a dedupe have not been stored');
    const bitmap = await this.context.store.get(firstsKey(source, index));
    clearRows(bitmap, await readRecords(this.context, this.frame.space.memory, this.answersTo(index)), partition);
    return bitmap;
  }

  private sampled({ rows, fraction = 1, step }: Operation<SampleOperation>, index: number): Uint8Array {
    const answer = this.state.answers.get(index);
    if (!answer || !('firstRows' in answer)) throw new Error('The rows of a sample have not been counted');
    const [first, end] = answer.firstRows.slice(this.input.partition);
    const total = answer.firstRows[answer.firstRows.length - 1];
    const key = randomKey(this.context.settings.seed, `prepare/sample/${step}`);
    const isPicked = samplePicker(key, rows ?? Math.round(fraction * total), total);
    const bitmap = new Uint8Array(bitmapBytes(end - first));
    for (let row = 0; row < end - first; row++) if (isPicked(first + row)) bitmap[row >> 3] |= 1 << (row & 7);
    return bitmap;
  }

  /** Small table or large, the rows stay in order, and each one's matches come in the table's order. */
  private async join(join: Operation<Join>, index: number): Promise<JoinCounts> {
    const added = join.added.map(
      (column) => `${withoutNaN(`others.${identifier(column.from)}`, column)} as ${identifier(column.name)}`,
    );
    const keys = join.keys.map((key, position) => `${key} as ${keyColumn(position)}`);
    const [others, condition] = this.state.answers.has(index)
      ? [await this.foundFor(join, index), `own.${ROW} = others.${ROW}`]
      : await this.wholeTableFor(join);
    const joined = `joined_${index}`;
    const { space, database, relation } = this.frame;
    await database.run(
      `create table ${joined} as select ${[`own.* exclude (${join.keys.map((_, position) => keyColumn(position)).join(', ')})`, ...added].join(', ')}, others.${TABLE_ROW}
       from (select *, ${keys.join(', ')}, ${ROW_NUMBER} as ${ROW} from ${relation}) own
       ${join.how} join ${others} others on ${condition}
       order by own.${ROW}, others.${TABLE_ROW}`,
    );
    this.frame = await DataFrame.over(space, `(select * exclude (${ROW}, ${TABLE_ROW}) from ${joined})`);
    const [[matched, multiplied]] = await queryRows<[number, number]>(
      database,
      `select count(*)::double, count(*) filter (matches > 1)::double
       from (select count(*) as matches from ${joined} where ${TABLE_ROW} is not null group by ${ROW})`,
    );
    return { matched, multiplied };
  }

  private async lookUp(join: Operation<Join>, index: number): Promise<JoinCounts> {
    const matches = this.state.answers.has(index)
      ? { found: await this.foundFor(join, index) }
      : { table: await this.scanTable(join) };
    const { frame, matched } = await lookUp(this.frame, join, matches, `offered_${index}`);
    this.frame = frame;
    return { matched };
  }

  private async wholeTableFor(join: Operation<Join>): Promise<[others: string, condition: string]> {
    const keys = join.tableKeys.map((key, position) => `${key} as ${keyColumn(position)}`);
    const equalities = join.keys.map((_, position) => `own.${keyColumn(position)} = others.${keyColumn(position)}`);
    const scan = await this.scanTable(join);
    return [`(select *, ${keys.join(', ')}, ${ROW_NUMBER} as ${TABLE_ROW} from ${scan})`, equalities.join(' and ')];
  }

  private scanTable(join: Operation<Join>): Promise<string> {
    return scanInOneWorker(this.context, tableFor(this.state, join).partitions, join.setting);
  }

  /** The table's rows that a shuffle matched to those of this partition. */
  private async foundFor(join: Operation<Join>, index: number): Promise<string> {
    const noRows = emptyRelation(tableFor(this.state, join).columns);
    const scan = await scanBlocks(this.context, this.answersTo(index), join.setting);
    if (!scan) return `(select *, 0 as ${ROW}, 0 as ${TABLE_ROW} from ${noRows})`;
    return `(from ${scan} where ${ROUTE} = ${this.input.partition})`;
  }

  /** The blocks that hold what a shuffle sent back to this partition, and perhaps to others. */
  private answersTo(index: number): ShuffleBlock[] {
    const answer = this.state.answers.get(index);
    if (!answer || !('buckets' in answer)) throw new Error('The keys of a step have not been matched');
    return blocksOn(bucketWith(answer.buckets, this.input.partition), 'rows');
  }
}

/** How many values lie outside the limits, and the range of the others. NaN is no value, and no limit. */
function countOutside(values: Float64Array, low: number, high: number): [number, number, number] {
  let [outside, least, greatest] = [0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value < low || value > high) outside++;
    else {
      if (value < least) least = value;
      if (value > greatest) greatest = value;
    }
  }
  return [outside, least, greatest];
}
