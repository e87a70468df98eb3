// Tallies how the cells that are digits, a mark and digits are spelled.
import { digitAt, endOf, QUOTED, startOf } from './span';

const COMMA: u32 = 44;
const POINT: u32 = 46;
const MOST_CHOICES: u32 = 24;
/** Before a version's point stands a number below 100, or one of these years. */
const FIRST_YEAR: u32 = 1900;
const LAST_YEAR: u32 = 2099;
/** Digits that spell more than this are all alike here. */
const LARGE: u32 = 100_000;

// The tally has a count and a first row for each of these.
const VERSION_SHAPED = 0;
const ONE_PLACE = 1;
const TRAILING_ZERO = 2;
const ZERO_IN_TEXT = 3;
const PICK_PAIR = 4;
const RISING_PICKS = 5;
const SPELLINGS = 6;
/** Three for each of 100 numbers and 200 years. */
const VERSIONS = 900;
/** For each version that ends in .1, .9 or .10, its last row plus one. */
const LAST_ROWS = memory.data(VERSIONS * 4, 16);

export const spellingTally = memory.data(SPELLINGS * 8 + VERSIONS * 12, 16);
/** Whether some number is padded with a zero to more places than another has. */
export let isPaddedUnevenly = false;

/** Writes the tally, and after it the major, the minor and the last row of each such version. Returns how many of those. */
export function countSpellings(spans: usize, stride: usize, rows: i32): i32 {
  memory.fill(spellingTally, 0, SPELLINGS * 8);
  let fewestPlaces = u32.MAX_VALUE;
  let mostPadded: u32 = 0;
  for (let row = 0, span = spans; row < rows; row++, span += stride) {
    const start = startOf(span);
    const end = endOf(span);
    let at = start;
    let major: u32 = 0;
    let minor: u32 = 0;
    for (; at < end && digitAt(at) < 10; at++) major = min(LARGE, major * 10 + digitAt(at));
    const point = at++;
    const mark = <u32>load<u8>(point);
    if (point === start || at >= end || (mark !== POINT && mark !== COMMA)) continue;
    for (; at < end && digitAt(at) < 10; at++) minor = min(LARGE, minor * 10 + digitAt(at));
    if (at < end) continue;
    if (mark === COMMA) {
      const arePicks = digitAt(start) !== 0 && digitAt(point + 1) !== 0 && max(major, minor) <= MOST_CHOICES;
      if (arePicks && major !== minor) inline.always(note(PICK_PAIR, row));
      if (arePicks && major < minor) inline.always(note(RISING_PICKS, row));
      continue;
    }
    const places = <u32>(end - point - 1);
    const endsInZero = digitAt(end - 1) === 0;
    fewestPlaces = min(fewestPlaces, places);
    if (places > mostPadded && endsInZero) mostPadded = places;
    if (places === 1) inline.always(note(ONE_PLACE, row));
    else if (minor > 0 && endsInZero) {
      inline.always(note(TRAILING_ZERO, row));
      if (load<u32>(span) & QUOTED) inline.always(note(ZERO_IN_TEXT, row));
    }
    const isYear = major >= FIRST_YEAR && major <= LAST_YEAR;
    if ((major > 99 && !isYear) || places > 2 || (places === 2 && minor < 10)) continue;
    inline.always(note(VERSION_SHAPED, row));
    if (minor !== 1 && minor !== 9 && minor !== 10) continue;
    store<i32>(LAST_ROWS + ((isYear ? major - FIRST_YEAR + 100 : major) * 3 + (max(minor, 8) - 8)) * 4, row + 1);
  }
  isPaddedUnevenly = fewestPlaces < mostPadded;
  return listVersions();
}

/** It clears LAST_ROWS on the way. */
function listVersions(): i32 {
  let count = 0;
  for (let place: u32 = 0; place < <u32>VERSIONS; place++) {
    const row = load<i32>(LAST_ROWS + place * 4) - 1;
    if (row < 0) continue;
    store<i32>(LAST_ROWS + place * 4, 0);
    const out = spellingTally + SPELLINGS * 8 + <usize>count * 12;
    count++;
    store<u32>(out, place < 300 ? place / 3 : place / 3 - 100 + FIRST_YEAR);
    store<u32>(out, place % 3 === 0 ? 1 : 8 + (place % 3), 4);
    store<i32>(out, row, 8);
  }
  return count;
}

function note(spelling: i32, row: i32): void {
  const at = spellingTally + <usize>spelling * 8;
  if (load<i32>(at) === 0) store<i32>(at, row, 4);
  store<i32>(at, load<i32>(at) + 1);
}
