import { isUtf8 } from 'node:buffer';
import { type BigIntStats, lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { ifPresent } from './disk';

/**
 * A name on a disk is bytes, and need not be UTF-8. Such a name is spelled with escapes, as `b\xfcro.csv`. That is
 * plain text, so it passes unchanged through JSON, threads, Temporal and the ledger, and a user can type it.
 */

const SLASH = Buffer.from('/');
/** Node turns the stray bytes of a command's arguments into U+FFFD. */
const MAY_BE_SPELLED = /\\x[89a-f][\da-f]|\ufffd/;

function spelledName(name: Buffer): string {
  if (isUtf8(name)) return name.toString();
  return name.toString('latin1').replace(/[\\\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
}

export function spelled(path: Buffer | string): string {
  if (typeof path === 'string' || isUtf8(path)) return path.toString();
  const names = path.toString('latin1').split('/');
  return names.map((name) => spelledName(Buffer.from(name, 'latin1'))).join('/');
}

/** A name that exists as it is written is never read as a spelling. `folder` ends with a slash. */
function bytesOfName(folder: Buffer, name: string): Buffer {
  const written = Buffer.from(name);
  if (!MAY_BE_SPELLED.test(name) || ifPresent(() => lstatSync(Buffer.concat([folder, written])))) return written;
  const unescaped = name.replace(/\\x([\da-f]{2})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  const bytes = Buffer.from(unescaped, 'latin1');
  // Only the one spelling counts, so that none can stand for ".." or hold a slash.
  if (spelledName(bytes) === name) return bytes;
  const alike = ifPresent(() => readdirSync(folder, 'buffer'))?.filter((other) => other.toString() === name);
  return alike?.length === 1 ? alike[0]! : written;
}

/** An input's absolute path, as the system takes it. */
export function onDisk(path: string): Buffer | string {
  if (process.platform === 'win32' || !MAY_BE_SPELLED.test(path)) return path;
  return path
    .split('/')
    .slice(1)
    .reduce((way: Buffer, name) => {
      const folder = Buffer.concat([way, SLASH]);
      return Buffer.concat([folder, bytesOfName(folder, name)]);
    }, Buffer.alloc(0));
}

/** Follows links. */
export function statOfInput(path: string): BigIntStats | undefined {
  return ifPresent(() => statSync(onDisk(path), { bigint: true, throwIfNoEntry: false }));
}

export function realPathOfInput(path: string): string | undefined {
  return ifPresent(() => spelled(realpathSync.native(onDisk(path), 'buffer')));
}
