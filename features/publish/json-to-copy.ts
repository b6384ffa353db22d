import type { OutputColumn } from '../../formats/table';
import type { ByteSource } from '../../model/byte-source';
import { type Copied, copyCell, copyTime } from './copy-text';

/**
 * Tuned code. It turns a JSON day file that is byte for byte what the writer made into COPY's text, and parses no
 * figure. A property test holds it equal to `CopyText` over the general reader, which is several times slower.
 */

const [TAB, LINE_FEED, QUOTE, COMMA, POINT, BACKSLASH, CLOSING_BRACE] = [9, 10, 34, 44, 46, 92, 125];
const [CAPITAL_N, SMALL_N] = [78, 110];
const TIME_BYTES = '2018-09-01T00:00:00'.length;
const CHUNK_BYTES = 1 << 18;

class Transcoder {
  rows = 0;
  /** Of `,"TempMin":`. */
  private readonly keyBytes: Int32Array;
  /** Or -1 for a column whose cells have no quotes. */
  private readonly decimals: Int32Array;
  private readonly time = Buffer.alloc(TIME_BYTES);
  private start = Buffer.alloc(0);
  private out = Buffer.alloc(0);

  constructor(
    columns: readonly OutputColumn[],
    private readonly instantOf: (wallMs: number) => number,
  ) {
    this.keyBytes = Int32Array.from(columns, ({ name }) => Buffer.byteLength(JSON.stringify(name)) + 2);
    this.decimals = Int32Array.from(columns, ({ type, decimals = 0 }) => (type === 'fixed' ? decimals : -1));
  }

  /** Takes whole lines, which only get shorter. Gives nothing if a figure has other decimals than its column. */
  transcode(bytes: Buffer, end: number): Buffer | undefined {
    if (this.out.length < end) this.out = Buffer.allocUnsafe(end);
    const { keyBytes, decimals, time, out } = this;
    let size = 0;
    for (let at = 0; at < end; at += 2, this.rows++) {
      at += keyBytes[0]! + 1;
      let same = 0;
      while (same < TIME_BYTES && bytes[at + same] === time[same]) same++;
      if (same < TIME_BYTES) this.takeTime(bytes, at);
      const { start } = this;
      for (let i = 0; i < start.length; i++) out[size++] = start[i]!;
      at += TIME_BYTES + 1 + keyBytes[1]! + 1;

      const [nameAt, nameSize] = [at, size];
      let isEscaped = false;
      while (at < end && bytes[at] !== QUOTE) {
        if (bytes[at] === BACKSLASH) [isEscaped, at] = [true, at + 2];
        else out[size++] = bytes[at++]!;
      }
      at++;
      if (isEscaped)
        size = nameSize + out.write(copyCell(JSON.parse(bytes.toString('utf8', nameAt - 1, at))), nameSize);

      for (let column = 2; column < keyBytes.length; column++) {
        const places = decimals[column]!;
        at += keyBytes[column]! + (places < 0 ? 0 : 1);
        out[size++] = TAB;
        const first = size;
        let point = -1;
        for (
          let byte = bytes[at]!;
          at < end && byte !== QUOTE && byte !== COMMA && byte !== CLOSING_BRACE;
          byte = bytes[++at]!
        ) {
          if (byte === POINT) point = size;
          out[size++] = byte;
        }
        if (size === first || out[first] === SMALL_N) {
          out[first] = BACKSLASH;
          out[first + 1] = CAPITAL_N;
          size = first + 2;
        } else if (places >= 0 && places !== (point < 0 ? 0 : size - point - 1)) return undefined;
        if (places >= 0) at++;
      }
      if (bytes[at] !== CLOSING_BRACE || bytes[at + 1] !== LINE_FEED) return undefined;
      out[size++] = LINE_FEED;
    }
    return Buffer.from(out.subarray(0, size));
  }

  private takeTime(bytes: Buffer, at: number): void {
    bytes.copy(this.time, 0, at, at + TIME_BYTES);
    this.start = Buffer.from(`${copyTime(Date.parse(`${this.time}Z`), this.instantOf)}\t`);
  }
}

function hasColumns(bytes: Buffer, columns: readonly OutputColumn[]): boolean {
  const row = JSON.parse(bytes.toString('utf8', 0, bytes.indexOf(LINE_FEED)));
  const isQuoted = ({ type }: OutputColumn): boolean => type === 'fixed' || type === 'text' || type === 'timestamp';
  const found = Object.entries(row).map(([name, cell]) => [name, typeof cell === 'string']);
  return JSON.stringify(found) === JSON.stringify(columns.map((column) => [column.name, isQuoted(column)]));
}

/** Gives nothing for a file that was written with other columns, as a kept day's may be. */
export async function jsonToCopy(
  source: ByteSource,
  columns: readonly OutputColumn[],
  instantOf: (wallMs: number) => number,
): Promise<Copied | undefined> {
  const [transcoder, bytes] = [new Transcoder(columns, instantOf), Buffer.allocUnsafe(CHUNK_BYTES)];
  const chunks: Buffer[] = [];
  for (let position = 0; position < source.size; ) {
    const end = bytes.subarray(0, await source.read(bytes, position)).lastIndexOf(LINE_FEED) + 1;
    const chunk = end > 0 && (position > 0 || hasColumns(bytes, columns)) && transcoder.transcode(bytes, end);
    if (!chunk) return undefined;
    chunks.push(chunk);
    position += end;
  }
  return { chunks, rows: transcoder.rows };
}
