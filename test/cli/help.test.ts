import { expect, test, vi } from 'vitest';
import { execute } from '../../lib/cli/execute.js';
import { createProgram } from '../../lib/cli/program.js';

vi.mock('../../lib/cli/execute.js');

test.for(createProgram().commands.map((command) => command.name()))(
  'the help of %s ends with examples that parse',
  async (name) => {
    const commandIn = (program) => program.commands.find((each) => each.name() === name);
    let help = '';
    commandIn(createProgram())
      .configureOutput({ writeOut: (text) => (help += text) })
      .outputHelp();
    const lines = help
      .split('\nExamples:\n')[1]
      .trimEnd()
      .split('\n')
      .filter((line) => !line.startsWith('  #'));
    expect(lines.length).toBeGreaterThan(0);
    vi.spyOn(console, 'log').mockImplementation(() => {});
    for (const line of lines) {
      const [shoal, ...args] = Array.from(
        line.matchAll(/"([^"]*)"|'([^']*)'|\S+/g),
        (match) => match[1] ?? match[2] ?? match[0],
      );
      expect([shoal, args[0]]).toEqual(['shoal', name]);
      const program = createProgram();
      // These go on to check the job that their flags make. The others would need a file or a stack.
      const buildsJob = ['profile', 'cluster', 'classify', 'regress', 'predict'].includes(name);
      const action = buildsJob ? vi.mocked(execute).mockClear() : vi.fn();
      if (!buildsJob) commandIn(program).action(action);
      await program.parseAsync(args, { from: 'user' });
      expect(action).toHaveBeenCalledTimes(args.includes('--print-job') ? 0 : 1);
    }
  },
);
