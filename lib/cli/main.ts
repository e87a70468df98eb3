import { inspect } from 'node:util';
import { CommanderError } from 'commander';
import { codeOf, messageOf, UserError } from '../job/user-error.js';
import { spareThreads } from '../laptop/pool.js';
import { explainSystemError } from '../laptop/system-errors.js';
import type { Thread } from '../laptop/thread.js';
import { printable } from './text.js';

/** `spare` is a thread that a run may take for a worker. */
export async function runCommand(spare?: Thread): Promise<void> {
  if (spare) spareThreads.push(spare);
  // Progress that cannot be shown is no reason to end a run.
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error) => {
    // As in `shoal profile big.csv | head`: the reader has left, which is no fault.
    if (codeOf(error) === 'EPIPE') return;
    const cause = messageOf(explainSystemError(error, 'the output')).split('\n')[0];
    console.error(`The command finished, but its output could not be printed. ${cause}`);
    process.exitCode = 1;
  });

  try {
    // Loading opens files, so it can fail as a run can.
    const { createProgram } = await import('./program.js');
    const { withSwitchValuesFolded } = await import('./flags.js');
    await createProgram().parseAsync(withSwitchValuesFolded(process.argv));
  } catch (error) {
    process.exitCode = exitStatus(error);
    if (!(error instanceof CommanderError)) console.error(explain(error).split('\n').map(printable).join('\n'));
  }
}

function exitStatus(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  return error instanceof UserError ? 2 : 1;
}

function explain(error: unknown): string {
  if (process.env.SHOAL_DEBUG && error instanceof Error) return inspect(error);
  const isRaw = error instanceof Error && 'syscall' in error && codeOf(error) === 'EMFILE';
  return messageOf(isRaw ? explainSystemError(error, 'the command') : error);
}
