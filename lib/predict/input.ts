import type { ReduceContext } from '../engine/context.js';
import { Slot } from '../engine/slot.js';
import type { InputSettings } from '../job/schema/input.js';
import { UserError } from '../job/user-error.js';
import { type InputPlan, planInput } from '../read/index.js';
import { isNumeric } from '../table/columns.js';
import type { ModelFile } from '../table/labeller.js';
import type { Preparation } from '../table/preparation.js';
import { matchInputs, needsConversion } from './features.js';

/** The model as it was when the run began, whatever happens to its file meanwhile. */
export const appliedModel = new Slot<ModelFile>('predict/model');

/** Plans the job's input. When the job applies a model, values are read as they were in training. */
export async function planJobInput(context: ReduceContext): Promise<InputPlan> {
  const { input, predict, prepare } = context.job;
  if (!predict) return planInput(context, input, 'input');
  const { readModelFile } = await import('./model-file.js');
  const model = await readModelFile(context.sources, predict.model);
  await appliedModel.save(context, model);
  const { types: _, ...reading } = model.preparation.reading ?? {};
  const { nulls, decimal, dateFormat } = reading;
  const asValuesWere = { nulls, decimal, dateFormat, ...input };
  // The job's own steps may yet make the model's columns, so they are matched later.
  if (prepare.length > 0) return planInput(context, asValuesWere, 'input');
  try {
    return await planForModel(context, asValuesWere, model.preparation);
  } catch (error) {
    if (!(error instanceof UserError) || Object.keys(reading).length === 0) throw error;
    // New files need not be laid out like the old. But if detection fails, they may be: with no header, say.
    return planForModel(context, { ...reading, ...input }, model.preparation).catch(() => Promise.reject(error));
  }
}

/** Fixes the types of the model's columns, so that a value that does not fit is reported with its line. */
async function planForModel(
  context: ReduceContext,
  settings: InputSettings,
  preparation: Preparation,
): Promise<InputPlan> {
  const plan = await planInput(context, settings, 'input');
  const types = matchInputs(preparation, plan.columns).flatMap((found, index) => {
    const trained = preparation.inputs[index];
    if (!needsConversion(found, trained) || (isNumeric(found) && isNumeric(trained))) return [];
    return [[found.name, trained.type === 'integer' ? 'number' : trained.type]];
  });
  if (types.length === 0) return plan;
  return planInput(context, { ...settings, types: { ...Object.fromEntries(types), ...settings.types } }, 'input');
}
