import { readdirSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { writeLicences } from './licences.js';

const FOLDER = 'dist/functions';
/** The CommonJS libraries in a bundle call `require`, which an ES module lacks. */
const REQUIRE =
  "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);";
/** It assigns to undeclared variables, which an ES module forbids, so it gets a CommonJS bundle of its own. */
const SLOPPY = 'parquetjs-lite';

const shared = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  lineLimit: 200,
  metafile: true,
} satisfies BuildOptions;

const leaveSloppyOut: Plugin = {
  name: SLOPPY,
  setup: (bundler) =>
    bundler.onResolve({ filter: new RegExp(`^${SLOPPY}$`) }, () => ({ path: `./${SLOPPY}.cjs`, external: true })),
};

/** A CommonJS package loaded by import() has named exports in Node, but only a default one once esbuild splits it off. */
const keepNamedExports: Plugin = {
  name: 'named-exports',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]+$/ }, ({ path, kind, importer }) => {
      const isOurs = kind === 'dynamic-import' && !importer.includes('node_modules') && !isBuiltin(path);
      return isOurs ? { path, namespace: 'named-exports' } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: 'named-exports' }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => /^[a-z$]\w*$/i.test(name));
      return { contents: `export { ${names.join(', ')} } from '${path}';`, resolveDir: '.' };
    });
  },
};

/** Finder and editors leave files such as .DS_Store, ._task.ts and task.ts~ in any folder. */
export function isSource(path: string): boolean {
  return /^[^.#].*\.ts$/.test(basename(path));
}

/**
 * Bundles the Lambda handlers with every library that they use. An installed package has no bundler, so the construct
 * has only to add DuckDB's native code.
 */
export async function buildFunctions(): Promise<void> {
  const [handlers, sloppy] = await Promise.all([
    build({
      ...shared,
      entryPoints: readdirSync('functions')
        .filter(isSource)
        .map((name) => `functions/${name}`),
      outdir: FOLDER,
      outExtension: { '.js': '.mjs' },
      format: 'esm',
      splitting: true,
      external: ['@duckdb/node-bindings-*', 'pg-native'],
      plugins: [leaveSloppyOut, keepNamedExports],
      banner: { js: REQUIRE },
    }),
    build({ ...shared, entryPoints: [SLOPPY], outfile: `${FOLDER}/${SLOPPY}.cjs`, format: 'cjs' }),
  ]);
  const inputs = { ...handlers.metafile.inputs, ...sloppy.metafile.inputs };
  writeLicences(
    { inputs, outputs: { ...handlers.metafile.outputs, ...sloppy.metafile.outputs } },
    `${FOLDER}/LICENCES.txt`,
  );
}
