import type { ReduceContext } from '../engine/context.js';
import { Slot } from '../engine/slot.js';
import type { InputSettings } from '../job/schema/input.js';
import { UserError } from '../job/user-error.js';
import { type InputPlan, planInput } from '../read/index.js';
import { type Column, isNumeric, lookUpColumn } from '../table/columns.js';
import type { ModelFile } from '../table/labeller.js';
import type { Preparation } from '../table/preparation.js';
import { matchInputs, needsConversion } from './features.js';

type Types = [column: string, type: NonNullable<InputSettings['types']>[string]][];

/** The model as it was when the run began, whatever happens to its file meanwhile. */
export const appliedModel = new Slot<ModelFile>('predict/model');

/** Plans the job's input. When the job applies a model, values are read as they were in training. */
export async function planJobInput(context: ReduceContext): Promise<InputPlan> {
  const { input, predict, prepare } = context.job;
  if (!predict) return planInput(context, input, 'input');
  const { readModelFile } = await import('./model-file.js');
  const model = await readModelFile(context.sources, predict.model);
  await appliedModel.save(context, model);
  const { preparation } = model;
  const { types: _, ...reading } = preparation.reading ?? {};
  const { nulls, decimal, dateFormat, sheet } = reading;
  const asValuesWere = { nulls, decimal, dateFormat, ...input };
  const typesFor = prepare.length > 0 ? textTypes : trainedTypes;
  const planWith = async (given: InputSettings) => {
    const plan = (settings: InputSettings) => planInput(context, settings, 'input', preparation.habits);
    const detected = await plan(given);
    const settings = { ...betterThanGuessed(detected, reading), ...given };
    const found = Object.keys(settings).length > Object.keys(given).length ? await plan(settings) : detected;
    const types = typesFor(preparation, found.columns);
    return types.length > 0 ? plan({ ...settings, types: { ...Object.fromEntries(types), ...given.types } }) : found;
  };
  // New files need not be laid out like the old. But if detection fails, they may be: with a title, say.
  const tries = [
    ...(sheet === undefined ? [] : [{ sheet, ...asValuesWere }]),
    asValuesWere,
    ...(Object.keys(reading).length === 0 ? [] : [{ ...reading, ...input }]),
  ];
  const faults = new Map<InputSettings, UserError>();
  for (const settings of tries) {
    try {
      return await planWith(settings);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      faults.set(settings, error);
    }
  }
  throw faults.get(asValuesWere);
}

/** The training job's settings for what detection has had to make up: a code page, and names where there is no header. */
function betterThanGuessed(plan: InputPlan, { encoding, names }: Partial<InputSettings>): Partial<InputSettings> {
  if (plan.kind !== 'text') return {};
  const { layout } = plan.first;
  const isCodePage = (name: string) => !/^utf/i.test(name);
  return {
    ...(encoding && isCodePage(encoding) && isCodePage(layout.encoding) && { encoding }),
    ...(names && !layout.header && layout.names.length === names.length && { names }),
  };
}

/** The types that the model's columns must be given, so that a value that does not fit is reported with its line. */
function trainedTypes(preparation: Preparation, columns: readonly Column[]): Types {
  return matchInputs(preparation, columns).flatMap((found, index) => {
    const trained = preparation.inputs[index];
    if (!needsConversion(found, trained) || (isNumeric(found) && isNumeric(trained))) return [];
    return [[found.name, trained.type === 'integer' ? 'number' : trained.type]];
  });
}

/** The job's own steps may yet make or convert the model's columns. But text such as 1.10 must reach them whole. */
function textTypes({ inputs }: Preparation, columns: readonly Column[]): Types {
  return inputs.flatMap(({ name, type }) => {
    const found = lookUpColumn(columns, name);
    return type === 'text' && found && found.type !== 'text' ? [[found.name, type]] : [];
  });
}
