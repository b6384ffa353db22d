import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { isExecutable } from './executables';

/** Anything smaller is quick to hash, and may be a launcher that needs to know its own path. */
const LARGE_PROGRAM_BYTES = 100e6;
const ELF_64_BIT_LITTLE_ENDIAN = Buffer.from('\x7fELF\x02\x01', 'latin1');
const INTERPRETER_SEGMENT = 3;

/**
 * As it starts, the server hashes its own executable to label its internal workers. conda-forge's build is 600 MB, so
 * that is two thirds of its start-up. Run as an argument of its dynamic loader, it hashes the small loader instead.
 */
export function throughLoader(program: string): string[] {
  const loader = process.platform === 'linux' ? loaderOfLargeProgram(program) : undefined;
  return loader && isExecutable(loader) ? [loader, program] : [program];
}

function loaderOfLargeProgram(program: string): string | undefined {
  let file: number | undefined;
  try {
    file = openSync(program, 'r');
    if (fstatSync(file).size < LARGE_PROGRAM_BYTES) return undefined;
    const head = Buffer.alloc(8192);
    readSync(file, head);
    return interpreterOf(head);
  } catch {
    return undefined; // A program that cannot be read may still run.
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** The offsets are those of the ELF-64 file header and program header. */
function interpreterOf(head: Buffer): string | undefined {
  if (head.indexOf(ELF_64_BIT_LITTLE_ENDIAN) !== 0) return undefined;
  const [table, entryBytes, entries] = [head.readUInt32LE(32), head.readUInt16LE(54), head.readUInt16LE(56)];
  for (let entry = table; entry < table + entries * entryBytes; entry += entryBytes) {
    if (head.readUInt32LE(entry) !== INTERPRETER_SEGMENT) continue;
    const start = head.readUInt32LE(entry + 8);
    return head.toString('utf8', start, head.indexOf(0, start));
  }
  return undefined;
}
