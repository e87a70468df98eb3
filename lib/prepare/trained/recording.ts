import type { Column } from '../../columns/columns.js';
import type { Formula, Preparation, TrainedFormula, TrainedValue } from '../../columns/preparation.js';
import type { Job } from '../../job/schema/job.js';
import type { Step } from '../../job/schema/prepare.js';
import type { Builder } from '../builder.js';
import { folded } from '../builder.js';
import type { PrepareState } from '../state.js';
import { nameOfStep } from '../steps/index.js';
import { bind } from '../values.js';
import type { Choices } from './choices.js';
import { entriesOf, namedIn } from './entries.js';
import { constantsToSave } from './params.js';

/** Notes what each step of a job adds to its program, so that the job's models can repeat it. */
export class Recording {
  private readonly steps: Step[] = [];
  private readonly stages: TrainedFormula[][] = [];
  private readonly values: TrainedValue[] = [];
  private readonly columns: readonly Column[];

  constructor(
    private readonly builder: Builder,
    private readonly choices: Choices,
  ) {
    this.columns = builder.columns;
  }

  async take(step: Step, add: (step: Step) => void | Promise<void>): Promise<void> {
    const { builder } = this;
    await add(step);
    this.steps.push(step);
    const entries = new Map(entriesOf(step).map((entry) => [folded(entry.column), entry]));
    for (const stage of builder.stages.slice(this.stages.length))
      this.stages.push(
        stage.map((formula) => ({
          ...formula,
          step: nameOfStep(step),
          setting: entries.get(folded(formula.column))?.setting,
        })),
      );
    const last = builder.operations.at(-1);
    for (const { step: kind, column: name, setting } of entries.values()) {
      const value = kind === 'let' && builder.values.get(name.toLowerCase())?.placeholder;
      const sql = kind === 'dropOutliers' && last?.kind === 'filter' ? last.condition : value;
      if (sql) this.values.push({ step: kind, name, setting, sql });
    }
  }

  finish(): Preparation {
    const { steps, stages, values } = this;
    const [{ start }, { patterns, pivots }] = [this.builder, this.choices];
    const isNamed = namedIn(steps);
    // Such a column keeps its name in a join, and the table's gets another.
    const offered = new Set([...this.builder.tables.values()].flat().map(({ name }) => folded(name)));
    const columns = this.columns.filter(({ name }) => isNamed(name) || offered.has(folded(name)));
    return {
      inputs: this.builder.program.preparation.inputs,
      stages: stages.slice(start).map((stage) => stage.map(({ setting: _, reads: __, ...formula }) => formula)),
      training: {
        steps,
        columns,
        stages,
        start,
        values,
        ...(patterns.length > 0 && { patterns }),
        ...(pivots.length > 0 && { pivots }),
      },
    };
  }
}

/** What the job's models carry: its formulas with the values that were measured, and how its input was read. */
export function frozen(
  { input, timeZone }: Pick<Job, 'input' | 'timeZone'>,
  { program, constants, columnFormats = [], trainedTables }: PrepareState,
): Preparation {
  const {
    inputs,
    stages,
    training = { steps: [], columns: [], stages: [], start: 0, values: [] },
  } = program.preparation;
  const { path: _path, onBadRow: _onBadRow, ...reading } = input;
  const saved = constantsToSave(program, constants);
  const bound = <Item extends Pick<Formula, 'sql'>>(item: Item) => ({ ...item, sql: bind(item.sql, saved) });
  const columnFormatsFor = (columns: readonly Column[]) => {
    const byColumn = new Map(columnFormats.toReversed().map((columnFormat) => [columnFormat.column, columnFormat]));
    return columns.flatMap(({ name }) => byColumn.get(name) ?? []);
  };
  // What a formula made before a join or an aggregate is no longer as it was read.
  const made = new Set(training.stages.slice(0, training.start).flatMap((stage) => stage.map(({ column }) => column)));
  return {
    reading,
    habits: columnFormatsFor(inputs.filter(({ name, type }) => type !== 'text' || !made.has(name))),
    timeZone,
    inputs,
    stages: stages.map((stage) => stage.map(bound)),
    training: {
      ...training,
      habits: columnFormatsFor(training.columns),
      stages: training.stages.map((stage) => stage.map(bound)),
      values: training.values.map(bound),
      ...(trainedTables && { tables: trainedTables }),
    },
  };
}
