import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import Module from 'node:module';
import { dirname, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { Script } from 'node:vm';
import { getEnvironmentData, setEnvironmentData, threadId } from 'node:worker_threads';
import { crc32 } from 'node:zlib';

/**
 * Finding and compiling a thousand modules is half of a small run, so each kind of thread keeps both results in a file.
 * From Node 22 on, Node's own cache does it. This one changes `require`, so it is for slotflow's own processes only.
 */

interface Entry {
  /** Of the module's file. */
  stamp: string;
  /** The file that each of its `require` calls gave. */
  found: Map<string, string>;
  code?: Uint8Array;
}

interface Loader {
  enableCompileCache?(folder: string): void;
  flushCompileCache?(): void;
  _resolveFilename(request: string, parent?: Module, isMain?: boolean, options?: object): string;
  prototype: { _compile(this: Module, source: string, filename: string, format?: string): unknown };
}

const LOADER = Module as unknown as Loader;
const FOLDER_KEY = 'slotflow code cache';
/** Older files are mostly those of installations that are gone. */
const KEPT_MS = 30 * 86_400_000;
/** A script cannot `import()`, and a `#!` must come first. */
const NEEDS_NODE = /^#!|(?<![\w$.])import\(/;

function stampOf(path: string): string {
  const stat = statSync(path, { throwIfNoEntry: false });
  return `${stat?.ino} ${stat?.size} ${stat?.ctimeMs}`;
}

/** V8 trusts what it is handed, so the file starts with a checksum. */
function readEntries(path: string): Map<string, Entry> {
  try {
    const bytes = readFileSync(path);
    return bytes.readUInt32LE(0) === crc32(bytes.subarray(4)) ? deserialize(bytes.subarray(4)) : new Map();
  } catch {
    return new Map();
  }
}

function writeEntries(path: string, entries: Map<string, Entry>): void {
  const [folder, draft] = [dirname(path), `${path}.${process.pid}.${threadId}`];
  const [head, body] = [Buffer.alloc(4), serialize(entries)];
  head.writeUInt32LE(crc32(body));
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(draft, Buffer.concat([head, body]));
    renameSync(draft, path);
    for (const other of readdirSync(folder).map((name) => join(folder, name))) {
      if (Date.now() - statSync(other).mtimeMs > KEPT_MS) rmSync(other);
    }
  } catch {
    // Without the file, the next run is only slower.
  }
}

class CodeCache {
  private readonly entries: Map<string, Entry>;
  /** Whether each file that has been met is as its entry says. */
  private readonly wasKnown = new Map<string, boolean>();
  private readonly scripts = new Map<Entry, Script>();
  private hasNews = false;

  constructor(private readonly path: string) {
    this.entries = readEntries(path);
  }

  resolve(parent: string, request: string, find: () => string): string {
    const { found } = this.entryOf(parent);
    const known = found.get(request);
    if (known && this.isUnchanged(known)) return known;
    const filename = find();
    if (filename !== known && !Module.isBuiltin(filename)) {
      found.set(request, filename);
      this.entryOf(filename);
      this.hasNews = true;
    }
    return filename;
  }

  /** Gives nothing for a source that Node must compile itself. */
  compile(filename: string, source: string): Script | undefined {
    const entry = this.entryOf(filename);
    if (!entry.code && NEEDS_NODE.test(source)) return undefined;
    try {
      const script = new Script(Module.wrap(source), { filename, cachedData: entry.code });
      if (script.cachedDataRejected !== false) this.hasNews = true;
      this.scripts.set(entry, script);
      return script;
    } catch {
      return undefined;
    }
  }

  /** The later this comes, the more functions have been compiled, and are kept. */
  keep(): void {
    if (!this.hasNews) return;
    for (const [entry, script] of this.scripts) entry.code = script.createCachedData();
    writeEntries(this.path, this.entries);
  }

  private isUnchanged(filename: string): boolean {
    this.entryOf(filename);
    return this.wasKnown.get(filename)!;
  }

  private entryOf(filename: string): Entry {
    if (!this.wasKnown.has(filename)) {
      const stamp = stampOf(filename);
      const isKnown = this.entries.get(filename)?.stamp === stamp;
      this.wasKnown.set(filename, isKnown);
      if (!isKnown) this.entries.set(filename, { stamp, found: new Map() });
    }
    return this.entries.get(filename)!;
  }
}

function requireOf(module: Module): NodeJS.Require {
  const resolve = (request: string, options?: object): string =>
    LOADER._resolveFilename(request, module, false, options);
  const { cache, extensions, main } = require;
  return Object.assign((id: string) => module.require(id), { resolve, cache, extensions, main }) as NodeJS.Require;
}

let keep: (() => void) | undefined;

/** Serves every later `require` of this thread from the cache in `folder`. */
export function useCodeCache(folder: string, kind: string): void {
  setEnvironmentData(FOLDER_KEY, folder);
  if (LOADER.enableCompileCache) {
    LOADER.enableCompileCache(folder);
    keep = LOADER.flushCompileCache;
    return;
  }
  const installation = crc32(`${__dirname} ${process.version} ${process.arch}`).toString(16);
  const cache = new CodeCache(join(folder, `${kind}-${installation}`));
  keep = () => cache.keep();

  const { _resolveFilename: find } = LOADER;
  LOADER._resolveFilename = (request, parent, isMain, options) =>
    parent?.filename && !options
      ? cache.resolve(parent.filename, request, () => find.call(LOADER, request, parent, isMain))
      : find.call(LOADER, request, parent, isMain, options);

  const { _compile: compile } = LOADER.prototype;
  LOADER.prototype._compile = function (source, filename, format) {
    const script = format === 'module' ? undefined : cache.compile(filename, source);
    if (!script) return compile.call(this, source, filename, format);
    const { exports } = this;
    return script.runInThisContext().call(exports, exports, requireOf(this), this, filename, dirname(filename));
  };
}

/** For a thread: it has a cache if its process has one. */
export function shareCodeCache(): void {
  const folder = getEnvironmentData(FOLDER_KEY);
  if (typeof folder === 'string') useCodeCache(folder, 'thread');
}

/** Writes the cache, if this thread has loaded anything that it lacked. */
export function keepCode(): void {
  keep?.();
}
