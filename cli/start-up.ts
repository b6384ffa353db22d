import { join } from 'node:path';
import { preloadRxjs } from '../runtime/preload-rxjs';
import { cacheFolder } from '../runtime/server/cache-folder';
import { keepCode, useCodeCache } from '../threads/code-cache';

/** A command's process imports this before all else. */

// Node's pool has four threads, and reads this when it is first used. The system merges flushes that wait together.
process.env.UV_THREADPOOL_SIZE ??= '16';
useCodeCache(join(cacheFolder(), 'code'), 'command');
preloadRxjs();
process.on('exit', keepCode);
