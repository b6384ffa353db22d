import { writeText } from './ascii';
import { BufferPool } from './buffer-pool';
import { startKernel } from './kernel/instance';

/** How much of a file is read at a time. With the unfinished record before it, it must fit below the spare room. */
export const CHUNK_BYTES = 1 << 20;

/** Small enough for a batch's bytes and bounds to stay in the processor's cache while its columns are decoded. */
export const MAX_BATCH_ROWS = 4096;

/** With more keys than this, the kernel forgets them when a read starts with another dictionary. */
const MAX_KEPT_KEYS = 1 << 14;

/** A kernel and its memory: a stretch of the file, spare room for cells that had to be rewritten, and the grid. */
export class Workspace {
  private static readonly idle: Workspace[] = [];

  /** Answers the kernel while it numbers keys. */
  keyOfRow: (row: number) => number = () => 0;
  private keysAsked = 0;
  private lastTag = -1;
  private isNewRead = true;
  readonly kernel = startKernel((row) => {
    this.keysAsked++;
    return this.keyOfRow(row);
  });
  readonly bytes = Buffer.from(this.kernel.memory.buffer);
  readonly words = new Int32Array(this.bytes.buffer);
  readonly pool = new BufferPool();
  private readonly view = new DataView(this.bytes.buffer);

  /** The kernel's results and flags for each row, in the types that they may have. */
  readonly doubles = new Float64Array(this.bytes.buffer, this.kernel.RESULTS.value, MAX_BATCH_ROWS);
  readonly limbs = new Float64Array(this.bytes.buffer, this.kernel.RESULTS.value, 3 * MAX_BATCH_ROWS);
  readonly keyNumbers = new Uint32Array(this.bytes.buffer, this.kernel.RESULTS.value, MAX_BATCH_ROWS);
  readonly rowFlags = new Uint8Array(this.bytes.buffer, this.kernel.ROW_FLAGS.value, MAX_BATCH_ROWS);
  readonly keyColumns = new Uint32Array(this.bytes.buffer, this.kernel.ROW_FLAGS.value, MAX_BATCH_ROWS);

  private readonly spareStart = this.kernel.SPARE.value;
  /** Where the next rewritten cell goes. */
  spare = this.spareStart;

  /** Workspaces are reused, because a run may read thousands of small files. */
  static async borrow<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
    const workspace = Workspace.idle.pop() ?? new Workspace();
    try {
      return await work(workspace);
    } finally {
      workspace.clear();
      if (Workspace.idle.length < 4) Workspace.idle.push(workspace);
    }
  }

  get spareUsed(): number {
    return this.spare - this.spareStart;
  }

  /** Gives where the text starts. It ends at `spare`. */
  append(text: string): number {
    const start = this.spare;
    this.spare += writeText(this.bytes, text, start);
    return start;
  }

  /** Appends some bytes, unless one is beyond ASCII. */
  appendAscii(from: DataView, start: number, end: number): boolean {
    const { view } = this;
    let at = start;
    let to = this.spare;
    let seen = 0;
    for (; at + 4 <= end; at += 4, to += 4) {
      const word = from.getInt32(at, true);
      view.setInt32(to, word, true);
      seen |= word;
    }
    for (; at < end; at++, to++) {
      const byte = from.getUint8(at);
      view.setUint8(to, byte);
      seen |= byte;
    }
    if (seen & 0x80808080) return false;
    this.spare = to;
    return true;
  }

  clearSpare(): void {
    this.spare = this.spareStart;
  }

  /** Call this before the kernel numbers keys under a tag. */
  turnToKeys(tag: number): void {
    if (this.isNewRead && tag !== this.lastTag && this.keysAsked > MAX_KEPT_KEYS) {
      this.keysAsked = 0;
      this.kernel.forgetKeys();
    }
    this.isNewRead = false;
    this.lastTag = tag;
  }

  private clear(): void {
    this.pool.reset();
    this.clearSpare();
    this.keyOfRow = () => 0;
    this.isNewRead = true;
  }
}
