import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where slotflow keeps what it downloads and compiles. It is safe to delete. */
export function cacheFolder(): string {
  const { SLOTFLOW_CACHE_DIR, LOCALAPPDATA, XDG_CACHE_HOME } = process.env;
  if (SLOTFLOW_CACHE_DIR) return resolve(SLOTFLOW_CACHE_DIR);
  if (process.platform === 'win32') return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'slotflow');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'slotflow');
  return join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'slotflow');
}
