// Compiling Shoal would take each thread a tenth of a second or more, so the build saves V8's bytecode beside the bundle.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { cachedDataVersionTag } from 'node:v8';
import { Script } from 'node:vm';

const BUNDLE = new URL('shoal.cjs', import.meta.url);

let script: Script | undefined;

export function loadBundle(): typeof import('../entries.js') {
  const source = `(function (module, require, bundleUrl) {${readFileSync(BUNDLE, 'utf8')}\n})`;
  const cachedData = existsSync(bytecodePath()) ? readFileSync(bytecodePath()) : undefined;
  script = new Script(source, { filename: fileURLToPath(BUNDLE), cachedData });
  const module = { exports: {} as typeof import('../entries.js') };
  script.runInThisContext()(module, createRequire(BUNDLE), BUNDLE.href);
  return module.exports;
}

/** Of the functions that have run so far. */
export function saveBytecode(): void {
  if (script) writeFileSync(bytecodePath(), script.createCachedData());
}

/** Bytecode suits one version of V8, its flags and the processor. Under any others, the source is compiled. */
function bytecodePath(): URL {
  return new URL(`shoal-${cachedDataVersionTag()}.bytecode`, BUNDLE);
}
