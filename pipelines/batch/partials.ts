import { type Columns, nameColumnsOf } from '../../model/batch/columns';
import { compareCodePoints } from '../../model/text';
import type { Flow, Keyed } from '../beam/flow';
import { runPipelineOn } from '../beam/held';
import type { Places } from './rows';
import type { Spilled } from './scan';
import { type Extent, readSpilled } from './spill';

/** What one pipeline takes in. */
const ROUND_BYTES = 32 << 20;

/** By the piece's number. `lineOffset` is the number of lines before it. */
export type Origins = ReadonlyMap<number, { path: string; lineOffset: number }>;

/** `readings.csv:14` */
export function describePlace(origins: Origins, { pieces, lines }: Places, row: number): string {
  const { path, lineOffset } = origins.get(pieces[row]!)!;
  return `${path}:${lineOffset + lines[row]!}`;
}

function compareKeys(a: string, b: string): number {
  return Number(a) - Number(b) || compareCodePoints(a, b);
}

/** The partial results of a whole input. They are loaded a round at a time, with their names renumbered alike. */
export class Partials<Partial extends Columns> {
  /** Of all rows that parsed, those outside the range included, by code point. */
  readonly names: string[];
  private readonly entries: { key: string; extent: Extent; numbers: Uint32Array }[];

  constructor(
    shares: readonly Spilled[],
    readonly origins: Origins,
  ) {
    const distinct = new Set<string>();
    for (const share of shares) for (const name of readSpilled<string[]>(share.names)) distinct.add(name);
    this.names = [...distinct].sort(compareCodePoints);
    const numberOf = new Map(this.names.map((name, number) => [name, number]));
    this.entries = shares
      .flatMap(({ names, partials }) => {
        const numbers = Uint32Array.from(readSpilled<string[]>(names), (name) => numberOf.get(name)!);
        return partials.map(({ key, value }) => ({ key, extent: value, numbers }));
      })
      .sort((a, b) => compareKeys(a.key, b.key));
  }

  /** Each key is whole within one round. For partial results that cannot be merged into less. */
  *wholeKeys(isWanted: (key: string) => boolean = () => true): Generator<Keyed<Partial>[]> {
    for (const { round } of this.rounds(isWanted, 'keep keys whole')) yield round;
  }

  /** Gives each key's one result, in order of keys. `merge` must accept its own output. */
  async *merged(
    merge: (partials: Flow<Keyed<Partial>>) => Flow<Keyed<Partial>>,
    isWanted: (key: string) => boolean = () => true,
  ): AsyncGenerator<Keyed<Partial>> {
    let unfinished: Keyed<Partial>[] = [];
    for (const { round, nextKey } of this.rounds(isWanted, 'cut keys')) {
      const results = await runPipelineOn('Partial results', [...unfinished, ...round], (partials) =>
        merge(partials).collect('Results'),
      );
      unfinished = results.filter(({ key }) => key === nextKey);
      yield* results.filter(({ key }) => key !== nextKey).sort((a, b) => compareKeys(a.key, b.key));
    }
  }

  private *rounds(
    isWanted: (key: string) => boolean,
    policy: 'keep keys whole' | 'cut keys',
  ): Generator<{ round: Keyed<Partial>[]; nextKey?: string }> {
    const entries = this.entries.filter(({ key }) => isWanted(key));
    let round: Keyed<Partial>[] = [];
    let bytes = 0;
    for (const [index, { key, extent, numbers }] of entries.entries()) {
      const value = readSpilled<Partial>(extent);
      for (const names of nameColumnsOf(value)) {
        for (let row = 0; row < names.length; row++) names[row] = numbers[names[row]!]!;
      }
      round.push({ key, value });
      bytes += extent.length;
      const nextKey = entries[index + 1]?.key;
      if (nextKey !== undefined && (bytes < ROUND_BYTES || (nextKey === key && policy === 'keep keys whole'))) continue;
      yield { round, nextKey };
      [round, bytes] = [[], 0];
    }
  }
}
