// A headline is often all that is read, so it carries the gravest warning that bears on it.
import { brief } from './findings.js';
import type { Result, Warning } from './result.js';

export type HeadlineTopic = 'cluster' | 'classify' | 'regress' | 'predict' | 'data';

interface Caveat {
  /** Absent if it bears on all. */
  readonly topics?: readonly HeadlineTopic[];
  /** Absent if the headline says as much itself. It is given the warning's message. */
  readonly clause?: (message: string) => string;
}

const MODELS = ['classify', 'regress'] as const;
const saying = (clause: string, topics?: readonly HeadlineTopic[]): Caveat => ({ topics, clause: () => clause });
const MISREAD = saying('some values may have been misread');

const CAVEATS: Readonly<Record<string, Caveat>> = {
  'no-rows': {},
  'no-rows-left': {},
  'nothing-to-cluster': {},
  'no-better-than-baseline': {},
  'too-few-to-tell': {},
  'join-matched-nothing': saying('a join matched no row'),
  'label-looks-numeric': saying('the label looks like a quantity, which calls for regress', ['classify']),
  leakage: {
    topics: MODELS,
    clause: (message) => `${nameAfter('feature', message) ?? 'a feature'} may give the answer away (leakage)`,
  },
  'related-rows': saying('related rows lie on both sides of the split, so new rows may score worse', MODELS),
  'label-filled': saying('some of the labels were filled in, not observed', MODELS),
  'similar-labels': saying('some classes differ only in how they are written', ['classify']),
  'class-not-trained': saying('not every class was in the training rows', ['classify']),
  'class-not-tested': saying('not every class was tested', ['classify']),
  'input-looks-prepared': saying('the rows may have been through its steps twice', ['predict']),
  'step-unlike-training': saying('a step differs from that of training', ['predict']),
  'unlike-training': saying('the rows were not prepared as in training', ['predict']),
  drift: saying('the rows are unlike those that it was trained on (drift)', ['predict']),
  'feature-swamps-others': {
    topics: ['cluster'],
    clause: (message) => `${nameAfter('', message) ?? 'one feature'} outweighs the other features, which are unscaled`,
  },
  'outliers-decide-clusters': {
    topics: ['cluster'],
    clause: (message) => `a few extreme values of ${nameAfter('of', message) ?? 'one feature'} decide them`,
  },
  'coordinates-swapped': saying('latitude and longitude seem to be swapped', ['cluster']),
  'clusters-moved': saying('some have moved so far that their numbers and names may no longer fit', ['cluster']),
  'join-multiplied-rows': saying('a join repeated some rows'),
  'outliers-left-one-value': saying('dropping outliers left a column with one value'),
  'one-column': saying('the file may have been misread as one column'),
  'key-read-as-missing': MISREAD,
  'stray-values': MISREAD,
  'ambiguous-dates': saying('days and months may have been swapped'),
  'ambiguous-numbers': MISREAD,
  'mixed-decimal-marks': MISREAD,
  'mixed-units': saying('a column mixes units'),
  'mixed-time-zones': MISREAD,
  'code-read-as-missing': MISREAD,
};

/** Such as "x may give the answer away (leakage)". `name` is that of the analysis. */
export function caveatOf(result: Result, topic: HeadlineTopic, name?: string): string | undefined {
  for (const warning of result.warnings) {
    if (!warning.serious) continue;
    const { topics, clause } =
      CAVEATS[warning.code] ?? saying(`a serious warning puts that in doubt (${warning.code})`);
    if (clause && (!topics || (topics.includes(topic) && isAbout(result, warning, topic, name))))
      return clause(warning.message);
  }
  return undefined;
}

export function withCaveat(headline: string, caveat: string | undefined): string {
  if (caveat === undefined) return headline;
  return `${headline.slice(0, -1)}, ${headline.includes(', but ') ? 'and' : 'but'} ${caveat}.`;
}

/** A named analysis signs its warnings. Those of an unnamed classifier and regressor differ only by their labels. */
function isAbout(result: Result, { message }: Warning, topic: HeadlineTopic, name?: string): boolean {
  const signer = Object.keys(result.analyses ?? {}).find((each) => message.startsWith(`${each}: `));
  if (signer !== name) return false;
  if (topic !== 'classify' && topic !== 'regress') return true;
  const figures = name === undefined ? result : result.analyses?.[name];
  const [own, other] = [figures?.[topic], figures?.[topic === 'classify' ? 'regress' : 'classify']];
  return !other || other.label === own?.label || nameAfter('label', message) !== brief(other.label);
}

/** The first name that a message quotes after this word. */
function nameAfter(word: string, message: string): string | undefined {
  const [, name] = new RegExp(String.raw`${word} ?("(?:[^"\\]|\\.)*")`).exec(message) ?? [];
  return name && brief(name.slice(1, -1).replace(/\\(["\\])/g, '$1'));
}
