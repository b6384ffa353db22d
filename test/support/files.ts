import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** Holds every folder of one test file, and is removed after it. */
export const scratchRoot = realpathSync(mkdtempSync(join(tmpdir(), 'slotflow-test-')));
afterAll(() => rmSync(scratchRoot, { recursive: true, force: true, maxRetries: 3 }));

/** Tests look while a run is under way, so a folder may vanish between being listed and being read. */
function filesUnder(folder, prefix = '') {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      if (entry.isDirectory()) return filesUnder(join(folder, entry.name), `${prefix}${entry.name}/`);
      return entry.isFile() ? [prefix + entry.name] : [];
    });
  } catch (error) {
    if (prefix !== '' && error.code === 'ENOENT') return [];
    throw error;
  }
}

/** A new folder with some files in it. */
export class Folder {
  readonly root = mkdtempSync(join(scratchRoot, 'case-'));

  constructor(files = {}) {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(name = '') {
    return join(this.root, name);
  }

  /** A list is written as lines. */
  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), Array.isArray(content) ? content.map((line) => `${line}\n`).join('') : content);
  }

  remove(name) {
    rmSync(this.path(name), { recursive: true });
  }

  text(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  lines(name) {
    return this.text(name).split('\n').slice(0, -1);
  }

  jsonRows(name) {
    return this.lines(name).map((line) => JSON.parse(line));
  }

  /** The paths of all files under a folder, from that folder. */
  files(name = '') {
    return filesUnder(this.path(name)).sort();
  }

  /** An output folder's files and their text, without slotflow's own records. */
  published(name) {
    const files = this.files(name).filter((file) => !file.startsWith('_slotflow/'));
    return Object.fromEntries(files.map((file) => [file, this.text(join(name, file))]));
  }
}
