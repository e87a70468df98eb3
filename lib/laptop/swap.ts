import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { stagingFolder } from './host.js';

type Move = [from: string, to: string];

interface Journal {
  readonly outgoing: readonly string[];
  readonly incoming: readonly string[];
}

const JOURNAL = 'swap.json';

/**
 * Moves `outgoing` from `out` to the work folder, then `incoming` from staging to `out`. It is all renames, with no
 * pause in which a signal could be handled, and a journal lets the next run undo a swap that was killed.
 */
export function swapIn(
  out: string,
  workFolder: string,
  outgoing: readonly string[],
  incoming: readonly string[],
): void {
  const journal = join(workFolder, JOURNAL);
  writeFileSync(`${journal}.new`, JSON.stringify({ outgoing, incoming } satisfies Journal));
  renameSync(`${journal}.new`, journal);
  const { leaving, arriving } = movesOf(out, workFolder, { outgoing, incoming });
  try {
    for (const [from, to] of [...leaving, ...arriving]) move(from, to);
  } catch (error) {
    undoUnfinishedSwap(out, workFolder);
    throw error;
  }
  rmSync(journal);
  for (const folder of new Set(leaving.map(([from]) => dirname(from)))) {
    if (readdirSync(folder).length === 0) rmdirSync(folder);
  }
}

export function undoUnfinishedSwap(out: string, workFolder: string): void {
  const journal = join(workFolder, JOURNAL);
  if (!existsSync(journal)) return;
  const { leaving, arriving } = movesOf(out, workFolder, JSON.parse(readFileSync(journal, 'utf8')));
  for (const [from, to] of [...leaving, ...arriving].reverse()) {
    if (!existsSync(from) && existsSync(to)) move(to, from);
  }
  rmSync(journal);
}

function movesOf(out: string, workFolder: string, journal: Journal): { leaving: Move[]; arriving: Move[] } {
  return {
    leaving: journal.outgoing.map((path) => [join(out, path), join(workFolder, 'old', path)]),
    arriving: journal.incoming.map((path) => [join(stagingFolder(workFolder), path), join(out, path)]),
  };
}

function move(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  renameSync(from, to);
}
