import { chess } from './chess.js';
import { Random, type StandIn } from './kit.js';

const STUDIES: Record<string, StandIn> = { chess };

/** The text of every stand-in, by its path in examples/stand-ins. */
export function standIns(): [path: string, text: string][] {
  return Object.entries(STUDIES).flatMap(([study, make]) =>
    Object.entries(make(new Random(study))).map(([name, text]): [string, string] => [`${study}/${name}`, text]),
  );
}
