import type { Column } from '../../columns/columns.js';
import type { StepSettings } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import { identifier } from '../../sql/quote.js';
import { type Builder, folded } from '../builder.js';
import { checkInScope } from '../template.js';
import { checkedInTurn } from '../values.js';
import { addWindows, dropWindowColumns, WITH_WINDOWS } from '../window/compile.js';
import { entriesIn, keepOrigins, mapValues, type StepKind, spelled } from './kind.js';
import { expandKeys, expandNames, filledIn } from './patterns.js';

export const select: StepKind<'select'> = {
  compile: compileSelect,
  expand: expandNames,
  trace: (names, origins) => keepOrigins(origins, names),
};

function compileSelect(builder: Builder, names: StepSettings['select']): void {
  builder.project(builder.find(names));
}

export const drop: StepKind<'drop'> = {
  compile: compileDrop,
  expand: expandNames,
  trace(names, origins) {
    for (const name of names) origins.delete(name.toLowerCase());
  },
};

function compileDrop(builder: Builder, names: StepSettings['drop']): void {
  const dropped = new Set(builder.find(names));
  const kept = builder.columns.filter((column) => !dropped.has(column));
  if (kept.length === 0) throw new UserError(`${builder.setting}: this drops every column.\nKeep at least one.`);
  builder.project(kept);
}

export const rename: StepKind<'rename'> = {
  compile: compileRename,
  expand: (names, match) => expandKeys(names, (old) => match(old), filledIn),
  entries: (names) => Object.entries(names).map(([key, column]) => ({ column, setting: folded(key), key })),
  trace(names, origins) {
    const renamed = Object.entries(names).map(([old, name]) => [name, origins.get(old.toLowerCase())] as const);
    for (const old of Object.keys(names)) origins.delete(old.toLowerCase());
    for (const [name, origin] of renamed) origins.set(name.toLowerCase(), origin);
  },
};

/** All at once, so that two columns can swap names. */
function compileRename(builder: Builder, names: StepSettings['rename']): void {
  const newNames = new Map(Object.entries(names).map(([old, name]) => [builder.find([old])[0], name]));
  const columns = builder.columns.map((column) => {
    const name = newNames.get(column);
    return name === undefined ? column : { ...column, name };
  });
  refuseRepeats(builder, columns);
  builder.remember(Array.from(newNames, ([{ name }, column]) => ({ column, sql: identifier(name), uses: [name] })));
  builder.project(columns, builder.columns);
}

export const derive: StepKind<'derive'> = {
  compile: compileDerive,
  mapSql: mapValues,
  entries: (expressions) => entriesIn(expressions, spelled),
};

/** One after another, so that each can use those before it. */
async function compileDerive(builder: Builder, expressions: StepSettings['derive']): Promise<void> {
  const check = (name: string, text: string) => checkInScope(builder, text, builder.settingOf(name), WITH_WINDOWS);
  for await (const [name, checked] of checkedInTurn(expressions, check)) {
    if (!checked.windows) builder.compute(name, checked);
    else
      builder.computeFromWindows(name, await addWindows(builder, expressions[name], checked, builder.settingOf(name)));
  }
  dropWindowColumns(builder);
}

export function refuseRepeats({ setting }: Builder, columns: readonly Column[]): void {
  const seen = new Set<string>();
  const repeat = columns.find(({ name }) => seen.size === seen.add(folded(name)).size);
  if (repeat) {
    throw new UserError(
      `${setting}: two columns would be called ${quoted(repeat.name)}.\nChoose another name; a difference in case is not enough.`,
    );
  }
}
