/** Text is UTF-8, or is recoded to it before anything else looks at it. */
import { isAscii, isUtf8, transcode } from 'node:buffer';
import { BadInput } from '../model/faults';
import { decodeText, quoted } from './cell-text';

export const UTF_8 = 'utf-8';

const REMEDY = 'Save it as UTF-8, or name its encoding, as in --encoding windows-1252';
/** A short text in one of these may be valid UTF-8 by chance. */
const OF_SEVERAL_BYTES = /^(utf-16|gb|big5|euc|shift_jis|iso-2022)/;
/** How much of a line is shown before its first byte beyond ASCII. */
const SHOWN_BEFORE = 20;

/** Without the character that their end may cut. */
export function wholeCharacters(bytes: Buffer): Buffer {
  let end = bytes.length;
  while (end > 0 && end > bytes.length - 3 && bytes[end - 1]! >> 6 === 0b10) end--;
  return end > 0 && bytes[end - 1]! >= 0xc0 ? bytes.subarray(0, end - 1) : bytes;
}

/** Says where some text is not UTF-8, if anywhere. It starts on `firstLine`. */
export function strayBytesIn(bytes: Buffer, file: string, firstLine: number): string | undefined {
  if (isUtf8(bytes)) return undefined;
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const at = lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1')));
  const line = Buffer.from(lines[at]!, 'latin1');
  const start = Math.max(0, line.findIndex((byte) => byte >= 0x80) - SHOWN_BEFORE);
  const shown = quoted(decodeText(line, start, line.length)).replaceAll('\\\\x', '\\x');
  return `${file}:${firstLine + at}: ${shown} is not UTF-8. ${REMEDY}`;
}

export class NotInEncoding extends BadInput {
  constructor(
    private readonly file: string,
    private readonly encoding: string,
    line = 1,
  ) {
    super(`${file} is not ${encoding}, on or after line ${line}. Name its encoding with --encoding.`);
  }

  /** For a reader that has counted the lines before the fault. */
  from(line: number): NotInEncoding {
    return new NotInEncoding(this.file, this.encoding, line);
  }
}

/**
 * `--encoding` is for all of a job's inputs, of which some may be UTF-8. Those stay as they are: their first piece with
 * a byte beyond ASCII is valid UTF-8, which no word in a code page is.
 */
export async function* recoded(
  pieces: AsyncIterable<Buffer>,
  encoding: string,
  file: string,
  isStart = true,
): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: !isStart });
  function decode(piece?: Buffer): Buffer {
    let text: string;
    try {
      text = decoder.decode(piece, { stream: piece !== undefined });
    } catch {
      throw new NotInEncoding(file, encoding);
    }
    // Several times quicker than `Buffer.from(text)`.
    return transcode(Buffer.from(text, 'utf16le'), 'utf16le', 'utf8');
  }
  let isRecoded: boolean | undefined = OF_SEVERAL_BYTES.test(encoding) || undefined;
  for await (const piece of pieces) {
    if (isRecoded === undefined && !isAscii(piece)) isRecoded = !isUtf8(wholeCharacters(piece));
    yield isRecoded ? decode(piece) : piece;
  }
  if (isRecoded) yield decode();
}
