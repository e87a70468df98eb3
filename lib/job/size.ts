const UNITS = { B: 1, KB: 2 ** 10, MB: 2 ** 20, GB: 2 ** 30, TB: 2 ** 40 };

/** The bytes in "64MB", or NaN if the text is no size. */
export function parseSize(size: string | number): number {
  const match = /^(\d+(?:\.\d+)?) *([KMG]?B)?$/.exec(String(size).trim().toUpperCase());
  return match ? Math.floor(Number(match[1]) * UNITS[(match[2] ?? 'B') as keyof typeof UNITS]) : Number.NaN;
}

export function formatSize(bytes: number): string {
  const [unit, scale] = Object.entries(UNITS).findLast(([, scale]) => bytes >= scale) ?? ['B', 1];
  return `${Number((bytes / scale).toFixed(1))}${unit}`;
}
