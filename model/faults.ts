/**
 * The two faults that a retry cannot cure. Any other error is taken as transient, and is retried.
 * They are told apart by `name`, which survives the way out of a thread and through Temporal.
 */

/** A flag, setting or path is wrong, so nothing was started. Commands exit with status 2. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}

/** A file's content is wrong. The message names the file, the cause and the remedy. */
export class BadInput extends Error {
  override readonly name = 'BadInput';
}

/** Looks at fields, not prototypes: errors from Node's own modules are of another realm inside a sandbox. */
function fieldOf(error: unknown, field: string): string | undefined {
  const value = (error as Record<string, unknown> | null | undefined)?.[field];
  return typeof value === 'string' ? value : undefined;
}

export function isRefusal(error: unknown): boolean {
  return fieldOf(error, 'name') === 'Refusal';
}

export function isBadInput(error: unknown): boolean {
  return fieldOf(error, 'name') === 'BadInput';
}

export function messageOf(error: unknown): string {
  return fieldOf(error, 'message') ?? String(error);
}

/** The system's code for an error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return fieldOf(error, 'code');
}
