import Module from 'node:module';
import { placeForCode } from '../runtime/server/cache-folder';

/** A command's process imports this before all else. */

// Node's pool has four threads, and reads this when it is first used. The system merges flushes that wait together.
process.env.UV_THREADPOOL_SIZE ??= '16';

// Node has this from version 22 on. Threads find the folder in their environment.
const { enableCompileCache } = Module as { enableCompileCache?(folder: string): void };
const codeFolder = enableCompileCache && placeForCode('code').path;
if (codeFolder) {
  enableCompileCache(codeFolder);
  process.env.NODE_COMPILE_CACHE ??= codeFolder;
}
