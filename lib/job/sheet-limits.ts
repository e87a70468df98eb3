// What Excel can hold in a sheet.
export const MOST_SHEET_ROWS = 2 ** 20;
export const MOST_SHEET_COLUMNS = 2 ** 14;
export const MOST_CELL_LENGTH = 32_767;
export const LONGEST_SHEET_NAME = 31;
