import { hash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../model/faults';

/** Names for unfinished files and folders that tell which process made them, so that a dead one's can be cleared. */

export function shortDigest(text: string): string {
  return hash('sha1', text).slice(0, 16);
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

const OWNED_NAME = /^[\da-f]{16}-[1-9]\d*\b/;

export function ownedName(): string {
  return `${SPACE}-${PROCESS}-${randomBytes(6).toString('hex')}`;
}

export function isOwnName(name: string): boolean {
  return name.startsWith(`${SPACE}-${PROCESS}-`);
}

/** Whether this machine has no process with the owner's id and start. */
function isMissingHere(name: string): boolean {
  const [pid, start] = (name.split('-')[1] ?? '').split('.');
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (codeOf(error) !== 'EPERM') return true;
  }
  return (startOf(Number(pid)) ?? start) !== start;
}

/** True only when the process is known to have ended. Of another machine's, nothing is known. */
export function isOwnerDead(name: string): boolean {
  return OWNED_NAME.test(name) && name.startsWith(SPACE) && isMissingHere(name);
}

/** Whether the process runs on this machine. The host's name has no say, since a Mac changes it with its network. */
export function isOwnerAlive(name: string): boolean {
  return OWNED_NAME.test(name) && !isMissingHere(name);
}
