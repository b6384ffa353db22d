import { requireForSerialization } from './sdk';

const registered = new WeakSet<object>();

/**
 * Makes a module's functions and combiners usable in a pipeline: `registerSteps(__filename, { readDay })`.
 * Beam then sends each by name. Any other function it would send as source text, without its variables.
 */
export function registerSteps(moduleFile: string, steps: Record<string, object>): void {
  requireForSerialization(moduleFile, steps);
  for (const step of Object.values(steps)) registered.add(step);
}

export function checkRegistered(stepName: string, ...steps: object[]): void {
  if (steps.every((step) => registered.has(step))) return;
  throw new Error(`The step "${stepName}" uses a function that was not passed to registerSteps.`);
}
