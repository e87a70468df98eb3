import type { Launch } from './server.js';
import { HOST, PORT, SERVER_ENVIRONMENT } from './settings.js';

/** The last image that needs no account. */
const IMAGE = 'localstack/localstack:4.14.0';

/** LocalStack as a container, which starts another for each function. */
export function dockerLaunch(): Launch {
  const settings = Object.entries(SERVER_ENVIRONMENT).flatMap(([name, value]) => ['--env', `${name}=${value}`]);
  const access = ['--publish', `${HOST}:${PORT}:${PORT}`, '--volume', '/var/run/docker.sock:/var/run/docker.sock'];
  return {
    command: 'docker',
    args: ['run', '--rm', '--name', 'shoal-localstack', ...access, ...settings, IMAGE],
    platform: process.arch === 'arm64' ? 'linux-arm64' : 'linux-x64',
    // Docker passes it on, and LocalStack then removes its functions' containers.
    stopSignal: 'SIGTERM',
    environment: {},
  };
}
