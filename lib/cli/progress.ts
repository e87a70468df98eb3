import type { Progress } from '../engine/progress.js';
import { printable } from './text.js';

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const BAR_WIDTH = 20;
const SECONDS_BETWEEN_LOG_LINES = 5;

export interface Display {
  onProgress(progress: Progress): void;
  onStatus(text: string): void;
  close(): void;
}

/** Progress on stderr: one animated line on a terminal, and a few plain lines anywhere else. */
export async function openDisplay(quiet: boolean): Promise<Display> {
  if (quiet) return { onProgress() {}, onStatus() {}, close() {} };
  return process.stderr.isTTY && process.env.TERM !== 'dumb' ? animatedDisplay() : plainDisplay();
}

async function animatedDisplay(): Promise<Display> {
  const { createLogUpdate } = await import('log-update');
  // Hiding the cursor would need an exit hook, which takes Ctrl-C away from the run.
  const draw = createLogUpdate(process.stderr, { showCursor: true });
  const startedAt = Date.now();
  let line = 'Starting';
  let frame = 0;
  const redraw = () =>
    draw(`${SPINNER[frame++ % SPINNER.length]} ${line}  ${Math.floor((Date.now() - startedAt) / 1000)} s`);
  const timer = setInterval(redraw, 100);
  redraw();
  return {
    onProgress({ phase, round, activity, done, tasks }) {
      const filled = Math.round((BAR_WIDTH * done) / Math.max(1, tasks));
      const bar = tasks > 1 ? `  ${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${done}/${tasks}` : '';
      line = `${phase}, round ${round}: ${activity}${bar}`;
      if (done === 0) redraw();
    },
    onStatus(text) {
      line = printable(text);
    },
    close() {
      clearInterval(timer);
      draw.clear();
    },
  };
}

/** A line when the subject changes, and otherwise only now and then, so that a log stays short. */
function plainDisplay(): Display {
  let last = { subject: '', line: '', at: 0 };
  const log = (subject: string, line: string) => {
    const due = line !== last.line && Date.now() - last.at > SECONDS_BETWEEN_LOG_LINES * 1000;
    if (subject === last.subject && !due) return;
    console.error(printable(line));
    last = { subject, line, at: Date.now() };
  };
  return {
    onProgress: ({ phase, round, activity, done, tasks }) =>
      log(phase, `${phase}, round ${round}: ${activity}${done > 0 ? ` (${done}/${tasks})` : ''}`),
    onStatus: (text) => log(text.split(' ')[0], text),
    close() {},
  };
}
