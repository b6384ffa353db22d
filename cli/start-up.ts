import { join } from 'node:path';
import { preloadRxjs } from '../runtime/preload-rxjs';
import { cacheFolder } from '../runtime/server/cache-folder';
import { keepCode, useCodeCache } from '../threads/code-cache';

/** A command's process imports this before all else. */

useCodeCache(join(cacheFolder(), 'code'), 'command');
preloadRxjs();
process.on('exit', keepCode);
