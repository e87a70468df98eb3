import type { TaskContext } from '../engine/context.js';
import { UserError } from '../job/user-error.js';
import { type Database, queryRows } from '../table/database.js';
import { readNumbers } from '../table/numbers.js';
import { scanInOneWorker } from '../table/one-worker.js';
import { randomKey } from '../table/random.js';
import { emptyRelation } from '../table/row-expression.js';
import { identifier } from '../table/sql.js';
import { blaming } from '../table/sql-errors.js';
import { type Flow, tableFor } from './flow.js';
import {
  type Compute,
  type ComputedColumn,
  type Join,
  type Operation,
  ROW,
  ROW_NUMBER,
  type Sample,
  TABLE_ROW,
} from './program.js';
import { samplePicker } from './sample.js';
import { digestOf } from './shuffle/keys.js';
import { lotWith, slicesOn } from './shuffle/lots.js';
import { ROUTE, scanSlices } from './shuffle/slices.js';
import { groupBy } from './steps/aggregate.js';
import { bind } from './values.js';

/** What happened to one partition's rows at one operation. */
export interface Tally {
  readonly rows: number;
  /** At a join: the rows that matched more than one row of the table. */
  readonly multiplied?: number;
}

/** One partition on its way through operations. They nest into one statement, which runs when its rows are asked for. */
export class FusedRows {
  /** By operation, for those that no earlier pass has counted. */
  readonly tallies = new Map<number, Tally>();
  /** The computed columns so far and the rows that they came from, to find out which of them failed. */
  private readonly computed: { readonly items: readonly ComputedColumn[]; readonly relation: string }[] = [];

  constructor(
    private readonly context: TaskContext,
    private readonly database: Database,
    private readonly flow: Flow,
    private readonly partition: number,
    public relation: string,
  ) {}

  async apply(index: number): Promise<void> {
    const operation = this.flow.program.operations[index];
    const before = this.relation;
    const isStrict = ({ strict }: ComputedColumn) => strict;
    await this.run(operation.setting, async () => {
      const multiplied = await this.nest(operation, index);
      if (index < this.flow.barrier || operation.kind === 'measure' || operation.kind === 'project') return;
      if (operation.kind === 'compute') await this.evaluate(operation.items.filter(isStrict), before);
      else this.tallies.set(index, { rows: await this.count(), multiplied });
    });
  }

  /** Runs statements over the relation. A failure is put down to the first column that fails alone, or else `setting`. */
  async run<Value>(setting: string, statements: () => Promise<Value>): Promise<Value> {
    try {
      return await blaming(setting, statements);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      for (const { items, relation } of this.computed)
        for (const item of items) await blaming(item.setting, () => this.evaluate([item], relation));
      throw error;
    }
  }

  async count(relation = this.relation): Promise<number> {
    const [[rows]] = await queryRows<[bigint]>(this.database, `select count(*) from ${relation}`);
    return Number(rows);
  }

  /** Computes the rows once, for what will read them several times. */
  async keep(name: string, query = `from ${this.relation}`): Promise<void> {
    await this.database.run(`create table ${name} as ${query}`);
    this.relation = name;
  }

  private async evaluate(items: readonly ComputedColumn[], relation: string): Promise<void> {
    const list = items.map(({ sql }) => `max(hash(${bind(sql, this.flow.constants)}))`);
    if (list.length > 0) await this.database.run(`select ${list.join(', ')} from ${relation}`);
  }

  /** For a join, resolves to the number of rows that it multiplied. */
  private async nest(operation: Operation, index: number): Promise<number | undefined> {
    const bound = (...list: readonly string[]) => bind(list.join(', '), this.flow.constants);
    switch (operation.kind) {
      case 'project':
        this.relation = `(select ${bound(...operation.list)} from ${this.relation})`;
        break;
      case 'compute':
        this.computed.push({ items: operation.items, relation: this.relation });
        this.relation = `(select ${bound(...selectListOf(operation))} from ${this.relation})`;
        break;
      case 'filter':
        this.relation = `(from ${this.relation} where ${bound(operation.condition)})`;
        break;
      case 'dedupe':
        await this.dropRepeats(operation, index);
        break;
      case 'sample':
        this.takeSample(operation, index);
        break;
      case 'aggregate':
        // Lots are in the order of their digests, so this order is the same however many lots there are.
        await this.keep(
          `groups_${index}`,
          `select ${bound(...operation.list)} from ${this.relation} ${groupBy(operation.keys)} order by ${digestOf(operation.keys)}`,
        );
        break;
      case 'join':
        return this.join(operation, index);
    }
    return undefined;
  }

  private async dropRepeats(operation: Operation, index: number): Promise<void> {
    const answers = await this.answersTo(operation, index);
    if (!answers) return;
    const [repeats] = await readNumbers(this.database, [ROW], answers);
    const last = repeats.reduce((most, row) => Math.max(most, row), 0);
    const dropped = new Uint8Array((last >> 3) + 1);
    for (const row of repeats) dropped[row >> 3] |= 0x80 >> (row & 7);
    this.dropRows(dropped);
  }

  private takeSample({ rows, fraction = 1, step }: Operation<Sample>, index: number): void {
    const answer = this.flow.answers.get(index);
    if (!answer || !('firstRows' in answer)) throw new Error('The rows of a sample have not been counted');
    const [first, end] = answer.firstRows.slice(this.partition);
    const total = answer.firstRows[answer.firstRows.length - 1];
    const key = randomKey(this.context.job.seed, `prepare/sample/${step}`);
    const isPicked = samplePicker(key, rows ?? Math.round(fraction * total), total);
    const dropped = new Uint8Array(((end - first) >> 3) + 1);
    for (let row = 0; row < end - first; row++) if (!isPicked(first + row)) dropped[row >> 3] |= 0x80 >> (row & 7);
    this.dropRows(dropped);
  }

  /** Drops the rows whose bit is set. Unlike an anti-join, this keeps their order. */
  private dropRows(bitmap: Uint8Array): void {
    const bits = `from_hex('${Buffer.from(bitmap).toString('hex')}00')::bit`;
    this.relation = `(from ${this.relation} qualify get_bit(${bits}, least(${ROW_NUMBER}, ${bitmap.length * 8})::integer) = 0)`;
  }

  /** Small table or large, the rows stay in order, and each one's matches come in the table's order. */
  private async join(join: Operation<Join>, index: number): Promise<number> {
    const added = join.added.map(({ from, name }) => `others.${identifier(from)} as ${identifier(name)}`);
    const [others, condition] = this.flow.answers.has(index)
      ? await this.matchesFor(join, index)
      : await this.wholeTableFor(join);
    const joined = `joined_${index}`;
    await this.keep(
      joined,
      `select ${['own.*', ...added].join(', ')}
       from (select *, ${ROW_NUMBER} as ${ROW} from ${this.relation}) own ${join.how} join ${others} others on ${condition}
       order by own.${ROW}, others.${TABLE_ROW}`,
    );
    this.relation = `(select * exclude (${ROW}) from ${joined})`;
    return this.count(`(select ${ROW} from ${joined} group by 1 having count(*) > 1)`);
  }

  private async wholeTableFor(join: Operation<Join>): Promise<[others: string, condition: string]> {
    const scan = await scanInOneWorker(this.context, tableFor(this.flow, join).partitions, join.setting);
    const equalities = join.keys.map((key, position) => `own.${key} = others.${join.tableKeys[position]}`);
    return [`(select *, ${ROW_NUMBER} as ${TABLE_ROW} from ${scan})`, equalities.join(' and ')];
  }

  private async matchesFor(join: Operation<Join>, index: number): Promise<[others: string, condition: string]> {
    const noRows = emptyRelation(tableFor(this.flow, join).columns);
    const none = `(select *, 0 as ${ROW}, 0 as ${TABLE_ROW} from ${noRows})`;
    return [(await this.answersTo(join, index)) ?? none, `own.${ROW} = others.${ROW}`];
  }

  /** A relation over what a shuffle sent back to this partition, unless that is nothing. */
  private async answersTo({ setting }: Operation, index: number): Promise<string | undefined> {
    const answer = this.flow.answers.get(index);
    if (!answer || !('lots' in answer)) throw new Error('The keys of a step have not been matched');
    const scan = await scanSlices(this.context, slicesOn(lotWith(answer.lots, this.partition), 'rows'), setting);
    return scan && `(from ${scan} where ${ROUTE} = ${this.partition})`;
  }
}

function selectListOf({ items }: Compute): string[] {
  const listOf = (added: boolean) =>
    items.filter((item) => item.added === added).map(({ sql, column }) => `${sql} as ${identifier(column)}`);
  const replaced = listOf(false);
  return [replaced.length > 0 ? `* replace (${replaced.join(', ')})` : '*', ...listOf(true)];
}
