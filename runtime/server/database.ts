import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/**
 * The server creates its tables only when the file is absent, so a first start that is killed leaves a database that
 * never opens again. A marker stands beside a new database until its first start has succeeded.
 */
const markerOf = (databaseFile: string): string => `${databaseFile}.unfinished`;

export function prepareDatabase(databaseFile: string): void {
  if (existsSync(databaseFile) && !existsSync(markerOf(databaseFile))) return;
  mkdirSync(dirname(databaseFile), { recursive: true });
  writeFileSync(markerOf(databaseFile), '');
  for (const suffix of ['', '-journal', '-wal', '-shm']) rmSync(databaseFile + suffix, { force: true });
}

export function markDatabaseUsable(databaseFile: string): void {
  rmSync(markerOf(databaseFile), { force: true });
}
