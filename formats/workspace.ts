import { MAX_RECORD_BYTES } from './limits';

/** How much of a file is read at a time. */
export const CHUNK_BYTES = 1 << 20;

/** A chunk, the unfinished record before it, and slack for loops that read whole words. */
const INPUT_BYTES = CHUNK_BYTES + MAX_RECORD_BYTES + 64;

/** Recoding can triple a text. Pages that are never touched cost nothing. */
const SPARE_BYTES = 5 * INPUT_BYTES;

/** The bytes that cells point into: a stretch of the file, then spare room for cells that had to be rewritten. */
export class Workspace {
  private static readonly idle: Workspace[] = [];

  readonly bytes = Buffer.allocUnsafeSlow(INPUT_BYTES + SPARE_BYTES);
  readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  /** Where the next rewritten cell goes. */
  spare = INPUT_BYTES;

  /** Workspaces are reused, because a run may read thousands of small files. */
  static async borrow<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
    const workspace = Workspace.idle.pop() ?? new Workspace();
    try {
      return await work(workspace);
    } finally {
      workspace.clearSpare();
      if (Workspace.idle.length < 4) Workspace.idle.push(workspace);
    }
  }

  get spareUsed(): number {
    return this.spare - INPUT_BYTES;
  }

  /** Gives where the text starts. It ends at `spare`. */
  append(text: string): number {
    const start = this.spare;
    this.spare += this.bytes.write(text, start);
    return start;
  }

  clearSpare(): void {
    this.spare = INPUT_BYTES;
  }
}
