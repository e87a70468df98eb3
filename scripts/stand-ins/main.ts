// Writes the made-up data that the examples run on. They have the columns of the real files, and none of their rows.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { standIns } from './studies.js';

for (const [path, text] of standIns()) {
  mkdirSync(dirname(`examples/stand-ins/${path}`), { recursive: true });
  writeFileSync(`examples/stand-ins/${path}`, text);
}
