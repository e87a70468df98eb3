// The columns of a text input, as its headers, keys and values reveal them.

import { columnOf, freeName, SQL_TYPES, ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { InputSettings } from '../../job/schema/input.js';
import { MISSING_TEXT } from '../../values/classify.js';
import { folderValues } from '../source/files.js';
import { MOST_COLUMNS } from '../source/limits.js';
import { checkColumnCount, declaredTypes, unknownKeys, usableNames } from '../source/names.js';
import { noEvidence } from '../type/evidence.js';
import type { Candidate, ColumnReading } from '../type/readings.js';
import { isJson, withDensity } from './sparse.js';
import type { Findings, TextColumn, TextPlan } from './state.js';

/** Adds a column for each key that parsing met and the plan lacks. */
export function withKeysFound(plan: TextPlan, findings: readonly Findings[]): TextPlan {
  const keys = plan.textColumns.map(({ key }) => key);
  for (const header of findings.flatMap(({ newHeaders }) => [...newHeaders.values()])) {
    if (keys.length > MOST_COLUMNS) break;
    keys.push(...unknownKeys(keys, header, isJson(plan)).map((position) => header[position]));
  }
  return withNewColumns(withDensity(plan, keys.length, findings), keys.slice(plan.textColumns.length));
}

/** Adds columns that have not been seen before, as text until their values are known. Folders' columns stay last. */
export function withNewColumns(plan: TextPlan, keys: readonly string[]): TextPlan {
  const names = plan.textColumns.map(({ name }) => name);
  checkColumnCount(names.length + keys.length, plan.name);
  const taken = new Set(names.map((name) => name.toLowerCase()));
  const added = usableNames(keys).map((usable, index): TextColumn => {
    const key = keys[index];
    const name = taken.has(usable.toLowerCase()) ? freeName(usable, taken) : usable;
    taken.add(name.toLowerCase());
    return {
      key,
      name,
      watched: true,
      trim: plan.columnFormats.find(({ column }) => column.toLowerCase() === name.toLowerCase())?.trim,
      sample: noEvidence(),
      reading: { type: 'text', declared: false, nulls: MISSING_TEXT },
    };
  });
  const inFolders = new Set(plan.files.flatMap((file) => [...folderValues(file).keys()]));
  const all = [...plan.textColumns, ...added];
  const fromFolder = ({ key }: TextColumn) => inFolders.has(key) && !plan.first.layout.keys.includes(key);
  return { ...plan, textColumns: [...all.filter((column) => !fromFolder(column)), ...all.filter(fromFolder)] };
}

export function withReadings(plan: TextPlan, readings: readonly ColumnReading[]): TextPlan {
  return {
    ...plan,
    textColumns: plan.textColumns.map((column, index) => ({ ...column, reading: readings[index] })),
    columns: plan.textColumns.map(({ name }, index) =>
      columnOf(name, readings[index].zoned ? ZONED_TIMESTAMP : SQL_TYPES[readings[index].type]),
    ),
  };
}

/** The columns with the sample's evidence, and the types that the settings declare. */
export function candidatesOf(plan: TextPlan, final: boolean): Candidate[] {
  const types = declaredTypes(
    plan.textColumns.map(({ name }) => name),
    plan.settings,
    plan.name,
    final,
  );
  const columnFormats = new Map(
    plan.columnFormats.map((columnFormat) => [columnFormat.column.toLowerCase(), columnFormat]),
  );
  return plan.textColumns.map(({ name, sample }, index) => {
    const columnFormat = columnFormats.get(name.toLowerCase());
    const given = types[index] ?? (plan.keys?.get(name)?.asText ? 'text' : undefined);
    return {
      name,
      declared: given ?? columnFormat?.type,
      isTrained: !given && columnFormat?.type !== undefined,
      kept: plan.keys?.get(name)?.values,
      cast: plan.casts?.get(name),
      columnFormat,
      evidence: sample,
    };
  });
}

/** The settings by which values are judged, which the delimiter bears on. */
export function valueSettings({ settings, first, marks }: TextPlan): InputSettings {
  return { ...settings, delimiter: first.layout.dialect.delimiter, ...(marks && { decimal: '.' }) };
}
