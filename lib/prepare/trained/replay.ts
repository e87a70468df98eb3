// A job that applies a model may repeat the training job's steps. Each entry that it repeats runs as training's own
// formula, with training's values, and the model then skips it. The job's other steps run as any job's do.

import { type Column, columnOf, lookUpColumn } from '../../columns/columns.js';
import type {
  Formula,
  LabelPreparation,
  Preparation,
  TrainedFeatures,
  TrainedFormula,
  TrainedValue,
} from '../../columns/preparation.js';
import type { Step } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import { refusal } from '../../sql/conversion.js';
import { MISFIT } from '../../sql/errors.js';
import { identifier, literal } from '../../sql/quote.js';
import type { Builder } from '../builder.js';
import { folded } from '../builder.js';
import { helperName } from '../program.js';
import { entriesOf, isMadeBy, type StepEntry, stepOf, stepWith } from './entries.js';
import { stageSql, type TypedFormula, typed, typedStages, withColumns } from './stage.js';
import { asTrained, checkTypes, parseOptionsOf } from './types.js';

type AddStep = (step: Step) => void | Promise<void>;

/** What one of the job's columns holds, once the job has repeated a formula for it. */
interface FormulaResult {
  readonly formula: TrainedFormula;
  readonly sqlType: string;
  readonly setting: string;
  /** Whether the job had also repeated all that the formula builds on. */
  readonly isSound: boolean;
}

export class Replay {
  /** The formulas and values that the job has not repeated, in training's order. */
  private readonly formulas: Set<TrainedFormula>;
  private readonly values: Set<TrainedValue>;
  /** For each formula after training's last join or aggregate, those that made its columns. An input has none. */
  private readonly sources = new Map<TrainedFormula, (TrainedFormula | undefined)[]>();
  /** These three are by the folded name of a column of the job's. */
  private readonly results = new Map<string, FormulaResult>();
  private readonly ownEntries = new Map<string, { readonly step: string; readonly setting: string }>();
  /** Those that are no longer as they were read. */
  private readonly changed = new Set<string>();

  private constructor(
    private readonly builder: Builder,
    private readonly features: readonly string[],
    private readonly trained: Preparation,
    private readonly stages: readonly (readonly TrainedFormula[])[],
  ) {
    this.formulas = new Set(stages.flat());
    this.values = new Set(trained.training?.values);
    const makers = new Map<string, TrainedFormula>();
    for (const stage of this.lastStages) {
      for (const formula of stage)
        this.sources.set(
          formula,
          formula.uses.map((name) => makers.get(name)),
        );
      for (const formula of stage) makers.set(formula.column, formula);
    }
  }

  static async of(builder: Builder, { features, preparation: trained }: TrainedFeatures): Promise<Replay> {
    const { training, inputs } = trained;
    await checkTypes(builder.database, [...inputs, ...(training?.stages.flat().flatMap(({ reads }) => reads) ?? [])]);
    return new Replay(
      builder,
      features,
      trained,
      training?.stages ?? (await typedStages(builder.database, inputs, trained.stages)),
    );
  }

  async take(step: Step, add: AddStep): Promise<void> {
    const entries = entriesOf(step);
    if (entries.length === 0) return add(step);
    if (step.rename) return this.rename(step, entries, add);
    if (step.dropOutliers) {
      const filter = this.valueFor(entries[0]);
      return add(filter === undefined ? step : { filter });
    }
    if (step.let)
      return add({
        let: Object.fromEntries(entries.map((each) => [each.key, this.valueFor(each) ?? step.let?.[each.key] ?? ''])),
      });
    // The entries of a derive see those before them, so only those that training computed together stay together.
    const groups: { own: StepEntry[]; formulas: TrainedFormula[] }[] = [];
    for (const entry of entries) {
      const formula = this.formulaFor(entry);
      const last = groups.at(-1);
      const joins = last && (!step.derive || this.stageOf(formula) === this.stageOf(last.formulas[0]));
      const group = joins ? last : { own: [], formulas: [] };
      if (!joins) groups.push(group);
      if (formula) group.formulas.push(formula);
      else group.own.push(entry);
    }
    for (const { own, formulas } of groups) {
      if (own.length > 0) await add(stepWith(step, own));
      for (const { column, step } of own) this.ownEntries.set(folded(column), { step, setting: this.builder.setting });
      await this.repeat(formulas);
    }
  }

  /** What the model has yet to do to the job's rows. */
  finish(): Preparation {
    const { trained } = this;
    const remaining = this.remainingFor(this.features, trained);
    for (const { name } of remaining.raw) this.refuseIfReplaced(name);
    this.warnOfDoubles(remaining.preparation.stages.flat());
    return { ...trained, ...remaining.preparation, label: trained.label && this.remainingLabel(trained.label) };
  }

  /** The model needs no label, so one that the job has put out of reach is only lost. */
  private remainingLabel(label: LabelPreparation): LabelPreparation | undefined {
    const { raw, preparation } = this.remainingFor([label.name], label);
    return raw.some(({ name }) => this.results.has(folded(name))) ? undefined : { ...label, ...preparation };
  }

  /** `raw` are the inputs that these columns need as they were before the steps. */
  private remainingFor(columns: readonly string[], trained: Pick<Preparation, 'habits' | 'inputs'>) {
    const { builder } = this;
    const holders = new Map<TrainedFormula, Column>();
    for (const { name } of builder.columns) {
      const result = this.results.get(folded(name));
      if (result?.isSound) holders.set(result.formula, columnOf(name, result.sqlType));
    }
    const needed = new Set(columns);
    const [held, copies, stages] = [[], [], []] as [Column[], Formula[], Formula[][]];
    const skipping = (formula: TrainedFormula): Formula => {
      const holder = holders.get(formula);
      if (!holder) return formula;
      const copy = helperName(`held ${held.push(holder)}`);
      copies.push(renaming(holder.name, copy));
      return renaming(copy, formula.column);
    };
    for (const stage of this.lastStages.toReversed()) {
      const kept = stage.filter(({ column }) => needed.has(column)).map(skipping);
      for (const { column } of kept) needed.delete(column);
      for (const name of kept.flatMap(({ uses }) => uses)) needed.add(name);
      if (kept.length > 0) stages.unshift(kept);
    }
    const raw = trained.inputs.filter(({ name }) => needed.has(name));
    const preparation = {
      habits: trained.habits?.filter(({ column }) => !this.changed.has(folded(column))),
      inputs: [...raw, ...held],
      stages: copies.length > 0 ? [copies, ...stages] : stages,
    };
    return { raw, preparation };
  }

  private get lastStages() {
    return this.stages.slice(this.trained.training?.start);
  }

  private stageOf(formula?: TrainedFormula) {
    return formula && this.stages.find((stage) => stage.includes(formula));
  }

  private formulaFor(entry: StepEntry): TrainedFormula | undefined {
    const formula = [...this.formulas].find((each) => isMadeBy(each, entry));
    if (formula) this.formulas.delete(formula);
    return formula;
  }

  private valueFor({ step, column, setting }: StepEntry): string | undefined {
    const value = [...this.values].find(
      (each) => each.step === step && each.setting === setting && folded(each.name) === folded(column),
    );
    if (value) this.values.delete(value);
    return value?.sql;
  }

  private async rename(step: Step, entries: readonly StepEntry[], add: AddStep): Promise<void> {
    const moves = entries.map((entry) => {
      const [old, formula] = [folded(entry.key), this.formulaFor(entry)];
      const result = formula ? this.resultOf(formula, formula.reads[0].sqlType) : this.results.get(old);
      return { old, name: folded(entry.column), formula, result, changed: this.changed.has(old) };
    });
    // A repeated rename hands its column on to the model as a result, which is no longer read as text.
    this.convert(moves.flatMap(({ formula }) => formula?.reads ?? []));
    await add(step);
    for (const { old } of moves) {
      this.results.delete(old);
      this.changed.delete(old);
    }
    for (const { name, formula, result, changed } of moves) {
      this.results.delete(name);
      if (result) this.results.set(name, result);
      if (formula || changed) this.changed.add(name);
    }
  }

  private async repeat(formulas: readonly TrainedFormula[]): Promise<void> {
    if (formulas.length === 0) return;
    const { builder } = this;
    const stage: TypedFormula[] = [];
    for (const formula of formulas) stage.push(await typed(builder.database, formula, formula.reads));
    this.convert(stage.flatMap(({ reads }) => reads));
    const { lists, results } = await stageSql(builder.database, stage, builder.columns, (sql) => `{value: ${sql}}`);
    const set = results.map(({ column, box }, index) => {
      const shown = `concat_ws(', ', ${['null', ...stage[index].uses.map(identifier)].join(', ')})`;
      const complaint = `to_json(left(${shown}, 80)) || ${literal(` ${MISFIT} that ${quoted(column.name)} had in training`)}`;
      const name = lookUpColumn(builder.columns, column.name)?.name ?? column.name;
      return { ...column, name, sql: `case when ${box} is null then error(${complaint}) else ${box}.value end` };
    });
    const held = formulas.map((formula, index) => this.resultOf(formula, stage[index].sqlType));
    builder.add({ kind: 'extend', lists });
    this.set(set);
    for (const [index, { name }] of set.entries()) {
      const result = held[index];
      if (result) this.results.set(folded(name), result);
    }
  }

  /** Brings the job's columns to the types that they had in training. */
  private convert(reads: readonly Column[]): void {
    const { trained, builder } = this;
    const asRead = { ...trained, habits: [...(trained.training?.habits ?? []), ...(trained.habits ?? [])] };
    const set = withColumns([], reads).flatMap((column) => {
      const [found] = builder.find([column.name]);
      const parseOptions = this.changed.has(folded(found.name)) ? undefined : parseOptionsOf(column, asRead);
      const { sql, sqlType, fits } = asTrained(found, column, parseOptions);
      const name = identifier(found.name);
      if (sql === name) return [];
      const stop = refusal(name, column.type === 'other' ? column.sqlType : column.type);
      return { ...columnOf(found.name, sqlType), sql: fits ? `case when ${fits} then ${sql} else ${stop} end` : sql };
    });
    if (set.length > 0) this.set(set);
  }

  private set(set: readonly (Column & { readonly sql: string })[]): void {
    const { builder } = this;
    const known = new Set(builder.columns.map(({ name }) => folded(name)));
    const { setting } = builder;
    const items = set.map(({ name, sql }) => ({
      column: name,
      sql,
      setting,
      added: !known.has(folded(name)),
      strict: false,
    }));
    builder.add({ kind: 'compute', items });
    builder.project(
      withColumns(
        builder.columns,
        set.map(({ name, sqlType }) => columnOf(name, sqlType)),
      ),
    );
    for (const { name } of set) this.changed.add(folded(name));
  }

  /** There is none for a formula from before training's last join or aggregate: its column is an input. */
  private resultOf(formula: TrainedFormula, sqlType: string): FormulaResult | undefined {
    const sources = this.sources.get(formula);
    if (!sources) return undefined;
    const isSound = formula.uses.every((name, index) => {
      const result = this.results.get(folded(name));
      return result?.formula === sources[index] && result?.isSound !== false;
    });
    return { formula, sqlType, isSound, setting: this.builder.setting };
  }

  private refuseIfReplaced(input: string): void {
    const result = this.results.get(folded(input));
    if (!result) return;
    throw new UserError(
      `${result.setting}: this repeats a step of the training job, but the model needs ${quoted(input)} as it was before, for a step that this job leaves out.\nRepeat all of the training job's steps for that column and for those made from it, or none: the model applies them itself.`,
    );
  }

  private warnOfDoubles(remaining: readonly Formula[]): void {
    for (const formula of remaining) {
      const own = this.ownEntries.get(folded(formula.column));
      if (own?.step !== stepOf(formula) || (own.step !== 'scale' && own.step !== 'derive')) continue;
      this.builder.warnings.push({
        code: 'step-unlike-training',
        message: `${own.setting}: the training job's ${own.step} of ${quoted(formula.column)} was another, so the model applies that one after this.\nIf the two are meant to be one step, write it as in the training job, or leave it out.`,
      });
    }
  }
}

function renaming(old: string, column: string): Formula {
  return { column, sql: identifier(old), uses: [old], step: 'rename' };
}
