import { setFlagsFromString } from 'node:v8';
import { keepCode, useCodeCache } from '../engine/threads/code-cache';
import { preloadRxjs } from '../runtime/preload-rxjs';
import { placeForCode } from '../runtime/server/cache-folder';

/** A command's process imports this before all else. */

// Node's pool has four threads, and reads this when it is first used. The system merges flushes that wait together.
process.env.UV_THREADPOOL_SIZE ??= '16';
// Node 20 spends a tenth of a run on optimising code that is only warm, and on growing its heap in small steps.
// Other versions have other flags.
if (process.versions.v8.startsWith('11.3.'))
  setFlagsFromString('--interrupt-budget=400000 --semi-space-growth-factor=16');
const { path: codeFolder } = placeForCode('code');
if (codeFolder) useCodeCache(codeFolder, 'command');
preloadRxjs();
process.on('exit', keepCode);
