import { codeOf, messageOf, UserError } from '../job/user-error.js';

interface SystemFault {
  readonly codes: readonly string[];
  /** DuckDB gives no code, only the C library's words. */
  readonly words: RegExp;
  /** The user's choice of a path or a size is at fault, and not the state of the machine. */
  readonly isUsers?: boolean;
  explain(place: string): string;
}

const FAULTS: readonly SystemFault[] = [
  {
    codes: ['ENOSPC'],
    words: /No space left on device|not enough space on the disk|failed to offload data block/,
    explain: () => 'The disk is full.\nFree some space, or point --out at another disk.',
  },
  {
    codes: ['EDQUOT', 'Unknown system error -122'],
    words: /Dis[ck] quota exceeded/,
    explain: () => 'Your disk quota is used up.\nFree some space, or point --out at another disk.',
  },
  {
    codes: ['ENOMEM'],
    words: /(could not|failed to) (allocate|pin) /,
    isUsers: true,
    explain: () => 'A worker ran out of memory.\nRaise --memory, or lower --workers or --partition-size.',
  },
  {
    codes: ['EFBIG'],
    words: /File too large/,
    explain: () =>
      'A file grew larger than this disk or `ulimit -f` allows.\nRaise that limit, or point --out at another disk.',
  },
  {
    codes: ['EMFILE', 'ENFILE'],
    words: /Too many open files/,
    explain: () => 'Too many files are open at once.\nRaise the limit with `ulimit -n`, or use fewer --workers.',
  },
  {
    codes: ['ENOMEM', 'ERR_WORKER_OUT_OF_MEMORY', 'ERR_MEMORY_ALLOCATION_FAILED'],
    words: /Cannot allocate memory/,
    explain: () => 'This machine ran out of memory.\nUse fewer --workers, or a smaller --partition-size.',
  },
  {
    codes: ['EAGAIN', 'ERR_WORKER_INIT_FAILED'],
    words: /Resource temporarily unavailable/,
    explain: () => 'This machine allows no more threads or open files.\nUse fewer --workers, or raise its `ulimit`.',
  },
  {
    codes: ['EIO', 'ESTALE', 'ENODEV'],
    words: /Input\/output error|Stale (NFS )?file handle/,
    explain: (place) => `The disk failed at ${place}.\nCheck that it is connected and sound, and run the job again.`,
  },
  {
    codes: ['EBUSY', 'ETXTBSY'],
    words: /Device or resource busy|being used by another process/,
    explain: (place) => `${place} is in use by another program.\nClose it there, or choose another --out.`,
  },
  {
    codes: ['EACCES', 'EPERM'],
    words: /Permission denied|Operation not permitted/,
    isUsers: true,
    explain: (place) =>
      `${place} cannot be written to: permission denied.\nCheck who owns it, or choose another --out.`,
  },
  {
    codes: ['EROFS'],
    words: /Read-only file system/,
    isUsers: true,
    explain: (place) => `${place} cannot be written to: its disk is read-only.\nChoose another --out.`,
  },
  {
    codes: ['ENAMETOOLONG'],
    words: /File name too long/,
    isUsers: true,
    explain: (place) => `The path ${place} is too long, or a name in it is.\nChoose a shorter --out.`,
  },
  {
    codes: ['ELOOP'],
    words: /Too many levels of symbolic links/,
    isUsers: true,
    explain: (place) => `${place} lies behind links that lead in a circle.\nMend them, or choose another --out.`,
  },
];

/** At the start of a message, or after the setting that was blamed. Users' own text comes later than that. */
const FROM_DUCKDB = /^(\w[\w ]*: )?(IO|Out of Memory) Error: |: failed to offload data block/;

/** What the operating system refused, in plain words and with its `code` kept. Any other error stays as it is. */
export function explainSystemError(error: unknown, out: string): unknown {
  // A reader may have taken the system's refusal for a damaged file.
  for (let cause = error; cause instanceof Error; cause = cause.cause) {
    // The network uses some of the same codes.
    if ('address' in cause || 'hostname' in cause) break;
    const [code, message] = [codeOf(cause) ?? '', messageOf(cause)];
    // So Windows refuses to move a file that is open, as a result may be in Excel.
    const isOpen = process.platform === 'win32' && code === 'EPERM' && 'syscall' in cause && cause.syscall === 'rename';
    const fault = FAULTS.find(
      ({ codes, words }) =>
        codes.includes(isOpen ? 'EBUSY' : code) || (FROM_DUCKDB.test(message) && words.test(message)),
    );
    const path = 'path' in cause && typeof cause.path === 'string' ? cause.path : out;
    if (fault && !(fault.isUsers && error instanceof UserError)) {
      const explained = new (fault.isUsers ? UserError : Error)(fault.explain(withoutWorkFolder(path)), {
        cause: error,
      });
      return Object.assign(explained, { code: fault.codes.includes(code) ? code : fault.codes[0] });
    }
  }
  return error;
}

/** The hidden folder is gone by the time that anyone reads the message. */
function withoutWorkFolder(path: string): string {
  return path.replace(/[\\/]\.shoal-.*/s, '');
}
