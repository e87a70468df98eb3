import { chess } from './chess.js';
import { fifa } from './fifa.js';
import { games } from './games.js';
import { geo } from './geo.js';
import { Random, type StandIn } from './kit.js';
import { pubg } from './pubg.js';
import { shop } from './shop.js';

const STUDIES: Record<string, StandIn> = { chess, fifa, games, geo, pubg, shop };

/** The text of every stand-in, by its path in examples/stand-ins. */
export function standIns(): [path: string, text: string][] {
  return Object.entries(STUDIES).flatMap(([study, make]) =>
    Object.entries(make(new Random(study))).map(([name, text]): [string, string] => [`${study}/${name}`, text]),
  );
}
