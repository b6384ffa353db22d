import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../model/faults';

/** Names for unfinished files and folders that tell which process made them, so that a dead one's can be cleared. */

export function shortDigest(text: string): string {
  return createHash('sha1').update(text).digest('hex').slice(0, 16);
}

/** Process ids compare only within one machine and, in containers, one namespace. */
function processSpace(): string {
  try {
    return shortDigest(hostname() + readlinkSync('/proc/self/ns/pid'));
  } catch {
    return shortDigest(hostname());
  }
}

const SPACE = processSpace();

/** On Linux: when a process started, which tells it from a later one with its id. */
function startOf(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ');
    // A killed process stays in the table, as a zombie, until its parent collects it.
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return undefined;
  }
}

const PROCESS = `${process.pid}.${startOf(process.pid) ?? ''}`;

export function ownedName(): string {
  return `${SPACE}-${PROCESS}-${randomBytes(6).toString('hex')}`;
}

/** True only when the process is known to have ended. Of another machine's, nothing is known. */
export function isOwnerDead(name: string): boolean {
  const [space, owner = ''] = name.split('-');
  if (space !== SPACE) return false;
  const [pid, start] = owner.split('.');
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
  return (startOf(Number(pid)) ?? start) !== start;
}

/** True only when the process is known to run on this machine. */
export function isOwnerAlive(name: string): boolean {
  return name.startsWith(SPACE) && !isOwnerDead(name);
}
