// Hive and Spark keep some columns in the names of folders, as in year=2024/month=02/part-00000.

import { quoted } from '../../job/wording.js';
import { folderOf } from '../../store/sources.js';
import { type FileNote, folderValues, type InputFile } from './files.js';

const CALENDAR_UNIT =
  /(^|[_ -])(m|d|h|mm|dd|hh|mo|mon|mth|hr|min|wk|doy|dow|qtr|month|day|hour|minute|second|week|quarter|year|yy|mes|dia|hora|mois|jour|heure|monat|tag|stunde)([_ -]|$)|(month|day|hour|week)$|^(day|week)of/i;

/**
 * The keys whose leading zeros only make folders sort: parts of a date, known by their names or by being two digits
 * below a year. Zeros in any other key may be part of a code, as in zip=02116.
 */
export function paddedNumberKeys(files: readonly InputFile[]): Set<string> {
  const [padded, others] = [new Set<string>(), new Set<string>()];
  for (const file of new Map(files.map((each) => [folderOf(each.name), each])).values()) {
    let datesPartsLeft = 0;
    for (const [key, value] of folderValues(file)) {
      const isPart = CALENDAR_UNIT.test(key)
        ? /^\d{1,3}$/.test(value)
        : datesPartsLeft > 0 && isTwoDigitPart(key, value);
      if (isPart && /^0\d/.test(value)) padded.add(key);
      if (!isPart && value !== '') others.add(key);
      datesPartsLeft = /^(19|20)\d\d$/.test(value) ? 3 : isPart ? datesPartsLeft - 1 : 0;
    }
  }
  return new Set([...padded].filter((key) => !others.has(key)));
}

function isTwoDigitPart(key: string, value: string): boolean {
  return /^([0-2]\d|3[01])$/.test(value) && !/zip|code|fips|state|dep|region|id$/i.test(key);
}

export function unpadded(digits: string): string {
  return digits.replace(/^0+(?=\d)/, '');
}

/** Whether a file's own value is the one that its folder has, however each is spelled. */
export function agreesWithFolder(own: string, inFolder: string): boolean {
  if (own === inFolder) return true;
  const [one, other] = [own, inFolder].map((text) =>
    text
      .trim()
      .toLowerCase()
      .replace(/[ t]00:00:00(\.0*)?z?$/, ''),
  );
  return one === other || (one !== '' && other !== '' && Number(one) === Number(other));
}

export function folderConflict(key: string, own: string, inFolder: string, kept: 'file' | 'folder'): FileNote {
  return {
    code: 'folder-key-differs',
    text: `its folder has ${quoted(inFolder)} for ${quoted(key)}, but a row of it has ${own === '' ? 'none' : quoted(own)}. The column holds the ${kept}'s values.\nTo keep both, give the folders' key another name.`,
  };
}
