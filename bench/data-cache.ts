import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../runtime/server/cache-folder';

/** The folder of a data set, made once. `name` must tell everything that its bytes depend on. */
export async function cachedData(name: string, make: (folder: string) => unknown): Promise<string> {
  const folder = join(cacheFolder(), 'bench', 'data', name);
  if (existsSync(folder)) return folder;

  console.error(`Generating ${folder}…`);
  const unfinished = `${folder}.unfinished`;
  rmSync(unfinished, { recursive: true, force: true });
  mkdirSync(unfinished, { recursive: true });
  await make(unfinished);
  renameSync(unfinished, folder);
  return folder;
}
