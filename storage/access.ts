import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Refusal } from '../model/faults';
import { ifPresent } from './disk';
import { realPathOfInput } from './disk-names';
import { isWithin, matcherOf, splitGlob } from './globs';
import type { InputFile } from './input-files';
import { isS3, parseS3 } from './location';
import { isUnder, s3MatcherOf, splitS3Glob } from './s3/patterns';

/** Which paths a worker may touch, whatever a workflow's input asks for. Each check throws a `Refusal`. */
export interface Access {
  /** Before a file, folder or glob is listed. */
  checkInput(path: string): void;
  /** After, since a folder may hold links. */
  checkFiles(files: readonly InputFile[]): void;
  checkOutput(path: string): void;
}

/** Resolves the links in a path whose end may not exist yet. */
function realPathOf(path: string, ofExisting = realPathOfInput): string {
  const real = ofExisting(path);
  if (real !== undefined) return real;
  const parent = realPathOf(dirname(path), ofExisting);
  const isDangling = ifPresent(() => lstatSync(path))?.isSymbolicLink();
  return isDangling ? realPathOf(resolve(parent, readlinkSync(path)), ofExisting) : join(parent, basename(path));
}

/** An output's names are taken as they are written, never as spellings of other bytes. */
function realOutputOf(path: string): string {
  return realPathOf(path, (part) => ifPresent(() => realpathSync.native(part)));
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

/** What lies under some paths once links are resolved. */
function diskAccess(inputs: readonly string[], outputs: readonly string[]): Access {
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
      if (!outputs.some((output) => isWithin(realOutputOf(output), realOutputOf(path))))
        throw refusal('write to', path);
    },
  };
}

/** What lies under some prefixes. */
function bucketAccess(inputs: readonly string[], outputs: readonly string[]): Access {
  const readable = inputs.map(s3MatcherOf);
  const check = (verb: string, folders: readonly string[], path: string): void => {
    parseS3(path);
    if (!folders.some((folder) => isUnder(folder, path))) throw refusal(verb, path);
  };
  const bases = inputs.map((input) => splitS3Glob(input).base);
  return {
    checkInput: (path) => check('read', bases, path),
    checkFiles(files: readonly InputFile[]): void {
      for (const { path } of files) if (!readable.some((takes) => takes(path))) throw refusal('read', path);
    },
    checkOutput: (path) => check('write to', outputs, path),
  };
}

/** For a shared worker: what lies under its inputs and outputs. No local folder opens a bucket, nor the other way. */
export function accessUnder(inputs: readonly string[], outputs: readonly string[]): Access {
  const isLocal = (path: string): boolean => !isS3(path);
  const disk = diskAccess(inputs.filter(isLocal), outputs.filter(isLocal));
  const buckets = bucketAccess(inputs.filter(isS3), outputs.filter(isS3));
  return {
    checkInput: (path) => (isS3(path) ? buckets : disk).checkInput(path),
    checkFiles(files: readonly InputFile[]): void {
      disk.checkFiles(files.filter(({ path }) => isLocal(path)));
      buckets.checkFiles(files.filter(({ path }) => isS3(path)));
    },
    checkOutput: (path) => (isS3(path) ? buckets : disk).checkOutput(path),
  };
}
