import type { Value, ValueKind, ValueTrait } from '../../values/value.js';
import type { FileLine } from '../source/files.js';

export interface Example extends FileLine {
  readonly text: string;
}

/** How often a column holds each kind of value, with the first few different ones. It does not depend on any guess. */
export interface Evidence {
  readonly counts: Map<ValueKind | ValueTrait, number>;
  readonly examples: Map<ValueKind | ValueTrait, Example[]>;
}

/** Messages list the different values of these kinds. Of the others they show one. */
const LISTED = new Set<ValueKind | ValueTrait>(['missing', 'word', 'code', 'measure', 'id', 'placeholder']);
const MOST_LISTED = 8;
const LONGEST_EXAMPLE = 100;

export function noEvidence(): Evidence {
  return { counts: new Map(), examples: new Map() };
}

export function countOfKinds(evidence: Evidence, ...kinds: readonly (ValueKind | ValueTrait)[]): number {
  return kinds.reduce((sum, kind) => sum + (evidence.counts.get(kind) ?? 0), 0);
}

export function examplesOf(evidence: Evidence, ...kinds: readonly (ValueKind | ValueTrait)[]): Example[] {
  return kinds.flatMap((kind) => evidence.examples.get(kind) ?? []).sort((a, b) => a.file - b.file || a.line - b.line);
}

export function witnessValue(evidence: Evidence, value: Value, text: string, place: () => FileLine): void {
  witness(evidence, value.kind, 1, text, place);
  for (const trait of value.traits ?? []) witness(evidence, trait, 1, text, place);
}

/** Counts values of one kind, the first of which is `text`. Finding a place is slow, so it is asked for only if needed. */
export function witness(
  evidence: Evidence,
  kind: ValueKind | ValueTrait,
  count: number,
  text: string,
  place: () => FileLine,
): void {
  evidence.counts.set(kind, (evidence.counts.get(kind) ?? 0) + count);
  // Plain integers never cause a message.
  if (kind === 'integer' || kind.startsWith('version ')) return;
  const examples = evidence.examples.get(kind) ?? [];
  if (examples.length >= (LISTED.has(kind) ? MOST_LISTED : 1)) return;
  const shown = text.trim().slice(0, LONGEST_EXAMPLE);
  if (examples.every((example) => example.text !== shown))
    evidence.examples.set(kind, [...examples, { ...place(), text: shown }]);
}

/** Adds the evidence of later rows. `locate` turns its places into the whole file's. */
export function mergeEvidence(total: Evidence, part: Evidence, locate: (place: FileLine) => FileLine): void {
  for (const [kind, count] of part.counts) total.counts.set(kind, (total.counts.get(kind) ?? 0) + count);
  for (const [kind, examples] of part.examples)
    for (const example of examples) witness(total, kind, 0, example.text, () => locate(example));
}
