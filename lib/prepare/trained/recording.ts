import type { Column } from '../../columns/columns.js';
import type { Formula, Preparation, TrainedFormula, TrainedValue } from '../../columns/preparation.js';
import type { Job } from '../../job/schema/job.js';
import type { Step } from '../../job/schema/prepare.js';
import type { Builder } from '../builder.js';
import { folded } from '../builder.js';
import type { PrepareState } from '../state.js';
import { bind } from '../values.js';
import { entriesOf, namedIn } from './entries.js';
import { constantsToSave } from './params.js';

/** Notes what each step of a job adds to its program, so that the job's models can repeat it. */
export class Recording {
  private readonly steps: Step[] = [];
  private readonly stages: TrainedFormula[][] = [];
  private readonly values: TrainedValue[] = [];
  private readonly columns: readonly Column[];
  private start = 0;

  constructor(private readonly builder: Builder) {
    this.columns = builder.columns;
  }

  async take(step: Step, add: (step: Step) => void | Promise<void>): Promise<void> {
    const { builder } = this;
    const types = new Map(builder.columns.map((column) => [column.name, column]));
    const known = builder.program.preparation.stages.length;
    await add(step);
    this.steps.push(step);
    if (step.aggregate || step.join) {
      this.start = this.stages.length;
      return;
    }
    const entries = new Map(entriesOf(step).map((entry) => [folded(entry.column), entry]));
    const results = new Map(builder.columns.map((column) => [column.name, column]));
    for (const stage of builder.program.preparation.stages.slice(known)) {
      const trained = stage.map((formula) => ({
        ...formula,
        step: Object.keys(step)[0],
        setting: entries.get(folded(formula.column))?.setting,
        reads: formula.uses.flatMap((name) => types.get(name) ?? []),
      }));
      this.stages.push(trained);
      for (const { column } of stage) types.set(column, results.get(column) as Column);
    }
    const last = builder.operations.at(-1);
    for (const { step: kind, column: name, setting } of entries.values()) {
      const value = kind === 'let' && builder.values.get(name.toLowerCase())?.placeholder;
      const sql = kind === 'dropOutliers' && last?.kind === 'filter' ? last.condition : value;
      if (sql) this.values.push({ step: kind, name, setting, sql });
    }
  }

  finish(): Preparation {
    const { steps, stages, start, values } = this;
    const isNamed = namedIn(steps);
    const columns = this.columns.filter(({ name }) => isNamed(name));
    return {
      inputs: this.builder.program.preparation.inputs,
      stages: stages.slice(start).map((stage) => stage.map(({ setting: _, reads: __, ...formula }) => formula)),
      training: { steps, columns, stages, start, values },
    };
  }
}

/** What the job's models carry: its formulas with the values that were measured, and how its input was read. */
export function frozen(
  { input, timeZone }: Pick<Job, 'input' | 'timeZone'>,
  { program, constants, columnFormats = [] }: PrepareState,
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
    },
  };
}
