import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Refusal } from '../model/faults';
import { ifPresent } from './disk';
import { type InputFile, isWithin, matcherOf, splitGlob } from './input-files';

/** Which paths a worker may touch, whatever a workflow's input asks for. Each check throws a `Refusal`. */
export interface Access {
  /** Before a file, folder or glob is listed. */
  checkInput(path: string): void;
  /** After, since a folder may hold links. */
  checkFiles(files: readonly InputFile[]): void;
  checkOutput(path: string): void;
}

/** Resolves the links in a path whose end may not exist yet. */
function realPathOf(path: string): string {
  const real = ifPresent(() => realpathSync(path));
  if (real !== undefined) return real;
  const parent = realPathOf(dirname(path));
  const isDangling = ifPresent(() => lstatSync(path))?.isSymbolicLink();
  return isDangling ? realPathOf(resolve(parent, readlinkSync(path))) : join(parent, basename(path));
}

function refusal(verb: string, path: string): Refusal {
  return new Refusal(
    `This worker may not ${verb} ${path}. Name it in the worker's settings, or start the worker with --allow.`,
  );
}

/** For a command's own worker: exactly the paths that the command resolved. */
export function exactAccess(inputs: readonly string[], outputs: readonly string[]): Access {
  return {
    checkInput(path: string): void {
      if (!inputs.includes(path)) throw refusal('read', path);
    },
    checkFiles(): void {},
    checkOutput(path: string): void {
      if (!outputs.includes(path)) throw refusal('write to', path);
    },
  };
}

/** For a shared worker: what lies under its inputs and outputs once links are resolved. */
export function accessUnder(inputs: readonly string[], outputs: readonly string[]): Access {
  const readable = inputs.map((input) => matcherOf(realPathOf(input)));
  const bases = inputs.map((input) => realPathOf(splitGlob(input).base));
  return {
    checkInput(path: string): void {
      if (!bases.some((base) => isWithin(base, realPathOf(path)))) throw refusal('read', path);
    },
    checkFiles(files: readonly InputFile[]): void {
      for (const { path } of files) {
        const real = realPathOf(path);
        if (!readable.some((takes) => takes(real)))
          throw refusal('read', real === path ? path : `the target of the link ${path}`);
      }
    },
    checkOutput(path: string): void {
      if (!outputs.some((output) => isWithin(realPathOf(output), realPathOf(path)))) throw refusal('write to', path);
    },
  };
}
