import { readdirSync } from 'node:fs';
import { build } from 'esbuild';

/** The CommonJS libraries in a bundle call `require`, which an ES module lacks. */
const REQUIRE =
  "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);";

/**
 * Builds the construct, and the Lambda handlers with every library that they use. An installed package has no bundler,
 * so the construct has only to add DuckDB's native code.
 */
export async function buildCloud(): Promise<void> {
  const shared = { bundle: true, platform: 'node', format: 'esm' } as const;
  await Promise.all([
    build({
      ...shared,
      entryPoints: readdirSync('functions').map((name) => `functions/${name}`),
      outdir: 'dist/functions',
      outExtension: { '.js': '.mjs' },
      splitting: true,
      target: 'node20',
      minifyWhitespace: true,
      lineLimit: 200,
      external: ['@duckdb/node-bindings-*', 'pg-native'],
      banner: { js: REQUIRE },
    }),
    build({
      ...shared,
      entryPoints: { cdk: 'infra/index.ts' },
      outdir: 'dist',
      packages: 'external',
      target: 'node20',
    }),
  ]);
}
