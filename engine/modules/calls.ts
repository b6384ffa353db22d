import { Console } from 'node:console';
import { readFileSync, writeSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { resolve } from 'node:path';
import { Writable } from 'node:stream';
import { BadInput, codeOf, isBadInput, isRefusal, messageOf } from '../../model/faults';
import { pulse } from '../../model/pulse';
import { clipped } from '../../model/text';

/** Calls into a user's code, which may throw, print, end the process, or never return. */

/** A frame of a file that `compileModule` wrote. */
const FRAME = /^ +at (?:.*? \()?(.*[\\/]module-\w+\.cjs):(\d+):(\d+)\)?$/gm;
const LONGEST_MESSAGE = 500;

/** `/site/peaks.ts:12`: the user's innermost line in the error's stack. */
export function placeOf(error: unknown): string | undefined {
  for (const [, compiled, line, column] of String((error as Partial<Error> | undefined)?.stack).matchAll(FRAME)) {
    const map = JSON.parse(readFileSync(`${compiled}.map`, 'utf8'));
    const entry = new SourceMap(map).findEntry(Number(line) - 1, Number(column) - 1);
    if (!('originalSource' in entry) || /<stdin>|^package:/.test(entry.originalSource)) continue;
    return `${resolve(map.sourceRoot, decodeURIComponent(entry.originalSource))}:${entry.originalLine + 1}`;
  }
  return undefined;
}

/** As a sentence. */
export function causeOf(error: unknown): string {
  return clipped(messageOf(error), LONGEST_MESSAGE).replace(/[.?!]?$/, (end) => end || '.');
}

/** A thread's own `process.stderr` loses what it still holds when the thread is ended. */
const stderr = new Writable({
  write(bytes: Buffer, _, done): void {
    for (let written = 0; written < bytes.length; ) {
      try {
        written += writeSync(2, bytes, written);
      } catch (error) {
        // A full pipe takes the rest later, and a closed one never.
        if (codeOf(error) !== 'EAGAIN') break;
      }
    }
    done();
  },
});
const writeToStderr = stderr.write.bind(stderr) as typeof process.stdout.write;

/** A compiled module calls this first. The standard output is the command's, which does not use `console`. */
export function printToStderr(): void {
  Object.assign(console, new Console(stderr));
  // The user's frame may lie below many of Beam's, or of a package's.
  Error.stackTraceLimit = 50;
}

function refuseExit(): never {
  throw new Error('A job may not call process.exit(). Throw an error instead.');
}

/** Keeps `work` from ending the process, and from writing to the standard output. */
export function contained<T>(work: () => T): T {
  const [{ exit }, { write }] = [process, process.stdout];
  process.exit = refuseExit;
  process.stdout.write = writeToStderr;
  try {
    return work();
  } finally {
    process.exit = exit;
    process.stdout.write = write;
  }
}

/** Within `calling`, this comes before each call of a user's function, and starts its time limit. */
export function beginCall(): void {
  pulse().beginCall();
}

/**
 * Runs a loop over a user's function, which `step` names: `filter`. Whatever goes wrong in it is bad input, since a
 * retry would meet it again. `rowOf` describes the row that the loop has come to.
 */
export function calling<T>(step: string, work: () => T, rowOf?: () => string | undefined): T {
  try {
    return pulse().calling(() => contained(work));
  } catch (error) {
    // Worded by an inner call or by the engine, or else a fault of the disk under a later step.
    const place = placeOf(error);
    const isEngines = !place && (isRefusal(error) || (error as NodeJS.ErrnoException | undefined)?.syscall);
    if (isBadInput(error) || isEngines) throw error;
    const row = rowOf?.();
    throw new BadInput(`${place ? `${place}: ` : ''}${step} failed${row ? ` on ${row}` : ''}: ${causeOf(error)}`);
  }
}

/** Throws for the promise of an async function, which would pass any filter. */
export function checkSynchronous(result: unknown): void {
  if (!(result instanceof Promise)) return;
  result.catch(() => {});
  throw new Error(
    'It gave a promise, and a job cannot wait. Remove "async", and read what it needs at the top of the module.',
  );
}
