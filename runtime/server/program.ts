import { Refusal } from '../../model/faults';
import { warningOf } from '../../model/notices/table';
import { placeForCode } from './cache-folder';
import { executableName, findOnPath, isExecutable } from './executables';

/** The `temporal` program: from the PATH, else from slotflow's cache, else installed into that cache. */
export async function findTemporalProgram(onNotice?: (text: string) => void, signal?: AbortSignal): Promise<string> {
  const onPath = findOnPath('temporal');
  if (onPath) return onPath;

  const { path: cached, risks } = placeForCode('temporal', executableName('temporal'));
  const notice = warningOf('cache-not-own', { risks, instead: cached });
  if (!cached) throw new Refusal(notice);
  if (risks.length > 0) onNotice?.(notice);
  if (!isExecutable(cached)) {
    const { installTemporal } = await import('./install.js');
    await installTemporal(cached, onNotice, signal);
  }
  return cached;
}
