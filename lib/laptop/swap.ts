import { existsSync, lstatSync, mkdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { RESULT_FILE } from '../result/result.js';
import { renamePatiently } from '../store/rename.js';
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
  renamePatiently(`${journal}.new`, journal);
  const { leaving, arriving } = movesOf(out, workFolder, { outgoing, incoming });
  try {
    for (const [from, to] of [...leaving, ...arriving]) move(from, to);
  } catch (error) {
    undoUnfinishedSwap(out, workFolder);
    throw error;
  }
  removeEmptied(
    out,
    leaving.map(([from]) => from),
  );
}

/** `result.json` arrives last. Once it has, others may rely on the results, so they are never taken back. */
export function hasUnfinishedSwap(workFolder: string): boolean {
  return existsSync(join(workFolder, JOURNAL)) && existsSync(join(stagingFolder(workFolder), RESULT_FILE));
}

/** Gives whether there was one. It may itself be killed, and run again. */
export function undoUnfinishedSwap(out: string, workFolder: string): boolean {
  if (!hasUnfinishedSwap(workFolder)) return false;
  const journal = join(workFolder, JOURNAL);
  const { leaving, arriving } = movesOf(out, workFolder, JSON.parse(readFileSync(journal, 'utf8')));
  for (const [from, to] of [...leaving, ...arriving].reverse()) {
    if (!isPresent(from) && isPresent(to)) move(to, from);
  }
  rmSync(journal);
  removeEmptied(
    out,
    arriving.map(([, to]) => to),
  );
  return true;
}

/** Unlike `existsSync`, it does not take a failing disk for a missing file. */
function isPresent(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function removeEmptied(out: string, files: readonly string[]): void {
  for (const folder of new Set([...files.map(dirname), ...files.map((file) => dirname(dirname(file)))])) {
    try {
      if (folder.length > out.length) rmdirSync(folder);
    } catch {
      // It holds other files.
    }
  }
}

function movesOf(out: string, workFolder: string, journal: Journal): { leaving: Move[]; arriving: Move[] } {
  return {
    leaving: journal.outgoing.map((path) => [join(out, path), join(workFolder, 'old', path)]),
    arriving: journal.incoming.map((path) => [join(stagingFolder(workFolder), path), join(out, path)]),
  };
}

function move(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  renamePatiently(from, to);
}
