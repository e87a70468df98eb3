import type { Command } from 'commander';

/** By command: what each example does, and its arguments. */
const EXAMPLES: Record<string, Record<string, string>> = {
  cluster: {
    'Let Shoal choose the number of clusters': 'customers.csv --features spend,visits --scale log',
    'Compare several, on some of the rows': `trips/ --k 2..10 --where "city = 'Lyon'"`,
    'Start a job file from these flags': 'trips/ --k 8 --print-job',
  },
  classify: {
    'Train every model, and compare them on held-out rows': 'orders.csv --label late',
    'Test on the latest rows, and say why': 'orders.csv --label late --time day --models logistic,boosted --explain',
  },
  regress: {
    'Predict a number': 'houses.csv --label price',
    "Keep each street's rows on one side of the split": 'houses.csv --label price --group street --metric mae',
  },
  profile: {
    'Describe a table': 'sales.xlsx --sheet 2024',
    'Overrule what was detected': 'export.csv --decimal , --types zip=text --on-bad-row skip',
  },
  run: {
    'Run a job, again reusing what has not changed': 'churn.yaml',
    'With another value for $cutoff, and another setting': 'churn.yaml --param cutoff=2024-07-01 --set cluster.k=8',
    'Start it on the deployed stack, and return': 'churn.yaml --cloud --detach',
  },
  query: {
    'Print a table': '"select shop, sum(amount) from data group by 1" sales.csv',
    'Print all the rows as CSV': `'from data where day >= $first' sales/ --param first=2024-06-01 --csv`,
  },
  predict: {
    'Label new rows': 'shoal-out/orders/models/boosted.json july.csv',
    "With every class's probability": 'shoal-out/orders/models/boosted.json july.csv --probabilities --out scores',
  },
  export: {
    'Print a model as SQL': 'shoal-out/orders/models/logistic.json',
  },
  status: {
    'List the latest runs': '',
    'Follow one, and download all but its rows': 'RUN --out results --no-data',
  },
  cancel: {
    'Stop a run that "shoal status" lists': 'RUN',
  },
};

/** Ends each command's help with its examples, and the program's with the first of the commonest. */
export function withExamples(program: Command): Command {
  const linesOf = (name: string) =>
    Object.entries(EXAMPLES[name]).map(([purpose, args]) => `  # ${purpose}\n  ${`shoal ${name} ${args}`.trim()}`);
  const end = (command: Command, lines: string[]) => command.addHelpText('after', `\nExamples:\n${lines.join('\n')}`);
  for (const command of program.commands) end(command, linesOf(command.name()));
  return end(
    program,
    ['profile', 'query', 'cluster', 'classify', 'run'].map((name) => linesOf(name)[0]),
  );
}
