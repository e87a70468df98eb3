import { writeFileSync } from 'node:fs';
import { build, type Metafile } from 'esbuild';

const NOTICE = '/*! Holds Observable Plot (© Observable, Inc.) and D3 (© Mike Bostock), both under the ISC licence. */';

/** Bundles each of the report's scripts into a module whose default export is its text. */
export function buildPageScripts(): Promise<Metafile[]> {
  return Promise.all(
    ['plain', 'plotted'].map(async (name) => {
      const { outputFiles, metafile } = await build({
        entryPoints: [`lib/report/browser/${name}.ts`],
        bundle: true,
        minify: true,
        format: 'iife',
        target: 'es2022',
        banner: { js: name === 'plotted' ? NOTICE : '' },
        metafile: true,
        write: false,
      });
      writeFileSync(`lib/report/compiled/${name}.js`, `export default ${JSON.stringify(outputFiles[0].text)};\n`);
      return metafile;
    }),
  );
}
