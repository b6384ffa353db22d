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

export function ownedName(): string {
  return `${SPACE}-${process.pid}-${randomBytes(6).toString('hex')}`;
}

/** A killed process stays in the table until its parent collects it. */
function isZombie(pid: number): boolean {
  try {
    return /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

/** True only when the process is known to have ended. Of another machine's, nothing is known. */
export function isOwnerDead(name: string): boolean {
  const [space, pid] = name.split('-');
  if (space !== SPACE) return false;
  try {
    process.kill(Number(pid), 0);
    return isZombie(Number(pid));
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
