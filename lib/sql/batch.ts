// A statement costs about a millisecond, however little it does, and a step may have thousands of entries to check.
// So the constants that are asked for at the same time are computed by one statement, and each only once.

import { type Database, queryRows } from './database.js';

interface Question {
  readonly sql: string;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const QUESTIONS_AT_ONCE = 256;
const asked = new WeakMap<Database, Map<string, Promise<unknown>>>();
const waiting = new WeakMap<Database, Question[]>();

/** The value of an expression that reads no column. */
export function constantOf<Value>(database: Database, sql: string): Promise<Value> {
  const known = asked.get(database) ?? new Map<string, Promise<unknown>>();
  const value = known.get(sql) ?? ask(database, sql);
  asked.set(database, known.set(sql, value));
  return value as Promise<Value>;
}

function ask(database: Database, sql: string): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const questions = waiting.get(database) ?? [];
    questions.push({ sql, resolve, reject });
    if (waiting.has(database)) return;
    waiting.set(database, questions);
    setImmediate(async () => {
      while (questions.length > 0) await answer(database, questions.splice(0, QUESTIONS_AT_ONCE));
      waiting.delete(database);
    });
  });
}

/** The type of the one column that a query would give. The query is not run. */
export function typeOfQuery(database: Database, query: string): Promise<string> {
  return constantOf(database, `typeof((${query}))`);
}

/** Like `Promise.all`, but it leaves nothing running, and of several failures throws the first in order. */
export async function allInOrder<Value>(promises: readonly Promise<Value>[]): Promise<Value[]> {
  return (await Promise.allSettled(promises)).map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}

/** Where the statement fails, halving finds the questions at fault. */
async function answer(database: Database, questions: readonly Question[]): Promise<void> {
  try {
    const [values] = await queryRows(database, `select ${questions.map(({ sql }) => sql)}`);
    for (const [index, { resolve }] of questions.entries()) resolve(values[index]);
  } catch (error) {
    if (questions.length === 1) questions[0].reject(error);
    else {
      await answer(database, questions.slice(0, questions.length >> 1));
      await answer(database, questions.slice(questions.length >> 1));
    }
  }
}
