// Prints the tables in docs/predict.md: how often drift is raised on rows from training's source, and on changed ones.
import { CHANGES, type DriftSetting, driftTrials } from './trials.js';

function report(setting: DriftSetting, trials: number): void {
  const wanted = setting.change && `c${CHANGES[setting.change][0]}`;
  const raised = [...driftTrials(setting, trials)].filter((moved) =>
    moved.some(({ column }) => !wanted || column === wanted),
  );
  console.log(`${JSON.stringify(setting)}: ${raised.length} of ${trials}`);
}

for (const trainRows of [100, 2000]) {
  report({ trainRows, rows: 50, columns: 10 }, 2000);
  report({ trainRows, rows: 50, columns: 300 }, 100);
  report({ trainRows, rows: 1_000_000, columns: 10 }, 100);
  report({ trainRows, rows: 1_000_000, columns: 300 }, 50);
}
for (const change of Object.keys(CHANGES) as (keyof typeof CHANGES)[]) {
  report({ change, trainRows: 2000, rows: 50, columns: 10 }, 100);
  report({ change, trainRows: 2000, rows: 1000, columns: 10 }, 100);
}
