/**
 * How a thread shows the pool's watchdog that it gets on with the file that it reads. The memory is shared, since a
 * thread that spins answers no message. Outside the pool nobody looks at it.
 */

const Slot = { beats: 0, waits: 1, nameLength: 2, systemId: 3 } as const;
const SLOT_BYTES = 16;
const LONGEST_NAME = 1024;

export class Pulse {
  private readonly slots: Int32Array;
  private readonly name: Uint16Array;

  constructor(readonly memory = new SharedArrayBuffer(SLOT_BYTES + 2 * LONGEST_NAME)) {
    this.slots = new Int32Array(memory, 0, SLOT_BYTES / 4);
    this.name = new Uint16Array(memory, SLOT_BYTES);
  }

  get beats(): number {
    return Atomics.load(this.slots, Slot.beats);
  }

  /** The file that the thread works on, unless it is waiting for that file's bytes. */
  get decoding(): string | undefined {
    const length = Atomics.load(this.slots, Slot.nameLength);
    if (length === 0 || Atomics.load(this.slots, Slot.waits) > 0) return undefined;
    return String.fromCharCode(...this.name.subarray(0, length));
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

  async reading<T>(file: string, work: () => Promise<T>): Promise<T> {
    const outer = this.decoding ?? '';
    this.setName(file);
    try {
      return await work();
    } finally {
      this.setName(outer);
    }
  }

  /** A disk or a bucket may take as long as it likes. */
  async waiting<T>(work: () => Promise<T>): Promise<T> {
    Atomics.add(this.slots, Slot.waits, 1);
    try {
      return await work();
    } finally {
      this.beat();
      Atomics.sub(this.slots, Slot.waits, 1);
    }
  }

  private setName(file: string): void {
    const length = Math.min(file.length, LONGEST_NAME);
    for (let i = 0; i < length; i++) this.name[i] = file.charCodeAt(i);
    this.beat();
    Atomics.store(this.slots, Slot.nameLength, length);
  }
}

let current = new Pulse();

/** That of the task that this thread runs. */
export function pulse(): Pulse {
  return current;
}

export function adoptPulse(memory: SharedArrayBuffer): void {
  current = new Pulse(memory);
}
