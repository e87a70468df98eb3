import type { ReduceContext } from '../../engine/context.js';
import { UserError } from '../../job/user-error.js';
import { countOf } from '../../job/wording.js';
import { isPackedFile } from '../formats/compression.js';
import { formatOf } from '../formats/index.js';
import { BadRows, refusalOf } from '../plan/bad-rows.js';
import { sniffFile } from '../sniff/file.js';
import { type FileLayout, HEAD_BYTES } from '../sniff/layout.js';
import type { Bytes } from '../source/bytes.js';
import { emptyInput, folderValues } from '../source/files.js';
import type { Request } from '../source/request.js';
import { loadRange } from '../split/range.js';
import { packSplits, splitSize } from '../split/splits.js';
import { chooseReadings, isPlainText } from '../type/readings.js';
import { candidatesOf, valueSettings, withKeysFound, withNewColumns, withReadings } from './columns.js';
import { SplitParser } from './split-parser.js';
import type { TextPlan } from './state.js';

const PLAIN_NAME = /\.(csv|tsv|txt|jsonl?)$/i;
/** As Spark, Hive and Redshift name them. */
const PART_NAME = /(^|\/)(part-(\w-)?\d{5}|\d{6}_\d)[^/]*$|\d{4}_part_\d\d/;

/** Plans any format that is read as lines of text. The first file's head gives the dialect and a guess at the types. */
export async function planText(context: ReduceContext, given: Request): Promise<TextPlan> {
  const format = formatOf(given.settings);
  const request =
    format.nulls && !given.settings.nulls ? { ...given, settings: { ...given.settings, nulls: format.nulls } } : given;
  const { files, settings } = request;
  await format.warnOf?.(context, files[0], settings);
  for (const [position, file] of files.entries()) {
    const { layout, bytes, partial, packed, expansion } = await sniffFile(context, request, file);
    if (layout.names.length === 0 && layout.bounds[1] === 0) continue;
    if (await isHeaderlessPart(context, request, position, layout))
      return planText(context, { ...given, settings: { ...given.settings, header: false } });
    const draft: TextPlan = {
      ...request,
      kind: 'text',
      revision: 0,
      first: { position, layout },
      states: files.map((each) => {
        const likeFirst = each === file || format.toLines || !PLAIN_NAME.test(each.name);
        const isPacked = (packed && likeFirst) || isPackedFile(each);
        return isPacked ? { packed: true, size: Math.ceil(each.size * expansion) } : { size: each.size };
      }),
      textColumns: [],
      columns: [],
      splits: [],
      splitBytes: 0,
      bytes: 0,
      quoteStarts: new Map(),
    };
    return withSplits(context, await withSampledColumns(draft, bytes, !partial));
  }
  if (settings.skipRows && files.some(({ size }) => size > 0))
    throw new UserError(
      `${request.name}: no table is left below the ${countOf(settings.skipRows, 'line')} that skipRows passes over.\nLower skipRows, or leave it out.`,
    );
  throw emptyInput(files);
}

/** An engine writes a header in all of its parts or in none, so the next part settles a guess. */
async function isHeaderlessPart(context: ReduceContext, request: Request, position: number, layout: FileLayout) {
  const [file, next] = request.files.slice(position, position + 2);
  const isGuess = layout.header && layout.notes.some(({ code }) => code === 'header-guessed');
  if (!isGuess || !next || ![file, next].every(({ name }) => PART_NAME.test(name))) return false;
  const { keys } = (await sniffFile(context, { ...request, settings: { ...request.settings, header: true } }, next))
    .layout;
  return keys.length === layout.keys.length && !keys.some((key) => layout.keys.includes(key));
}

/** Splits the input by what is now known of its files' sizes. */
export function withSplits(context: ReduceContext, plan: TextPlan): TextPlan {
  const bytes = plan.states.reduce((sum, { size }) => sum + size, 0);
  const splitBytes = Math.min(splitSize(context, bytes), plan.mostSplitBytes ?? Number.POSITIVE_INFINITY);
  const sizedRanges = plan.states.map(({ size, packed, stored }, file) => {
    const divisible = !packed || Boolean(stored);
    return { file, start: 0, end: divisible ? size : Number.POSITIVE_INFINITY, bytes: size, divisible };
  });
  return { ...plan, bytes, splitBytes, splits: packSplits(sizedRanges, splitBytes), quoteStarts: new Map() };
}

async function withSampledColumns(draft: TextPlan, bytes: Bytes, isWhole: boolean): Promise<TextPlan> {
  const { position, layout } = draft.first;
  const range = await loadRange({ file: position, start: 0, end: HEAD_BYTES }, bytes, layout);
  const parse = (plan: TextPlan) => {
    const badRows = BadRows.discarding(plan);
    const parser = new SplitParser(plan, badRows);
    parser.parse(range);
    // Such as a quote that is never closed. The sample is read as text, so it would miss an earlier misfit.
    const isFirst = !plan.settings.types && plan.columnFormats.length === 0;
    if (badRows.fault?.skippable === false && isWhole && isFirst && range.validUtf8)
      throw refusalOf(plan, badRows.fault);
    return parser.findings;
  };
  const named = layout.keys.length > 0 ? withNewColumns(draft, layout.keys) : withKeysFound(draft, [parse(draft)]);
  const known = new Set(named.textColumns.map(({ key }) => key.toLowerCase()));
  const inFolders = new Set(draft.files.flatMap((file) => [...folderValues(file).keys()]));
  const plan = withNewColumns(
    named,
    [...inFolders].filter((key) => !known.has(key.toLowerCase())),
  );
  const { evidence } = parse(plan);
  const final = draft.files.length === 1 && layout.names.length > 0;
  const candidates = candidatesOf(plan, final).map((column, index) => ({ ...column, evidence: evidence[index] }));
  const textColumns = plan.textColumns.map((column, index) => ({
    ...column,
    sample: evidence[index],
    watched: !isPlainText(candidates[index]),
  }));
  return withReadings({ ...plan, textColumns }, chooseReadings(candidates, valueSettings(plan)));
}
