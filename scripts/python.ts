import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** Our pins have wheels for these, so they come before whatever `python3` is. */
const VERSIONS = ['3.13', '3.12'];
const IS_SUITABLE = 'import ensurepip, sys; sys.exit(sys.version_info < (3, 12))';

/** A Python that has a file's requirements. The first call installs them, in the user's cache folder. */
export function pythonWith(name: string, requirementsFile: string): string {
  const pins = createHash('sha256').update(readFileSync(requirementsFile)).digest('hex').slice(0, 12);
  const venv = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'shoal', `${name}-${pins}`);
  const python = join(venv, ...(process.platform === 'win32' ? ['Scripts', 'python.exe'] : ['bin', 'python']));
  const finished = join(venv, 'installed');
  if (existsSync(finished) && existsSync(python)) return python;
  const base = findPython();
  console.error(`Installing ${name} in ${venv}. This happens once, and may take a few minutes.`);
  rmSync(venv, { recursive: true, force: true });
  execFileSync(base, ['-m', 'venv', venv], { stdio: 'inherit' });
  // Without bytecode, a peer would compile its libraries in every timed run.
  const flags = ['--quiet', '--compile', '--disable-pip-version-check'];
  execFileSync(python, ['-m', 'pip', 'install', ...flags, '-r', requirementsFile], { stdio: 'inherit' });
  writeFileSync(finished, '');
  return python;
}

function findPython(): string {
  // pyenv's shims run only the selected version, so look at its installations directly.
  const pyenv = join(process.env.PYENV_ROOT || join(homedir(), '.pyenv'), 'versions');
  const installed = existsSync(pyenv) ? readdirSync(pyenv) : [];
  const inPyenv = (prefix: string) =>
    installed.filter((name) => name.startsWith(prefix)).map((name) => join(pyenv, name, 'bin', 'python'));
  const preferred = VERSIONS.flatMap((version) => [`python${version}`, ...inPyenv(`${version}.`)]);
  const found = [...preferred, 'python3', 'python', ...inPyenv('3.')].find(
    (python) => spawnSync(python, ['-c', IS_SUITABLE]).status === 0,
  );
  if (found) return found;
  throw new Error('This needs Python 3.12 or later, with its venv module, and none was found.\nInstall one.');
}
