/** Writes rows whose times and numbers rarely recur, which defeats the table writer's cache of encoded cells. */
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { DAY_MS, dateOfDay } from '../model/calendar';
import { Ascii } from './ascii';
import type { Cell, OutputColumn, WriteOptions } from './table';
import { cellText, csvHeader } from './text-writer';

/** A column with its cells: numbers into `texts`, wall ms, or doubles with NaN for none. */
export type FilledColumn = { name: string } & (
  | { type: 'text'; cells: Uint32Array; texts: readonly string[] }
  | { type: 'timestamp' | 'double'; cells: Float64Array }
);

/** Every row goes to `all`, and to the one of `branches` that its entry in `routes` names. */
export interface Routing {
  all: string;
  branches: readonly string[];
  routes: Uint8Array;
}

export function cellAt(column: FilledColumn, row: number): Cell {
  const cell = column.cells[row]!;
  return column.type === 'text' ? column.texts[cell]! : Number.isNaN(cell) ? null : cell;
}

const { zero, minus, quote } = Ascii;
const FLUSH_BYTES = 256 << 10;
/** Room for a time or a number, and for copying whole words past an end. */
const SLACK_BYTES = 64;

const wordOf = (text: string): number => Buffer.from(text).readInt32LE();
const fractionOf = (thousandths: number): string => `.${String(thousandths).padStart(3, '0')}`;
const FRACTIONS = Int32Array.from({ length: 1000 }, (_, thousandths) => wordOf(fractionOf(thousandths)));
/** A fraction's trailing zeros, with its point if that is all it has. */
const NEEDLESS_BYTES = Uint8Array.from(
  FRACTIONS,
  (_, thousandths) => /\.?0*$/.exec(fractionOf(thousandths))![0].length,
);
/** `00:` to `59:`, and a byte that the next part overwrites. */
const CLOCK_PARTS = Int32Array.from({ length: 60 }, (_, part) => wordOf(`${String(part).padStart(2, '0')}: `));

class Sink {
  private capacity = 2 * FLUSH_BYTES;
  private bytes = Buffer.allocUnsafeSlow(this.capacity);
  view = new DataView(this.bytes.buffer);
  used = 0;

  constructor(readonly file: number) {}

  /** In words, since a call to `Buffer.copy` costs more than a row. No eight bytes of UTF-8 spell a NaN. */
  put(from: DataView, start: number, length: number): void {
    if (this.used + length + SLACK_BYTES > this.capacity) this.grow(2 * (this.used + length + SLACK_BYTES));
    const { view, used } = this;
    for (let at = 0; at < length; at += 8) view.setFloat64(used + at, from.getFloat64(start + at, true), true);
    this.used = used + length;
  }

  putText({ view, length }: Encoded): void {
    this.put(view, 0, length);
  }

  /** Below 2^31. */
  putWhole(number: number): void {
    const { bytes, used } = this;
    let end = used + 1;
    for (let bound = 10; bound <= number; bound *= 10) end++;
    for (let at = end, rest = number; at > used; rest = (rest / 10) | 0) bytes[--at] = zero + (rest % 10);
    this.used = end;
  }

  /** A point and three digits. */
  putFraction(thousandths: number): void {
    this.view.setInt32(this.used, FRACTIONS[thousandths]!, true);
    this.used += 4;
  }

  putByte(byte: number): void {
    this.bytes[this.used++] = byte;
  }

  flush(): void {
    writeFileSync(this.file, this.bytes.subarray(0, this.used));
    this.used = 0;
  }

  private grow(capacity: number): void {
    this.capacity = capacity;
    this.bytes = Buffer.concat([this.bytes], capacity);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, capacity);
  }
}

interface Encoded {
  view: DataView;
  length: number;
}

function encoded(text: string): Encoded {
  const bytes = Buffer.from(`${text}\0\0\0\0\0\0\0\0`);
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), length: bytes.length - 8 };
}

function putClock(sink: Sink, msOfDay: number): void {
  const { view, used } = sink;
  const seconds = (msOfDay / 1000) | 0;
  view.setInt32(used, CLOCK_PARTS[(seconds / 3600) | 0]!, true);
  view.setInt32(used + 3, CLOCK_PARTS[((seconds / 60) | 0) % 60]!, true);
  view.setInt32(used + 6, CLOCK_PARTS[seconds % 60]!, true);
  sink.used = used + 8;
  if (msOfDay !== seconds * 1000) sink.putFraction(msOfDay - seconds * 1000);
}

function putThousandths(sink: Sink, thousandths: number): void {
  if (thousandths < 0) sink.putByte(minus);
  const size = Math.abs(thousandths);
  sink.putWhole((size / 1000) | 0);
  sink.putFraction(size % 1000);
  sink.used -= NEEDLESS_BYTES[size % 1000]!;
}

/** Gives what puts a row's cell, after the punctuation that leads up to it. */
function encoderOf(column: FilledColumn, lead: string, options: WriteOptions, sink: Sink): (row: number) => void {
  const { cells } = column;
  const spelled = (row: number): Encoded => encoded(lead + cellText(cellAt(column, row), column, options));
  const isJson = options.format === 'json';
  if (column.type === 'text') {
    const texts = new Array<Encoded | undefined>(column.texts.length);
    return (row) => {
      texts[cells[row]!] ??= spelled(row);
      sink.putText(texts[cells[row]!]!);
    };
  }
  if (column.type === 'double') {
    const before = encoded(lead);
    return (row) => {
      const thousandths = Math.round(cells[row]! * 1000) | 0;
      const isShort = thousandths / 1000 === cells[row] && thousandths > -(2 ** 31);
      sink.putText(isShort ? before : spelled(row));
      if (isShort) putThousandths(sink, thousandths);
    };
  }
  const dates = new Map<number, Encoded>();
  return (row) => {
    const day = Math.floor(cells[row]! / DAY_MS) | 0;
    let date = dates.get(day);
    if (!date) {
      date = encoded(`${lead}${isJson ? '"' : ''}${dateOfDay(day)}T`);
      dates.set(day, date);
    }
    sink.putText(date);
    putClock(sink, (cells[row]! - day * DAY_MS) | 0);
    if (isJson) sink.putByte(quote);
  };
}

/** Gives the same bytes as `TextWriter`, and encodes each row once for its two files. */
export function writeRoutedText(columns: readonly FilledColumn[], routing: Routing, options: WriteOptions): void {
  const isJson = options.format === 'json';
  const sinks: Sink[] = [];
  try {
    for (const path of [routing.all, ...routing.branches]) sinks.push(new Sink(openSync(path, 'w')));
    if (!isJson) for (const sink of sinks) sink.putText(encoded(csvHeader(columns as readonly OutputColumn[])));
    const [all, ...branches] = sinks as [Sink, ...Sink[]];
    const encoders = columns.map((column, index) => {
      const lead = isJson ? `${index === 0 ? '{' : ','}${JSON.stringify(column.name)}:` : index === 0 ? '' : ',';
      return encoderOf(column, lead, options, all);
    });
    const rowEnd = encoded(isJson ? '}\n' : '\n');

    for (let row = 0; row < routing.routes.length; row++) {
      const start = all.used;
      for (let column = 0; column < encoders.length; column++) encoders[column]!(row);
      all.putText(rowEnd);
      const branch = branches[routing.routes[row]!]!;
      branch.put(all.view, start, all.used - start);
      if (all.used > FLUSH_BYTES) all.flush();
      if (branch.used > FLUSH_BYTES) branch.flush();
    }
    for (const sink of sinks) sink.flush();
  } finally {
    for (const { file } of sinks) closeSync(file);
  }
}
