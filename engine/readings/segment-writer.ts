import type { Column, Columns } from '../../model/batch/columns';
import { type ChunkWriter, type Extent, packJson, type Segment } from './chunk-file';
import { hashKeys } from './content-hash';
import { hashRows } from './hash-rows';
import { columnsInOrder, packSegment, type SegmentRows, typeOf } from './segment';

function areConsecutive(lines: Uint32Array): boolean {
  const first = lines[0]! | 0;
  for (let i = 1; i < lines.length; i++) if (((lines[i]! - i) | 0) !== first) return false;
  return true;
}

function grown(numbers: Int32Array, length: number): Int32Array {
  if (length <= numbers.length) return numbers;
  const larger = new Int32Array(2 * length);
  larger.set(numbers);
  return larger;
}

/** Stops at a text that has no number yet, since a call would slow the loop. */
function numberKnown(names: Uint32Array, numbers: Int32Array, into: Uint32Array, row: number): number {
  for (; row < names.length; row++) {
    const number = numbers[names[row]!]!;
    if (number === 0) break;
    into[row] = number - 1;
  }
  return row;
}

/** `numbers` has one more than each text's new number, or 0. A text that gets one is added to `met`. */
function numberAsMet(names: Uint32Array, numbers: Int32Array, met: number[], into: Uint32Array): Uint32Array {
  let row = numberKnown(names, numbers, into, 0);
  for (; row < names.length; row = numberKnown(names, numbers, into, row)) numbers[names[row]!] = met.push(names[row]!);
  return into;
}

// As loops of `SegmentWriter`, these would make V8 compile its methods, several times over.
function textsOf(names: readonly number[], texts: readonly string[]): string[] {
  return names.map((name) => texts[name]!);
}

function append(texts: string[], added: readonly string[]): void {
  for (let i = 0; i < added.length; i++) texts.push(added[i]!);
}

function forget(numbers: Int32Array, names: readonly number[]): void {
  for (let i = 0; i < names.length; i++) numbers[names[i]!] = 0;
}

let renumbered = new Uint32Array(0);

/**
 * Writes rows whose `texts` are one list, which may grow. A day's segments list only their own texts, as they first
 * appear. So no day holds anything of another, and the bytes do not depend on what a thread has read before.
 */
export class SegmentWriter {
  private day = Number.NaN;
  /** Filled in when the day ends. */
  private extent: Partial<Extent> = {};
  private texts: string[] = [];
  private words: Int32Array = new Int32Array(0);
  private numbers: Int32Array = new Int32Array(0);
  private readonly met: number[] = [];

  /** `onTexts` is given the texts that join a list, with their `hashKeys`. */
  constructor(
    private readonly chunk: Pick<ChunkWriter, 'append'>,
    private readonly onTexts?: (texts: readonly string[], words: Int32Array) => void,
  ) {}

  get textCount(): number {
    return this.texts.length;
  }

  /** The segment is complete only after `end`. */
  write(day: number, given: SegmentRows): Segment {
    if (day !== this.day) this.end();
    this.day = day;
    const rows = { ...given, columns: this.renumber(given), texts: this.texts };
    const firstLine = areConsecutive(rows.lines) ? (rows.lines[0] ?? 1) : undefined;
    return {
      count: rows.times.length,
      hash: hashRows(rows, this.words.subarray(0, 2 * this.texts.length)),
      texts: this.extent as Extent,
      ...(firstLine !== undefined && { firstLine }),
      ...this.chunk.append(packSegment(rows, firstLine === undefined)),
    };
  }

  end(): void {
    if (Number.isNaN(this.day)) return;
    Object.assign(this.extent, this.chunk.append(packJson(this.texts)));
    forget(this.numbers, this.met.splice(0));
    [this.day, this.extent, this.texts] = [Number.NaN, {}, []];
  }

  private renumber({ texts, times: { length: count }, columns }: SegmentRows): Columns {
    const ordered = columnsInOrder(columns);
    const room = count * ordered.filter(([, column]) => typeOf(column) === 'text').length;
    if (renumbered.length < room) renumbered = new Uint32Array(2 * room);
    this.numbers = grown(this.numbers, texts.length);
    const own = ordered.map(([name, column], place): [string, Column] => {
      if (typeOf(column) !== 'text') return [name, column];
      const into = renumbered.subarray(place * count, (place + 1) * count);
      return [name, numberAsMet(column as Uint32Array, this.numbers, this.met, into)];
    });
    const added = textsOf(this.met.slice(this.texts.length), texts);
    this.words = grown(this.words, 2 * this.met.length);
    if (added.length > 0) {
      const words = hashKeys(added);
      this.words.set(words, 2 * this.texts.length);
      this.onTexts?.(added, words);
    }
    append(this.texts, added);
    return Object.fromEntries(own);
  }
}
