import type { ColumnFormat, Preparation } from '../columns/preparation.js';
import type { InputSettings } from '../job/schema/input.js';
import { UserError } from '../job/user-error.js';
import type { PrepareReduce } from '../prepare/context.js';
import { warningsAboutParams, withParams } from '../prepare/trained/params.js';
import { appliedModel, trainedFeatures } from '../prepare/trained/slots.js';
import { formatOf } from '../read/formats/index.js';
import { type InputPlan, planInput } from '../read/index.js';
import { columnFormatsFor } from './column-formats.js';
import { matchInputs } from './features.js';
import { labelPreparationOf, withLabelFormats } from './labels.js';

/** Plans the job's input. When the job applies a model, values are read as they were in training. */
export async function planJobInput(context: PrepareReduce): Promise<InputPlan> {
  const { input, predict, params, unusedParams = [] } = context.settings;
  const warnOfParams = (trained?: Preparation) => {
    for (const { code, message } of warningsAboutParams(params, unusedParams, trained)) context.warn(code, message);
  };
  if (!predict) {
    warnOfParams();
    return planInput(context, input, 'input');
  }
  const { readModelFile } = await import('./model-file.js');
  const file = await readModelFile(context.sources, predict.model);
  const saved = { ...file, preparation: { ...file.preparation, label: labelPreparationOf(file) } };
  warnOfParams(saved.preparation);
  const model = { ...saved, preparation: withParams(saved.preparation, params) };
  const { features, preparation } = model;
  const plan = await planAsTrained(inZoneOf(context, preparation), preparation);
  const { nulls, decimal, dateFormat } = { ...preparation.reading, ...input };
  // The reader has trimmed delimited text already, and knew which spaces were within quotes.
  const undone = (habits?: readonly ColumnFormat[]) =>
    habits?.filter((columnFormat) => plan.kind !== 'text' || formatOf(plan.settings).hasNumbers || !columnFormat.nulls);
  const { habits, label, training } = preparation;
  await Promise.all([
    appliedModel.save(context, model),
    trainedFeatures.save(context, {
      features,
      preparation: {
        ...preparation,
        reading: { nulls, decimal, dateFormat },
        habits: undone(habits),
        label: label && { ...label, habits: undone(label.habits) },
        training: training && { ...training, habits: undone(training.habits) },
      },
    }),
  ]);
  return plan;
}

/** A job without steps takes on the model's zone. Steps would run in the job's own, so that must be the same. */
function inZoneOf(context: PrepareReduce, { timeZone = 'UTC' }: Preparation): PrepareReduce {
  const { settings } = context;
  const own = settings.timeZone ?? (settings.prepare.length > 0 ? 'UTC' : timeZone);
  if (own !== timeZone)
    throw new UserError(
      `timeZone: the job's is ${own}, but the model was trained in ${timeZone}.\nSet timeZone: ${timeZone}, so that times have the days and hours that they had then.`,
    );
  return { ...context, settings: { ...settings, timeZone } };
}

async function planAsTrained(context: PrepareReduce, preparation: Preparation): Promise<InputPlan> {
  const { input, prepare } = context.settings;
  const { types: _, ...reading } = preparation.reading ?? {};
  const { nulls, decimal, dateFormat, sheet } = reading;
  const asValuesWere = { nulls, decimal, dateFormat, ...input };
  const columnFormats = withLabelFormats(columnFormatsFor(preparation, prepare), preparation, prepare);
  const planWith = async (given: InputSettings) => {
    const plan = (settings: InputSettings) => planInput(context, settings, 'input', columnFormats);
    const detected = await plan(given);
    const settings = { ...betterThanGuessed(detected, reading), ...given };
    const found = Object.keys(settings).length > Object.keys(given).length ? await plan(settings) : detected;
    // The job's steps may yet make the model's columns, and a later JSON record may yet bring them.
    if (prepare.length === 0 && formatOf(found.settings).records !== 'json') matchInputs(preparation, found.columns);
    return found;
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
