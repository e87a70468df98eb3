import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { DockerImage } from 'aws-cdk-lib';
import * as lambda from 'aws-cdk-lib/aws-lambda';

export const PLATFORMS = ['linux-arm64', 'linux-x64', 'host'] as const;
/** Whose native DuckDB the functions carry. `host` is this machine's, for LocalStack without Docker. */
export type Platform = (typeof PLATFORMS)[number];

const fromShoal = createRequire(import.meta.url);

export function architectureOf(platform: Platform): lambda.Architecture {
  return targetOf(platform).endsWith('arm64') ? lambda.Architecture.ARM_64 : lambda.Architecture.X86_64;
}

/** The handlers as the package's build bundled them, and DuckDB for the platform. It needs no Docker and no bundler. */
export function functionCode(platform: Platform): lambda.Code {
  const handlers = join(dirname(fromShoal.resolve('shoal/package.json')), 'dist', 'functions');
  if (!existsSync(handlers)) throw new Error(`${handlers} is missing. Run "npm run build".`);
  const bindings = fromShoal.resolve('@duckdb/node-bindings/package.json');
  const { version } = JSON.parse(readFileSync(bindings, 'utf8'));
  const target = targetOf(platform);
  const name = `@duckdb/node-bindings-${target}`;
  return lambda.Code.fromAsset(handlers, {
    bundling: {
      // CDK insists on an image, and never runs it once `local` has succeeded. Its name goes into the asset's hash.
      image: DockerImage.fromRegistry(`${name}@${version}`),
      local: {
        tryBundle(folder) {
          cpSync(handlers, folder, { recursive: true });
          const copy = (from: string) => cpSync(from, join(folder, 'node_modules', name), { recursive: true });
          const installed = installedFolder(bindings, name);
          if (installed) copy(installed);
          else withDownloaded(name, version, target, copy);
          return true;
        },
      },
    },
  });
}

function targetOf(platform: Platform): string {
  return platform === 'host' ? `${process.platform}-${process.arch}` : platform;
}

function installedFolder(dependent: string, name: string): string | undefined {
  try {
    return dirname(createRequire(dependent).resolve(`${name}/duckdb.node`));
  } catch {
    return undefined;
  }
}

/** npm installs another platform's package only as an optional dependency, and stays silent if it skips one. */
function withDownloaded(name: string, version: string, target: string, use: (folder: string) => void): void {
  const project = mkdtempSync(join(tmpdir(), 'shoal-duckdb-'));
  try {
    writeFileSync(join(project, 'package.json'), JSON.stringify({ optionalDependencies: { [name]: version } }));
    const [os, cpu] = target.split('-');
    const flags = `--os=${os} --cpu=${cpu} --libc=glibc --include=optional --ignore-scripts --no-audit --no-fund`;
    execSync(`npm install --prefix . --prefer-offline ${flags}`, {
      cwd: project,
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    const folder = join(project, 'node_modules', name);
    if (!['duckdb.node', 'libduckdb.so'].every((file) => existsSync(join(folder, file)))) {
      throw new Error(
        `npm did not install ${name}@${version}. It takes npm 10.4 or later, and access to its registry.`,
      );
    }
    use(folder);
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}
