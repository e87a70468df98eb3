import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { csv, folderWith, repository } from '../support/run.js';

const exec = (cwd, command, ...args) =>
  execFileSync(command, args, {
    cwd,
    encoding: 'utf8',
    stdio: 'pipe',
    shell: command === 'npm' && process.platform === 'win32',
  });
const { devDependencies } = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));

const userFiles = {
  'package.json': JSON.stringify({ name: 'user', private: true, type: 'module' }),
  'tsconfig.json': JSON.stringify({
    compilerOptions: { strict: true, module: 'nodenext', target: 'es2022' },
    files: ['program.ts'],
  }),
  'points.csv': csv(
    ['x', 'y'],
    Array.from({ length: 60 }, (_, row) => [(row % 3) * 100 + row / 10, row % 2]),
  ),
  'program.ts': `
    import { loadModel, runJob } from 'shoal';
    const result = await runJob({ input: 'points.csv', partitionSize: 200, cluster: { k: 3 } }, { out: 'out', workers: 2 });
    const sizes: number[] | undefined = result.cluster?.sizes;
    const [row] = await (await loadModel('out/models/kmeans.json')).predict([{ x: 0, y: 0 }]);
    console.log(JSON.stringify([sizes, typeof row.cluster]));
    // @ts-expect-error A job's keys are checked.
    export const misspelt = () => runJob({ input: 'points.csv', clusters: {} });`,
  'app.mjs': `
    import { App, Stack } from 'aws-cdk-lib';
    import { ShoalPipeline } from 'shoal/cdk';
    const app = new App({ outdir: 'cdk.out' });
    new ShoalPipeline(new Stack(app, 'Mine'), 'Pipeline');
    app.synth();`,
};

/** The working tree's files, so that building them leaves this checkout's dist/ alone. */
function copyOfSource() {
  const copy = folderWith();
  const files = exec(repository, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((file) => file && existsSync(join(repository, file))))
    cpSync(join(repository, file), join(copy, file));
  return copy;
}

function packedTarball() {
  const source = copyOfSource();
  symlinkSync(join(repository, 'node_modules'), join(source, 'node_modules'), 'junction');
  return join(source, exec(source, 'npm', 'pack', '--silent').trim().split('\n').at(-1));
}

function gitUrl() {
  const source = copyOfSource();
  exec(source, 'git', 'init', '-q');
  exec(source, 'git', 'add', '.');
  exec(source, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'Source');
  return `git+${pathToFileURL(source)}`;
}

describe.each([
  ['npm pack', packedTarball],
  ['a git URL', gitUrl],
])('installed from %s', (_, origin) => {
  const project = folderWith(userFiles);
  beforeAll(() => {
    exec(project, 'npm', 'install', '--prefer-offline', origin());
  });

  test('the command runs, without the CDK', () => {
    const output = exec(project, 'npm', 'exec', '--no', '--', 'shoal', 'cluster', 'points.csv', '--k', '3', '--json');
    expect(JSON.parse(output).cluster.sizes).toEqual([20, 20, 20]);
    expect(existsSync(join(project, 'node_modules', 'aws-cdk-lib'))).toBe(false);
    expect(existsSync(join(project, 'node_modules', 'shoal', 'dist', 'job.schema.json'))).toBe(true);
  });

  test('a program that imports it type-checks and runs', () => {
    exec(repository, 'npm', 'exec', '--no', '--', 'tsc', '-p', project);
    expect(JSON.parse(exec(project, process.execPath, 'program.js'))).toEqual([[20, 20, 20], 'number']);
  });

  test("the construct synthesises in a user's own CDK app", () => {
    exec(
      project,
      'npm',
      'install',
      '--prefer-offline',
      ...['aws-cdk-lib', 'constructs'].map((name) => `${name}@${devDependencies[name]}`),
    );
    exec(project, process.execPath, 'app.mjs');
    const { Resources } = JSON.parse(readFileSync(join(project, 'cdk.out', 'Mine.template.json'), 'utf8'));
    expect(Object.values(Resources).map(({ Type }) => Type)).toContain('AWS::StepFunctions::StateMachine');
  });
});
