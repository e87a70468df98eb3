import { isUtf8 } from 'node:buffer';
import { quoted } from '../../job/wording.js';
import { SPAN_BYTES } from '../../kernels/text.js';
import type { FrameBuilder } from '../../partitions/frame-builder.js';
import { classifier, MISSING_TEXT, sentinelsOf } from '../../values/classify.js';
import { isAllDigits } from '../../values/date-format.js';
import { timeZoneNamed } from '../../values/time-zone.js';
import { formatOf } from '../formats/index.js';
import type { Problem, RowEvents, RowNote, RowReader } from '../parse/batch.js';
import { delimitedRows } from '../parse/delimited-rows.js';
import { JsonRows } from '../parse/json-rows.js';
import type { BadRows } from '../plan/bad-rows.js';
import { lackingColumns } from '../source/names.js';
import { Scanner } from '../source/scanner.js';
import type { LoadedRange, RangeReport } from '../split/range.js';
import type { FileRange } from '../split/splits.js';
import { type Cells, ColumnConverter, type ValueRules } from '../type/column-converter.js';
import { type Evidence, mergeEvidence, noEvidence } from '../type/evidence.js';
import { isNamedAsCode } from '../type/lookalikes.js';
import type { ColumnReading } from '../type/readings.js';
import { isTraded, mayDifferInMark, signsOfMark, withMarksTraded } from './decimal-marks.js';
import { FolderCells } from './folder-cells.js';
import { isJson } from './sparse.js';
import type { Findings, TextPlan } from './state.js';

const NOT_UTF8: Problem = {
  reason: 'it has bytes that are not UTF-8, unlike the rest of the file',
  remedy: "Correct them, set the file's encoding",
};

/** Later rows may be a little shorter than the first. */
const ROW_MARGIN = 1.1;

/** The work on one range. */
interface Pass {
  readonly scanner: Scanner;
  readonly reader: RowReader;
  readonly events: RowEvents;
  readonly converter: ColumnConverter;
  /** For each of the plan's columns. */
  readonly cells: readonly Cells[];
  readonly folders: FolderCells;
  readonly readings: readonly ColumnReading[];
  /** Of this range alone, with its decimal marks as they are written. */
  readonly evidence: readonly Evidence[];
}

/** Parses the ranges of a split in order. With no builder, or once a value does not fit, it only gathers evidence. */
export class SplitParser {
  readonly findings: Findings;
  private readonly rules: ValueRules;
  private readonly isJson: boolean;

  constructor(
    private readonly plan: TextPlan,
    private readonly badRows: BadRows,
    private readonly builder?: FrameBuilder,
    private readonly split: readonly FileRange[] = [],
  ) {
    const { settings, textColumns } = plan;
    this.findings = {
      rows: 0,
      bytes: 0,
      values: 0,
      fits: true,
      evidence: textColumns.map(noEvidence),
      newHeaders: new Map(),
      trimmed: new Set(),
      padded: new Set(),
      rowNotes: new Map(),
    };
    this.rules = {
      classify: classifier(settings),
      sentinels: sentinelsOf(settings.nulls),
      zone: timeZoneNamed(plan.timeZone),
      digitDates: isAllDigits(settings.dateFormat ?? ''),
    };
    this.isJson = isJson(plan);
  }

  parse(range: LoadedRange): RangeReport {
    const pass = this.begin(range);
    const { scanner, reader } = pass;
    const until = scanner.start + range.parts[0].length;
    for (let at = scanner.firstRecord(range.report.startedInQuotes); at < until; ) {
      at = reader.fill(at, until);
      if (reader.hasNewKeys) this.findings.fits = false;
      if (!range.validUtf8) this.dropInvalidText(pass);
      this.dropMisfits(pass);
      pass.folders.compare(scanner, reader);
      if (this.findings.rows === 0 && reader.batch.rows > 0) this.expectRows(reader.batch.rows, at - scanner.start);
      this.convertBatch(pass);
      this.findings.rows += reader.batch.rows;
      reader.batch.rows = 0;
    }
    this.findings.bytes += range.parts[0].length;
    this.findings.values += reader.values ?? 0;
    const notes = [...(this.compareColumns(range, pass) ?? []), ...pass.folders.notes];
    for (const [index, evidence] of pass.evidence.entries()) {
      const shown = isTraded(this.plan, range.report.file, index) ? withMarksTraded(evidence) : evidence;
      mergeEvidence(this.findings.evidence[index], shown, (place) => place);
    }
    const markSigns = mayDifferInMark(this.plan) ? pass.evidence.map(signsOfMark) : undefined;
    return {
      ...range.report,
      notes,
      markSigns,
      lastField: reader.lastField,
      lines: range.linesAbove + scanner.lineAt(until) - 1,
    };
  }

  private begin({ layout, parts, linesAbove, report: { file } }: LoadedRange): Pass {
    const { textColumns, settings } = this.plan;
    const scanner = new Scanner(parts, layout.dialect, !formatOf(settings).endsWithReturns);
    const firstStarts = new Map<RowNote, number>();
    const events: RowEvents = {
      placeOf: (start) => ({ file, line: linesAbove + scanner.lineAt(start) }),
      note: (code, start, more = 1) => {
        const { count = 0, first = events.placeOf(start) } = this.findings.rowNotes.get(code) ?? {};
        // Columns are converted one after another, so an earlier row may come later.
        const earlier = start < (firstStarts.get(code) ?? 0);
        if (count === 0 || earlier) firstStarts.set(code, start);
        this.findings.rowNotes.set(code, { count: count + more, first: earlier ? events.placeOf(start) : first });
      },
      reject: ({ reason, remedy, fatal }, start) => {
        const text = () => scanner.text(start, reader.endOf(start)).replace(/[\r\n]+$/, '');
        this.badRows.add({ ...events.placeOf(start), reason, remedy, skippable: !fatal }, text);
      },
    };
    const folders = new FolderCells(this.plan, file);
    const keys = textColumns.map(({ key }) => key);
    const takesComma = textColumns.map(({ reading }) => Boolean(reading.lenient) && reading.mark === ',');
    const reader = this.isJson
      ? new JsonRows(scanner, keys, events, takesComma)
      : delimitedRows(scanner, layout, keys, events);
    const cells = textColumns.map(({ name, trim }, index): Cells => {
      const field = this.isJson && folders.has(index) ? -1 : reader.fields[index];
      const mayBeCodes = isNamedAsCode(name);
      if (field < 0) return { spans: scanner.placeSpans([folders.textOf(index)]), stride: 0, mayBeCodes };
      const detected = layout.keepsSpaces.at(field);
      if (detected === false && layout.dialect.delimiter !== 'whitespace') this.findings.trimmed.add(index);
      return {
        spans: reader.batch.spans + field * SPAN_BYTES,
        stride: reader.batch.stride,
        keepsSpaces: detected !== undefined && !(trim ?? !detected),
        quotesText: !this.isJson && formatOf(settings).hasNumbers,
        mayBeCodes,
      };
    });
    const converter = new ColumnConverter(scanner, reader.batch, this.rules, (row) =>
      events.placeOf(reader.batch.startOf(row)),
    );
    const readings = textColumns.map(
      ({ reading }, index): ColumnReading => (isTraded(this.plan, file, index) ? { ...reading, mark: ',' } : reading),
    );
    return { scanner, reader, events, converter, cells, folders, readings, evidence: textColumns.map(noEvidence) };
  }

  /** Guesses the split's rows from its first batch. */
  private expectRows(rows: number, bytes: number): void {
    const total = this.split.reduce((sum, { start, end }) => sum + end - start, 0);
    this.builder?.expect(rows * Math.max(1, (ROW_MARGIN * total) / bytes));
  }

  private dropInvalidText({ scanner, reader, events }: Pass): void {
    const bad = new Set<number>();
    for (let row = 0; row < reader.batch.rows; row++) {
      const start = reader.batch.startOf(row);
      if (isUtf8(scanner.memory.bytes.subarray(start, reader.endOf(start)))) continue;
      events.reject(NOT_UTF8, start);
      bad.add(row);
    }
    reader.batch.remove(bad);
  }

  /** A value that does not fit its declared type makes a bad row. */
  private dropMisfits({ reader: { batch }, events, converter, cells, readings, evidence }: Pass): void {
    const bad = new Set<number>();
    for (const [index, reading] of readings.entries()) {
      const { name } = this.plan.textColumns[index];
      if (!reading.declared || reading.type === 'text') continue;
      for (const row of converter.typed(cells[index], reading, evidence[index])) {
        if (bad.has(row)) continue;
        bad.add(row);
        events.reject(misfit(converter.textOf(cells[index], row), name, reading), batch.startOf(row));
      }
    }
    if (bad.size > 0) batch.remove(bad);
  }

  private convertBatch({ reader: { batch }, events, converter, cells, ...pass }: Pass): void {
    const { findings } = this;
    if (batch.rows === 0) return;
    for (const [index, { name, watched }] of this.plan.textColumns.entries()) {
      const reading = pass.readings[index];
      const asCast = this.plan.asCast?.get(name);
      const evidence = reading.declared && !asCast ? undefined : pass.evidence[index];
      const builder = findings.fits ? this.builder : undefined;
      if (reading.type === 'text' || !builder) {
        if (watched && evidence) converter.typed(cells[index], widest(asCast ?? reading), evidence);
        if (!builder) continue;
        const rule = this.plan.keys?.get(name);
        // What is missing in a key is settled once it has been loaded.
        const nulls = rule && !this.plan.settings.nulls ? reading.nulls?.filter(isUnusual) : reading.nulls;
        builder.appendVector(index, converter.text(cells[index], nulls), batch.rows);
        for (const row of rule?.trim ? [] : converter.listedRows()) {
          findings.padded.add(index);
          events.note('spaces-kept', batch.startOf(row));
        }
      } else if (converter.typed(cells[index], reading, evidence).length > 0) findings.fits = false;
      else builder.appendVector(index, converter.vector(reading.type), batch.rows);
    }
  }

  /** Takes note of the columns that the plan lacks, and tells of those that a file lacks. */
  private compareColumns({ layout, report }: LoadedRange, { reader, folders }: Pass): RangeReport['notes'] {
    const { findings, plan } = this;
    if (reader.hasNewKeys) {
      findings.newHeaders.set(JSON.stringify(reader.keys), reader.keys);
      findings.fits = false;
    }
    if (!report.notes || layout.names.length === 0) return report.notes;
    const lacking = plan.textColumns.filter((_, index) => reader.fields[index] < 0 && !folders.has(index));
    if (lacking.length === 0) return report.notes;
    return [...report.notes, { code: 'columns-differ', text: lackingColumns(lacking.map(({ name }) => name)) }];
  }
}

function isUnusual(word: string): boolean {
  return !MISSING_TEXT.includes(word);
}

function misfit(text: string, column: string, { type }: ColumnReading): Problem {
  const value = `${quoted(text)} in column ${quoted(column)}`;
  if (type === 'number' && /^\s*[-+]?\d{16,}\s*$/.test(text))
    return {
      reason: `${value} has more digits than a number keeps`,
      remedy: 'Give the column the type integer or text',
    };
  const setting = type === 'date' || type === 'timestamp' ? 'set dateFormat' : 'add it to nulls if it means missing';
  return { reason: `${value} is no ${type}`, remedy: `Correct it, ${setting}` };
}

/** The reading under which the kernel can tally most of a column that is not being converted. */
function widest({ type, mark, zoned }: ColumnReading): ColumnReading {
  return { type: type === 'date' || type === 'timestamp' ? 'timestamp' : 'number', declared: false, mark, zoned };
}
