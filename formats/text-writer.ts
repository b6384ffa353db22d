import { closeSync, openSync, writeFileSync } from 'node:fs';
import { isoOfWallMs } from '../model/calendar';
import { Ascii } from './ascii';
import type { Cell, OutputColumn, TableWriter, WriteOptions } from './table';

const { quote, minus, point, zero } = Ascii;

const FLUSH_BYTES = 256 << 10;
/** Room for any number, and for copying whole words past a fragment's end. */
const SLACK_BYTES = 64;
const MAX_CACHED_CELLS = 1 << 16;

/** Encoded text, held as words because copying those is quicker than a call to `Buffer.copy`. */
interface Fragment {
  words: Int32Array;
  length: number;
}

function fragmentOf(text: string): Fragment {
  const length = Buffer.byteLength(text);
  const words = new Int32Array((length + 3) >> 2);
  Buffer.from(words.buffer).write(text);
  return { words, length };
}

function csvText(text: string, formulaGuard: boolean): string {
  const guarded = formulaGuard && /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

export function csvHeader(columns: readonly OutputColumn[]): string {
  return `${columns.map(({ name }) => csvText(name, false)).join(',')}\n`;
}

/** One column's encoding. Each fragment starts with what leads up to the cell: a comma, and in JSON the name. */
class Field {
  readonly lead: Fragment;
  readonly numeric: boolean;
  readonly hundredths: boolean;
  private readonly fragments = new Map<Cell, Fragment>();
  private lastCell: Cell | undefined;
  private lastFragment: Fragment;

  constructor(
    private readonly type: OutputColumn['type'],
    private readonly leadText: string,
    private readonly options: WriteOptions,
  ) {
    this.lead = this.lastFragment = fragmentOf(leadText);
    this.hundredths = type === 'hundredths';
    this.numeric = this.hundredths || type === 'integer';
  }

  fragmentFor(cell: Cell): Fragment {
    if (cell === this.lastCell) return this.lastFragment;
    let fragment = this.fragments.get(cell);
    if (!fragment) {
      if (this.fragments.size === MAX_CACHED_CELLS) this.fragments.clear();
      fragment = fragmentOf(this.leadText + this.encode(cell));
      this.fragments.set(cell, fragment);
    }
    this.lastCell = cell;
    this.lastFragment = fragment;
    return fragment;
  }

  private encode(cell: Cell): string {
    const json = this.options.format === 'json';
    if (cell === null) return json ? (this.hundredths ? '""' : 'null') : '';
    if (this.type === 'integer' || this.type === 'boolean') return String(cell);
    if (this.type === 'text') return json ? JSON.stringify(cell) : csvText(String(cell), this.options.formulaGuard);
    const text = this.hundredths ? hundredthsText(cell as number) : isoOfWallMs(cell as number);
    return json ? `"${text}"` : text;
  }
}

function hundredthsText(hundredths: number): string {
  const digits = String(Math.abs(hundredths)).padStart(3, '0');
  return `${hundredths < 0 ? '-' : ''}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

/** Writes JSON Lines or CSV straight into bytes. */
export class TextWriter implements TableWriter {
  private readonly file: number;
  private readonly json: boolean;
  private readonly fields: Field[];
  private readonly rowEnd: Fragment;
  private readonly bytes = Buffer.allocUnsafe(FLUSH_BYTES + SLACK_BYTES);
  private readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  private used = 0;

  constructor(path: string, columns: readonly OutputColumn[], options: WriteOptions) {
    this.json = options.format === 'json';
    this.fields = columns.map(({ name, type }, index) => {
      const lead = this.json ? `${index === 0 ? '{' : ','}${JSON.stringify(name)}:` : index === 0 ? '' : ',';
      return new Field(type, lead, options);
    });
    this.rowEnd = fragmentOf(this.json ? '}\n' : '\n');
    this.file = openSync(path, 'w');
    if (!this.json) this.put(fragmentOf(csvHeader(columns)));
  }

  write(row: readonly Cell[]): void {
    const { fields } = this;
    for (let column = 0; column < fields.length; column++) {
      const field = fields[column]!;
      const cell = row[column] ?? null;
      if (field.numeric && typeof cell === 'number' && (cell | 0) === cell && cell > -0x80000000) {
        this.put(field.lead);
        if (field.hundredths) this.putHundredths(cell | 0);
        else this.putInteger(cell | 0);
      } else this.put(field.fragmentFor(cell));
    }
    this.put(this.rowEnd);
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.file);
    }
  }

  private flush(): void {
    const filled = this.bytes.subarray(0, this.used);
    this.used = 0;
    writeFileSync(this.file, filled);
  }

  private put({ words, length }: Fragment): void {
    if (this.used + length > FLUSH_BYTES) {
      this.flush();
      if (length > FLUSH_BYTES) {
        writeFileSync(this.file, new Uint8Array(words.buffer, 0, length));
        return;
      }
    }
    const { view, used } = this;
    for (let word = 0; word < words.length; word++) view.setInt32(used + 4 * word, words[word]!, true);
    this.used = used + length;
  }

  private putInteger(value: number): void {
    const { bytes } = this;
    if (value < 0) bytes[this.used++] = minus;
    let rest = Math.abs(value);
    let at = this.used + 1;
    for (let bound = 10; bound <= rest; bound *= 10) at++;
    this.used = at;
    do {
      const tens = (rest / 10) | 0;
      bytes[--at] = zero + rest - 10 * tens;
      rest = tens;
    } while (rest > 0);
  }

  private putHundredths(value: number): void {
    const { bytes } = this;
    if (this.json) bytes[this.used++] = quote;
    if (value < 0) bytes[this.used++] = minus;
    const size = Math.abs(value);
    const whole = (size / 100) | 0;
    const cents = size - 100 * whole;
    const tenths = (cents / 10) | 0;
    this.putInteger(whole);
    bytes[this.used++] = point;
    bytes[this.used++] = zero + tenths;
    bytes[this.used++] = zero + cents - 10 * tenths;
    if (this.json) bytes[this.used++] = quote;
  }
}
