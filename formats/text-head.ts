import type { ByteSource } from '../model/byte-source';
import { BadInput } from '../model/faults';
import { Ascii } from './ascii';
import { openStream } from './byte-stream';
import { strayBytesIn, UTF_8, wholeCharacters } from './encoding';
import type { TextEncoding } from './layout';
import { MAX_RECORD_BYTES, recordTooLong } from './limits';
import { refuseOtherBinary, refuseOtherText } from './other-formats';

/** The start of a file, unzipped and recoded. A line feed stands at `end`, as in a `TextWindow`. */
export interface TextHead extends TextEncoding {
  bytes: Buffer;
  /** After the byte-order mark. */
  start: number;
  end: number;
  last: boolean;
}

const SHORT_HEAD_BYTES = 32 << 10;
/** Holds a header and a row of the largest size. */
const LONG_HEAD_BYTES = 2 * MAX_RECORD_BYTES + 8;
const ENOUGH_LINES = 128;

/** `named` is the encoding of `--encoding`. */
export async function readHead(source: ByteSource, named = UTF_8): Promise<TextHead> {
  let head = await readStart(source, { gzip: false, encoding: UTF_8 }, SHORT_HEAD_BYTES);
  if (startsWith(head, '1f8b')) head = await readStart(source, { ...head, gzip: true }, SHORT_HEAD_BYTES);
  if (isParquet(head)) {
    if (!head.gzip) return head;
    throw new BadInput(`${source.name} is a Parquet file inside gzip. Unpack it: Parquet has its own compression.`);
  }
  refuseOtherBinary(source.name, head.bytes.subarray(0, head.end));
  const encoding = source.sheet ? UTF_8 : encodingOf(head, named);
  if (encoding !== UTF_8) head = await readStart(source, { ...head, encoding }, SHORT_HEAD_BYTES);
  refuseOtherText(source.name, head.bytes.subarray(head.start, head.end));
  if (!head.last && !hasLineBreaks(head, ENOUGH_LINES) && !opensArray(head)) {
    head = await readStart(source, head, LONG_HEAD_BYTES);
    if (!head.last && !hasLineBreaks(head, 1)) throw recordTooLong(source.name);
  }
  const text = head.bytes.subarray(0, head.end);
  const stray = strayBytesIn(head.last ? text : wholeCharacters(text), source.name, 1);
  if (stray) throw new BadInput(stray);
  return head;
}

/** More of the same file, for a header that is far down. */
export async function readLongHead(source: ByteSource, head: TextHead): Promise<TextHead> {
  return head.last ? head : readStart(source, head, LONG_HEAD_BYTES);
}

export function isParquet(head: TextHead): boolean {
  // The magic word, then a page header or the footer: both begin with Thrift's mark for a first integer field.
  return startsWith(head, '5041523115');
}

/** An array may fill a file without a line break. */
function opensArray({ bytes, start, end }: TextHead): boolean {
  return /^\s*\[\s*[[{]/.test(bytes.toString('latin1', start, Math.min(end, start + 4096)));
}

async function readStart(source: ByteSource, { gzip, encoding }: TextEncoding, most: number): Promise<TextHead> {
  const wanted = gzip || source.pieces ? most : Math.min(most, 2 * source.size + 4);
  const bytes = Buffer.allocUnsafe(wanted + 1);
  const stream = openStream(source, { gzip, encoding }, 0);
  try {
    const end = await stream.read(bytes.subarray(0, wanted));
    bytes[end] = Ascii.lineFeed;
    const start = startsWith({ bytes, end }, 'efbbbf') ? 3 : 0;
    const head = { gzip, encoding, bytes, start, end, last: end < wanted && !stream.fault };
    if (stream.fault && !hasLineBreaks(head, 2)) throw stream.fault;
    return head;
  } finally {
    await stream.close();
  }
}

function startsWith({ bytes, end }: Pick<TextHead, 'bytes' | 'end'>, hex: string): boolean {
  return bytes.toString('hex', 0, Math.min(end, hex.length / 2)) === hex;
}

/** A byte-order mark wins. A table in UTF-16 has zeros, in its separators at least. */
function encodingOf(head: TextHead, named: string): string {
  if (startsWith(head, 'fffe')) return 'utf-16le';
  if (startsWith(head, 'feff')) return 'utf-16be';
  const lacksZeros = named.startsWith('utf-16') && !head.bytes.subarray(0, head.end).includes(0);
  return startsWith(head, 'efbbbf') || lacksZeros ? UTF_8 : named;
}

function hasLineBreaks({ bytes, end }: TextHead, wanted: number): boolean {
  const text = bytes.subarray(0, end);
  return [Ascii.lineFeed, Ascii.carriageReturn].some((lineBreak) => {
    let found = 0;
    for (let at = text.indexOf(lineBreak); at >= 0 && found < wanted; at = text.indexOf(lineBreak, at + 1)) found++;
    return found === wanted;
  });
}
