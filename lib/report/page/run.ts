import { stringify } from 'yaml';
import { countOf, listOf } from '../../job/wording.js';
import type { Result } from '../../result/result.js';
import { figure, figures, meter, table } from '../draw/blocks.js';
import { type Html, html } from '../draw/html.js';

export function runSection({ timing, job }: Result): Html {
  const phases = Object.entries(timing.phases);
  const slowest = Math.max(...phases.map(([, seconds]) => seconds));
  return figures([
    figure({
      title: 'Time per phase',
      notes: [
        `${timing.seconds.toFixed(2)} seconds and ${countOf(timing.rounds, 'round')}, up to the drawing of this page.`,
        timing.reused.length > 0 && `Reused from the last run: ${listOf(timing.reused, 20)}.`,
      ],
      body: table(phases, [
        { head: 'Phase', cell: ([phase]) => phase, className: 'tight' },
        {
          head: 'Seconds',
          cell: ([, seconds]) => meter(seconds / slowest, seconds.toFixed(2)),
          value: ([, seconds]) => seconds,
          className: 'bars',
        },
      ]),
    }),
    figure({
      title: 'The job as run',
      notes: ['With every default and detected setting filled in.'],
      body: html`<pre class="job" tabindex="0">${stringify(job, { aliasDuplicateObjects: false, lineWidth: 0 })}</pre>`,
    }),
  ]);
}
