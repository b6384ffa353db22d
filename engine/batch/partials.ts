import { type Columns, nameColumnsOf } from '../../model/batch/columns';
import { compareCodePoints } from '../../model/text';
import type { Keyed } from '../beam/flow';
import type { Places } from './rows';
import { type Extent, readSpilled, type Spilled } from './spill';

/** What one pipeline takes in. */
const ROUND_BYTES = 32 << 20;

/** By the piece's number. `lineOffset` is the number of lines before it. */
export type Origins = ReadonlyMap<number, { path: string; lineOffset: number }>;

/** `readings.csv:14` */
export function describePlace(origins: Origins, { pieces, lines }: Places, row: number): string {
  const { path, lineOffset } = origins.get(pieces[row]!)!;
  return `${path}:${lineOffset + lines[row]!}`;
}

/** Stands for a row's place in a message, until `withPlace` puts that in. */
export function placeholderOf(piece: number, line: number): string {
  return `<piece ${piece}, line ${line}>`;
}

export function withPlace(message: string, origins: Origins): string {
  return message.replace(/<piece (\d+), line (\d+)>/, (text, piece, line) =>
    origins.has(+piece)
      ? describePlace(origins, { pieces: Float64Array.of(piece), lines: Float64Array.of(line) }, 0)
      : text,
  );
}

/** A key is some numbers with spaces between them, or a text. */
function compareKeys(a: string, b: string): number {
  const others = b.split(' ');
  return a.split(' ').reduce((lead, part, i) => lead || Number(part) - Number(others[i]), 0) || compareCodePoints(a, b);
}

interface Entry {
  key: string;
  extent: Extent;
  /** The whole input's number for each name of the entry's share. */
  numbers: Uint32Array;
}

function* load<Partial extends object>(entries: readonly Entry[]): Generator<Keyed<Partial>> {
  for (const { key, extent, numbers } of entries) {
    const value = readSpilled<Partial>(extent);
    for (const names of nameColumnsOf(value as Columns)) {
      for (let row = 0; row < names.length; row++) names[row] = numbers[names[row]!]!;
    }
    yield { key, value };
  }
}

function* valuesOf<Value>(all: Iterable<Keyed<Value>>): Generator<Value> {
  for (const { value } of all) yield value;
}

/** The partial results of a whole input. They are loaded a round at a time, with their names renumbered alike. */
export class Partials<Partial extends object> {
  /** Of all rows that parsed, those outside the range included, by code point. */
  readonly names: string[];
  private readonly entries: Entry[];

  constructor(
    shares: readonly Spilled[],
    readonly origins: Origins,
  ) {
    const numberOf = new Map<string, number>();
    for (const share of shares) for (const name of readSpilled<string[]>(share.names)) numberOf.set(name, 0);
    this.names = [...numberOf.keys()].sort(compareCodePoints);
    for (let number = 0; number < this.names.length; number++) numberOf.set(this.names[number]!, number);
    this.entries = shares
      .flatMap(({ names, partials }) => {
        const numbers = Uint32Array.from(readSpilled<string[]>(names), (name) => numberOf.get(name)!);
        return partials.map(({ key, value }) => ({ key, extent: value, numbers }));
      })
      .sort((a, b) => compareKeys(a.key, b.key));
  }

  /** Each key is whole within one round. A round is read from the disk as it is iterated. */
  *rounds(isWanted: (key: string) => boolean = () => true): Generator<Iterable<Keyed<Partial>>> {
    const entries = this.entries.filter(({ key }) => isWanted(key));
    for (let start = 0, end = 0; start < entries.length; start = end) {
      for (let bytes = 0; end < entries.length; bytes += entries[end++]!.extent.length) {
        if (bytes >= ROUND_BYTES && entries[end]!.key !== entries[end - 1]!.key) break;
      }
      yield load<Partial>(entries.slice(start, end));
    }
  }

  /** The values of one key after another. They are read from the disk as they are iterated. */
  *byKey(isWanted: (key: string) => boolean = () => true): Generator<Iterable<Partial>> {
    const entries = this.entries.filter(({ key }) => isWanted(key));
    for (let start = 0, end = 0; start < entries.length; start = end) {
      while (entries[end]?.key === entries[start]!.key) end++;
      yield valuesOf(load<Partial>(entries.slice(start, end)));
    }
  }

  /** All at once, for partial results that are few or are needed together. */
  all(isWanted?: (key: string) => boolean): Partial[] {
    return [...this.rounds(isWanted)].flatMap((round) => Array.from(round, ({ value }) => value));
  }
}
