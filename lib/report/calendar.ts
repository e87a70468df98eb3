const CALENDARS = [
  ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'],
  'january february march april may june july august september october november december'.split(' '),
];

/** Compares names by the calendar, if they are all weekdays or all months, in English, in full or cut short. */
export function calendarOrder(names: readonly string[]): ((a: string, b: string) => number) | undefined {
  for (const calendar of CALENDARS) {
    const placeOf = (name: string) => {
      const start = name.trim().toLowerCase().replace(/\.$/, '');
      return start.length < 3 ? -1 : calendar.findIndex((full) => full.startsWith(start));
    };
    if (names.length > 1 && names.every((name) => placeOf(name) >= 0)) return (a, b) => placeOf(a) - placeOf(b);
  }
  return undefined;
}
