#!/usr/bin/env node
import { CommanderError } from 'commander';
import { codeOf, messageOf, UserError } from '../job/user-error.js';
import { withSwitchValuesFolded } from './flags.js';
import { createProgram } from './program.js';
import { printable } from './text.js';

// As in `shoal profile big.csv | head`: the reader has left, which is no fault.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

try {
  await createProgram().parseAsync(withSwitchValuesFolded(process.argv));
} catch (error) {
  process.exitCode = exitStatus(error);
  if (!(error instanceof CommanderError)) console.error(explain(error).split('\n').map(printable).join('\n'));
}

function exitStatus(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  return error instanceof UserError ? 2 : 1;
}

function explain(error: unknown): string {
  if (process.env.SHOAL_DEBUG && error instanceof Error) return error.stack ?? error.message;
  if (codeOf(error) === 'ENOSPC' || /No space left on device/.test(messageOf(error))) {
    return 'The disk is full. Earlier results are as they were.\nFree some space, or point --out at another disk.';
  }
  return messageOf(error);
}
