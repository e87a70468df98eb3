import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pythonWith } from '../python.js';
import type { Launch } from './server.js';
import { ENDPOINT, HOST, PORT, SERVER_ENVIRONMENT } from './settings.js';

/** LocalStack as a Python process, whose functions are Node processes. All that it writes goes in `folder`. */
export function nativeLaunch(folder: string): Launch {
  if (process.platform === 'win32') {
    throw new Error('LocalStack runs on Windows only in Docker or WSL.\nTry: npm run localstack -- --docker');
  }
  const temp = join(folder, 'tmp');
  for (const made of [temp, functionsFolder(folder)]) mkdirSync(made);
  return {
    command: localStackPython(),
    args: [fileURLToPath(new URL('serve.py', import.meta.url))],
    platform: 'host',
    // A tidy exit takes 11 s, and there is nothing to save.
    stopSignal: 'SIGKILL',
    environment: {
      ...SERVER_ENVIRONMENT,
      // Functions run as this user, so nobody else may reach the port. The default server ignores the address.
      GATEWAY_SERVER: 'hypercorn',
      GATEWAY_LISTEN: `${HOST}:${PORT}`,
      LOCALSTACK_HOST: `${HOST}:${PORT}`,
      DNS_ADDRESS: '0',
      LAMBDA_RUNTIME_EXECUTOR: 'node',
      PYTHONPATH: registerExecutor(folder),
      SHOAL_NODE: process.execPath,
      SHOAL_FUNCTIONS: functionsFolder(folder),
      FILESYSTEM_ROOT: folder,
      TMPDIR: temp,
      XDG_CACHE_HOME: join(folder, 'cache'),
      // It must find no Docker to fall back on, and no service to report to.
      OVERRIDE_IN_DOCKER: '0',
      DOCKER_HOST: `unix://${join(folder, 'absent.sock')}`,
      API_ENDPOINT: `${ENDPOINT}/absent`,
      ANALYTICS_API: `${ENDPOINT}/absent`,
      AWS_EC2_METADATA_DISABLED: 'true',
    },
  };
}

export function localStackPython(): string {
  return pythonWith('localstack', fileURLToPath(new URL('requirements.txt', import.meta.url)));
}

/** Holds a folder for each function environment, with its `pid`, `peak`, `log` and `tmp`. */
export function functionsFolder(folder: string): string {
  return join(folder, 'functions');
}

/** Writes the package metadata by which LocalStack finds plugins, and gives the folder to put on Python's path. */
function registerExecutor(folder: string): string {
  const plugins = join(folder, 'plugins');
  const metadata = join(plugins, 'shoal_executor-1.dist-info');
  mkdirSync(metadata, { recursive: true });
  writeFileSync(join(metadata, 'METADATA'), 'Metadata-Version: 2.1\nName: shoal-executor\nVersion: 1\n');
  writeFileSync(
    join(metadata, 'entry_points.txt'),
    '[localstack.lambda.runtime_executor]\nnode = node_executor:PLUGIN\n',
  );
  return plugins;
}
