import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { BadInput } from '../../model/faults';
import { ifPresent } from '../../storage/disk';
import {
  type Bookmark,
  type Message,
  type MessageSource,
  Outage,
  type Stretch,
  type StretchLimits,
} from '../../storage/kafka/messages';

const LINE_FEED = 0x0a;
/** A line that fills this is over the limit of 1 MiB. */
const BUFFER_BYTES = (1 << 20) + 2;
const SEALED_BYTES = 1024;
/** Of a line that is too long, this much is listed. */
const SHOWN_BYTES = 200;

/** Takes a line, the offset after it, and whether it has its line break. Gives false to stop. */
type LineTaker = (text: () => string, next: number, isEnded: boolean) => boolean;

/**
 * The first colon ends the key, as for Kafka's console producer. A line of JSON alone has none. Nor has one that starts
 * with the zeros that a power cut leaves, which would make another sensor of it.
 */
function splitLine(line: string): Pick<Message, 'key' | 'value'> {
  const colon = line.startsWith('{') || line.startsWith('\0') ? -1 : line.indexOf(':');
  return { key: colon < 0 ? undefined : line.slice(0, colon), value: line.slice(colon + 1) };
}

/** No object is the start of a longer one, so a line that holds one is whole even without its line break. */
function isWhole(line: string): boolean {
  try {
    return line.trimEnd().endsWith('}') && Boolean(JSON.parse(splitLine(line).value!));
  } catch {
    return false;
  }
}

/** By a file's first bytes, as Latin-1. Offsets into these could not be followed as the file grows. */
const UNFOLLOWABLE: readonly [RegExp, string][] = [
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it is gzip's magic number.
  [/^\x1f\x8b/, 'is gzipped'],
  [/^(\xff\xfe|\xfe\xff|[^\0]\0[^\0]\0)/, 'is UTF-16'],
  [/^[^\n]*}\r[^\r\n]/, 'ends its lines with a bare carriage return'],
];

/** A growing file of `KEY:VALUE` lines. */
export class MessageFile implements MessageSource {
  private readonly file: number;

  constructor(private readonly path: string) {
    const file = ifPresent(() => openSync(path, 'r'));
    if (file === undefined) throw new Outage(`${path} does not exist.`);
    this.file = file;
  }

  async earliest(): Promise<Bookmark> {
    return { offsets: [0], seal: this.sealAt(0), lines: 0 };
  }

  async ends(): Promise<number[]> {
    const head = Buffer.alloc(SEALED_BYTES);
    const text = head.toString('latin1', 0, readSync(this.file, head, 0, head.length, 0));
    const [, fault] = UNFOLLOWABLE.find(([start]) => start.test(text)) ?? [];
    if (fault)
      throw new BadInput(`${this.path} ${fault}. The monitor follows plain UTF-8 text, with a message on each line.`);
    return [fstatSync(this.file).size];
  }

  async stretchFrom(from: Bookmark, { messages, ends }: StretchLimits): Promise<Stretch> {
    this.checkSeal(from);
    const { size } = fstatSync(this.file);
    const limit = Math.min(size, ends?.[0] ?? size);
    let [end, lines, taken] = [from.offsets[0]!, from.lines!, 0];
    this.scan(end, limit, (text, next, isEnded) => {
      if (isEnded || isWhole(text())) end = next;
      if (isEnded) lines++;
      return ++taken < messages;
    });
    const to = { offsets: [end], seal: this.sealAt(end), lines };
    return { from, to, unread: end < size ? [0] : [], isFull: taken === messages && end > from.offsets[0]!, lost: 0 };
  }

  async read({ from, to }: Stretch, take: (message: Message) => void): Promise<number> {
    let place = from.lines!;
    this.scan(from.offsets[0]!, to.offsets[0]!, (text) => {
      // Trimming takes a byte-order mark and a carriage return too.
      const line = text().trim();
      place++;
      if (line) take({ partition: 0, place, ...splitLine(line) });
      return true;
    });
    this.checkSeal(to);
    return 0;
  }

  close(): void {
    closeSync(this.file);
  }

  private scan(start: number, end: number, take: LineTaker): void {
    const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
    /** The start of a line that is too long, while its rest is passed over. */
    let overlong: string | undefined;
    for (let position = start; position < end; ) {
      const length = readSync(this.file, buffer, 0, Math.min(BUFFER_BYTES, end - position), position);
      const bytes = buffer.subarray(0, length);
      let [lineStart, lineEnd] = [0, bytes.indexOf(LINE_FEED)];
      const text = (): string => overlong ?? bytes.toString('utf8', lineStart, lineEnd < 0 ? length : lineEnd);
      for (; lineEnd >= 0; lineStart = lineEnd + 1, lineEnd = bytes.indexOf(LINE_FEED, lineStart)) {
        if (!take(text, position + lineEnd + 1, true)) return;
        overlong = undefined;
      }
      if (length < BUFFER_BYTES) {
        if (lineStart < length) take(text, position + length, false);
        return;
      }
      if (lineStart === 0) overlong ??= `${bytes.toString('utf8', 0, SHOWN_BYTES)}… (over the limit of 1 MiB)`;
      position += lineStart || length;
    }
  }

  private sealAt(offset: number): string {
    const bytes = Buffer.alloc(Math.min(offset, SEALED_BYTES));
    const length = readSync(this.file, bytes, 0, bytes.length, offset - bytes.length);
    return createHash('sha1').update(bytes.subarray(0, length)).digest('hex');
  }

  private checkSeal({ offsets, seal }: Bookmark): void {
    if (this.sealAt(offsets[0]!) === seal) return;
    throw new BadInput(
      `${this.path} was cut short, edited or replaced after it was read. The monitor follows a file that only grows. ` +
        'Put the file back, or use a new --checkpoint.',
    );
  }
}
