// From seeds to a case: two tables and a job that suits them.
import fc from 'fast-check';
import { Dice } from './dice.js';
import { drawSql, QUERIES } from './expressions.js';
import { Refusal, Rows, withConnection } from './oracle.js';
import type { Table } from './sql.js';
import { applyStep, type Scope, STEPS, type Step } from './steps.js';
import { makeTables, seeds, type TableSeeds, tableSeeds } from './tables.js';

/** How a case lies on disk and is cut up. None of it may change the answer. */
export interface Layout {
  formats: { input: string; other: string };
  /** A folder of this many files for each table, or one file. */
  files: number;
  /** About how many partitions the input makes, unless that is left to Shoal. */
  partitions?: number;
  /** Of the writers' options, and of where files end. */
  seed: number;
}

export interface Case {
  input: Table;
  other: Table;
  prepare: Step[];
  /** The other table's own steps. */
  prepareOther: Step[];
  queries: Record<string, string>;
  timeZone: string;
  layout: Layout;
}

export interface CaseSeeds {
  steps: number[];
  otherSteps: number[];
  queries: number[];
  input: TableSeeds;
  other: TableSeeds;
  timeZone: string;
  files: number;
  partitions: number;
  layout: number;
}

const MOST_ROWS = 20_000;
/** Most steps that would stop the run or leave no rows are left out, since they hide the steps after them. */
const CHANCE_OF_DEAD_END = 0.15;

/** The steps about whose rows the manual leaves nothing open. */
const SETTLED = ['filter', 'derive', 'dedupe', 'dropNulls', 'rename'];

export const caseSeeds: fc.Arbitrary<CaseSeeds> = fc.record({
  steps: fc.array(seeds, { maxLength: 7, size: 'max' }),
  otherSteps: fc.array(seeds, { maxLength: 2 }),
  queries: fc.array(seeds, { maxLength: 1 }),
  input: tableSeeds({ columns: 10, rows: 40 }),
  other: tableSeeds({ columns: 3, rows: 12 }),
  timeZone: fc.constantFrom('UTC', 'Europe/Madrid', 'America/St_Johns'),
  files: fc.constantFrom(1, 2, 3),
  partitions: fc.constantFrom(0, 2, 3, 5),
  layout: seeds,
});

export function makeCase(drawn: CaseSeeds): Promise<Case> {
  return withConnection(async (database) => {
    const { input, other } = makeTables(drawn.input, drawn.other);
    const rows = await (await Rows.load(database, input)).withoutNaN();
    const read = await Rows.load(database, other);
    const own = await drawSteps({ rows: await read.withoutNaN(), other: read, values: [] }, drawn.otherSteps, SETTLED);
    const prepareOther = own.scope ? own.prepare : [];
    const start = { rows, other: prepareOther.length > 0 ? own.scope.rows : read, values: [] };
    const { prepare, scope } = await drawSteps(start, drawn.steps, Object.keys(STEPS));
    const queries = scope ? drawn.queries.map((seed) => drawSql(QUERIES, scope.rows.columns, new Dice(seed))) : [];
    if (queries.length > 0 && drawn.layout % 2) queries.push('from q0 limit 5 offset 1');
    return {
      input,
      other,
      prepare,
      prepareOther,
      queries: Object.fromEntries(queries.map((sql, index) => [`q${index}`, sql])),
      timeZone: drawn.timeZone,
      layout: {
        formats: { input: drawn.input.format, other: drawn.other.format },
        files: drawn.files,
        partitions: drawn.partitions || undefined,
        seed: drawn.layout,
      },
    };
  }, drawn.timeZone);
}

/** The steps, and what they leave unless the last of them stops the run. */
async function drawSteps(
  start: Scope,
  stepSeeds: number[],
  names: string[],
): Promise<{ prepare: Step[]; scope?: Scope }> {
  const kinds = names.flatMap((kind) => Array(STEPS[kind].weight ?? 1).fill(kind));
  const prepare: Step[] = [];
  let scope = start;
  for (const seed of stepSeeds) {
    const dice = new Dice(seed);
    const [first, mayEnd] = [kinds[dice.below(kinds.length)], dice.chance(CHANCE_OF_DEAD_END)];
    // A value shows only in a later step.
    for (const kind of first === 'let' ? ['let', dice.pick(['derive', 'filter'])] : [first]) {
      const step = { [kind]: await STEPS[kind].draw(scope, dice) };
      if (!step[kind]) break;
      try {
        const next = { ...scope, ...(await applyStep(scope, step)) };
        if (next.rows.count > MOST_ROWS || (next.rows.count === 0 && scope.rows.count > 0 && !mayEnd)) break;
        scope = next;
        prepare.push(step);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (mayEnd && kind !== 'let') return { prepare: [...prepare, step] };
        break;
      }
    }
  }
  return { prepare, scope };
}
