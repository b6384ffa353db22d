import { lstatSync, mkdirSync, type Stats, statSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { ifPresent, realOf, textOf } from '../../storage/disk';

const STICKY = 0o1000;

function usersCacheFolder(): string {
  const { LOCALAPPDATA, XDG_CACHE_HOME } = process.env;
  if (process.platform === 'win32') return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'slotflow');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'slotflow');
  return join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'slotflow');
}

/** Where slotflow keeps what it downloads and compiles. It is safe to delete. */
export function cacheFolder(): string {
  const { SLOTFLOW_CACHE_DIR } = process.env;
  return SLOTFLOW_CACHE_DIR ? resolve(SLOTFLOW_CACHE_DIR) : usersCacheFolder();
}

/** Many systems give each user a group of the same name and no other members, and let it write. */
function isPrivateGroup(gid: number): boolean {
  const groups = (textOf('/etc/group') ?? '').split('\n').map((line) => line.split(':'));
  const { username } = userInfo();
  return groups.some(([name, , id, members]) => name === username && id === `${gid}` && ['', name].includes(members!));
}

function objectionTo(stats: Stats, isAbove: boolean): string | undefined {
  // In a user namespace, root's files have another id, which is that of `/`.
  if (![process.geteuid!(), 0, statSync('/').uid].includes(stats.uid)) return 'belongs to another user';
  // In a folder such as /tmp, no one may replace another's entry.
  if (stats.isSymbolicLink() || (isAbove && stats.mode & STICKY)) return undefined;
  const isOpen = stats.mode & 0o002 || (stats.mode & 0o020 && !isPrivateGroup(stats.gid));
  return isOpen ? 'may be written by other users' : undefined;
}

const stepsTo = (path: string): string[] => (path === dirname(path) ? [path] : [...stepsTo(dirname(path)), path]);

/** Why someone else could put a program at `path` in the cache `root`, if anyone could. */
function riskOf(root: string, path: string): string | undefined {
  if (process.platform === 'win32') return undefined;
  try {
    const within = stepsTo(path)
      .slice(stepsTo(root).length - 1)
      .map(realOf);
    for (const step of new Set(stepsTo(path).flatMap((one) => [one, ...stepsTo(realOf(one))]))) {
      const stats = ifPresent(() => lstatSync(step));
      const objection = stats && objectionTo(stats, !within.includes(step));
      if (objection) return `${step} ${objection}`;
    }
    return undefined;
  } catch {
    return `${path} cannot be examined`;
  }
}

/** Before the last look, so that no one else can make it afterwards. */
function makeIfPossible(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch {
    // The folder's first writer reports it.
  }
}

/**
 * The place in the cache for a `folder` of code, or for a `file` in it, where no other user can have put any. After
 * SLOTFLOW_CACHE_DIR it tries the user's own cache. `risks` says why those before it were passed over.
 */
export function placeForCode(folder: string, file = ''): { path?: string; risks: string[] } {
  const risks: string[] = [];
  for (const rootOf of [cacheFolder, usersCacheFolder]) {
    const root = rootOf();
    const path = join(root, folder, file);
    let risk = riskOf(root, path);
    if (!risk && !ifPresent(() => lstatSync(path))) {
      makeIfPossible(join(root, folder));
      risk = riskOf(root, path);
    }
    if (!risk) return { path, risks };
    if (!risks.includes(risk)) risks.push(risk);
  }
  return { risks };
}
