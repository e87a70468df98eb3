// Lints and type-checks what is not TypeScript: the Python helpers and the CI script.
import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { pythonWith } from '../python.js';

const tools = dirname(pythonWith('lint', 'scripts/lint/requirements.txt'));
const commands = [
  ['ruff', 'check', '.'],
  ['ruff', 'format', '--check', 'scripts'],
  ['mypy', 'scripts'],
  ['shellcheck', '.ci/run'],
];
for (const [tool, ...args] of commands) execFileSync(join(tools, tool), args, { stdio: 'inherit' });
