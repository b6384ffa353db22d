import { existsSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { dirname, join } from 'node:path';

/**
 * Temporal's worker loads rxjs from over 200 files, which is a tenth of a small run. This hands it the same code from
 * the one file that rxjs ships too. It changes what `require` gives, so it is for slotflow's own processes only.
 */
export function preloadRxjs(): void {
  const load = createRequire(require.resolve('@temporalio/worker'));
  const bundle = join(dirname(load.resolve('rxjs/package.json')), 'dist', 'bundles', 'rxjs.umd.js');
  if (!existsSync(bundle)) return;
  const parts = { rxjs: () => load(bundle), 'rxjs/operators': () => load(bundle).operators };
  for (const [name, get] of Object.entries(parts)) {
    const filename = load.resolve(name);
    const module = Object.assign(new Module(filename), { filename, loaded: true });
    load.cache[filename] ??= Object.defineProperty(module, 'exports', { get });
  }
}
