import { join, relative, sep } from 'node:path';
import { requireForSerialization } from './sdk';

const ROOT = join(__dirname, '..', '..');
const registered = new WeakSet<object>();
const sentNames = new Set<string>();

/**
 * Makes a module's functions and combiners usable in a pipeline: `registerSteps(__filename, { readDay })`.
 * Beam then sends each by a name that is the same wherever slotflow is installed. Any other function it would send as
 * source text, without its variables.
 */
export function registerSteps(moduleFile: string, steps: Record<string, object>): void {
  for (const name of Object.keys(steps)) {
    // Modules in one bundle share a file name, and Beam would run the first step in place of the second.
    if (sentNames.has(`${moduleFile} ${name}`)) throw new Error(`Two steps in ${moduleFile} are named ${name}.`);
    sentNames.add(`${moduleFile} ${name}`);
  }
  requireForSerialization(`slotflow/${relative(ROOT, moduleFile).replaceAll(sep, '/')}`, steps);
  for (const step of Object.values(steps)) registered.add(step);
}

export function checkRegistered(stepName: string, ...steps: object[]): void {
  if (steps.every((step) => registered.has(step))) return;
  throw new Error(`The step "${stepName}" uses a function that was not passed to registerSteps.`);
}
