import type { ByteSource } from './byte-source';
import { BadInput } from './faults';

/**
 * How a thread shows the pool's watchdog that it gets on with the file that it reads, or with a user's
 * function. The memory is shared, since a thread that spins answers no message. Outside the pool nobody looks at it.
 */

const Slot = { beats: 0, waits: 1, markLength: 2, systemId: 3, calls: 4, isCalling: 5 } as const;
const SLOT_BYTES = 24;
const LONGEST_MARK = 1024;

/** A mark stands for one version of a file. */
export function pathOfMark(mark: string): string {
  return mark.slice(mark.indexOf('\n') + 1);
}

/** What a task is told of the threads that have had to be ended. It fails where they spun. */
export interface Stalls {
  /** Those of files. */
  marks: readonly string[];
  /** The numbers of this task's calls of a user's function, in order. */
  calls: readonly number[];
  /** The processor time that a call is given. */
  limitMs: number;
}

/** Each costs the time limit, so a task that has met this many makes no further call. */
const MOST_STALLED_CALLS = 3;

export class Pulse {
  private readonly slots: Int32Array;
  private readonly mark: Uint16Array;
  private readonly open: string[] = [];
  private stalledCall?: number;

  constructor(
    readonly memory = new SharedArrayBuffer(SLOT_BYTES + 2 * LONGEST_MARK),
    private readonly stalls: Stalls = { marks: [], calls: [], limitMs: 0 },
  ) {
    this.slots = new Int32Array(memory, 0, SLOT_BYTES / 4);
    this.mark = new Uint16Array(memory, SLOT_BYTES);
    this.slots[Slot.calls] = 0;
    this.stalledCall = stalls.calls[0];
  }

  /** The number of the call of a user's function that the thread is in. */
  get call(): number | undefined {
    return Atomics.load(this.slots, Slot.isCalling) > 0 ? Atomics.load(this.slots, Slot.calls) : undefined;
  }

  get beats(): number {
    return Atomics.load(this.slots, Slot.beats);
  }

  /** The mark of the file that the thread works on, unless it is waiting for that file's bytes. */
  get decoding(): string | undefined {
    const length = Atomics.load(this.slots, Slot.markLength);
    if (length === 0 || Atomics.load(this.slots, Slot.waits) > 0) return undefined;
    return String.fromCharCode(...this.mark.subarray(0, length));
  }

  /** The thread's id in the operating system, or 0 where that is not told. */
  get systemId(): number {
    return Atomics.load(this.slots, Slot.systemId);
  }

  set systemId(id: number) {
    Atomics.store(this.slots, Slot.systemId, id);
  }

  /** Each read of a file beats. So must a decoder that can work for seconds on the bytes of one read. */
  beat(): void {
    Atomics.add(this.slots, Slot.beats, 1);
  }

  /** Runs `read` under watch. A file that has stalled fails at its first read, as any unreadable file may. */
  async reading<T>(source: ByteSource, version: string, read: (source: ByteSource) => Promise<T>): Promise<T> {
    const mark = `${version}\n${source.name}`.slice(0, LONGEST_MARK);
    const hasStalled = this.stalls.marks.includes(mark);
    this.open.push(mark);
    this.showMark();
    try {
      return await read({
        name: source.name,
        size: source.size,
        isRemote: source.isRemote,
        read: (...request) => (hasStalled ? Promise.reject(stalledOn(source)) : this.wait(source, request)),
        close: () => source.close(),
      });
    } finally {
      this.open.splice(this.open.lastIndexOf(mark), 1);
      this.showMark();
    }
  }

  /** Watches `work`, as one call until it begins another. */
  calling<T>(work: () => T): T {
    this.slots[Slot.isCalling]!++;
    try {
      this.beginCall();
      return work();
    } finally {
      this.slots[Slot.isCalling]!--;
      this.beat();
    }
  }

  /** It runs for each row, so it is not atomic. The watchdog looks only once a second. */
  beginCall(): void {
    if (++this.slots[Slot.calls]! === this.stalledCall) this.failCall(this.stalledCall);
  }

  private failCall(call: number): never {
    const { calls, limitMs } = this.stalls;
    this.stalledCall =
      calls.find((later) => later > call) ?? (calls.length < MOST_STALLED_CALLS ? undefined : call + 1);
    const limit = `did not return within ${limitMs / 1000} seconds of processor time`;
    throw new Error(
      calls.includes(call)
        ? `It ${limit}, and was stopped. Look for a loop that does not end.`
        : `It was not tried, since ${calls.length} earlier calls ${limit}. Look for a loop that does not end.`,
    );
  }

  /** A disk or a bucket may take as long as it likes. */
  private async wait(source: ByteSource, request: Parameters<ByteSource['read']>): Promise<number> {
    Atomics.add(this.slots, Slot.waits, 1);
    try {
      return await source.read(...request);
    } finally {
      this.beat();
      Atomics.sub(this.slots, Slot.waits, 1);
    }
  }

  private showMark(): void {
    const mark = this.open.at(-1) ?? '';
    this.beat();
    for (let i = 0; i < mark.length; i++) this.mark[i] = mark.charCodeAt(i);
    Atomics.store(this.slots, Slot.markLength, mark.length);
  }
}

function stalledOn({ name }: ByteSource): BadInput {
  return new BadInput(`${name} seems damaged: reading it made no progress, and was stopped. Copy it again.`);
}

let current = new Pulse();

/** That of the task that this thread runs. */
export function pulse(): Pulse {
  return current;
}

export function adoptPulse(adopted: Pulse): void {
  current = adopted;
}
