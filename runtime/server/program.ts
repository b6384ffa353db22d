import { join } from 'node:path';
import { cacheFolder } from './cache-folder';
import { executableName, findOnPath, isExecutable } from './executables';

/** The `temporal` program: from the PATH, else from slotflow's cache, else installed into that cache. */
export async function findTemporalProgram(onNotice?: (text: string) => void, signal?: AbortSignal): Promise<string> {
  const onPath = findOnPath('temporal');
  if (onPath) return onPath;

  const cached = join(cacheFolder(), 'temporal', executableName('temporal'));
  if (!isExecutable(cached)) {
    const { installTemporal } = await import('./install.js');
    await installTemporal(cached, onNotice, signal);
  }
  return cached;
}
