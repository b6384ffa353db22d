/** What a file says of its own rows: their quality, and the unit of their values. */
import { LOOSE, Stated, type StatedUnit } from '../model/cells';
import { doubtOf, type FileDoubt } from '../model/notices/table';
import { statedOf, unitInCell } from '../model/units';
import { TextKeyDictionary } from './columns/keys';
import { isValue } from './columns/number-text';
import type { Grid } from './grid';
import type { FileTable, UnitSource } from './layout';
import { unitAlone } from './units';

/** The words by which loggers, historians and building systems tell a good row from a faulty one. */
const GOOD =
  /^(?:|ok|okay|good\w*|valid\w*|normal|pass(?:ed)?|success|online|healthy|actual|verified|approved|noerror|nofault|none|alarm|inalarm|unackedalarm)$/;
const BAD =
  /^(?:bad(?!ge)\w*|fault\w*|err|error\w*|invalid|fail\w*|nok|notok|notgood|down|stale|offline|disabled|outofservice|outofrange|timeout|commfail\w*|sensor(?:fault|error|failure)|suspect|rejected)$/;

/** From the best to the worst. */
export const StatusWord = { good: 0, unknown: 1, bad: 2 } as const;

/** A blank cell is good, and so is a reading in alarm. Of several words, as in `{alarm,fault}`, one bad word decides. */
export function statusOf(text: string): number {
  const words = text
    .slice(0, 200)
    .toLowerCase()
    .split(/[,;|]/)
    .map((word) => word.replace(/[\s_{}()[\]:.-]/g, ''));
  if (words.some((word) => BAD.test(word))) return StatusWord.bad;
  return words.every((word) => GOOD.test(word)) ? StatusWord.good : StatusWord.unknown;
}

/** For each row of a grid. Each is absent where it would hold only zeros. */
export interface Remarks {
  flagged?: Uint8Array;
  /** `Stated`, of the column that takes units. */
  units?: Uint8Array;
}

/** Gives the rows that have no unit this one, which is meant for the temperatures among them. */
export function withUnit(remarks: Remarks, rows: number, unit?: StatedUnit): Remarks {
  if (!unit) return remarks;
  return { ...remarks, units: (remarks.units ?? new Uint8Array(rows)).map((stated) => orUnit(stated, unit)) };
}

/** A reading's `Stated` unit, where its source's settings give temperatures one. */
export function orUnit(stated: number, unit: StatedUnit): number {
  return stated === Stated.none || stated === Stated.unknown ? Stated[unit] | LOOSE : stated;
}

/** A column may have as many values as rows, so their verdicts are forgotten past this. */
const MAX_REMEMBERED = 100_000;

/** Judges a column's cells, each distinct text once. */
class Judge {
  private dictionary = new TextKeyDictionary();
  private verdicts: number[] = [];

  constructor(private readonly verdictOf: (text: string) => number) {}

  of(grid: Grid, column: number): Uint8Array {
    if (this.verdicts.length > MAX_REMEMBERED) [this.dictionary, this.verdicts] = [new TextKeyDictionary(), []];
    const { dictionary, verdicts } = this;
    const { keyNumbers } = grid.workspace;
    dictionary.number(grid, [column], keyNumbers, 0);
    for (const [text] of dictionary.keys.slice(verdicts.length)) verdicts.push(this.verdictOf(text!));
    const found = new Uint8Array(grid.count);
    for (let row = 0; row < found.length; row++) found[row] = verdicts[keyNumbers[row]!]!;
    return found;
  }
}

export function isOneOf(text: string, values: readonly string[]): boolean {
  return values.some((value) => value.trim().normalize().toLowerCase() === text.toLowerCase());
}

function statedInCell(text: string): number {
  const unit = isValue(text) ? undefined : unitInCell(text.slice(0, 80));
  return unit === undefined ? Stated.none : statedOf(unit) || Stated.unknown;
}

/** A verdict: the cell is not the column's first, and one of the two is no known word. */
const UNCLEAR = 4;

/** Reads the remarks of one table's grids. */
export class Remarker {
  private readonly quality: { index: number; judge: Judge }[];
  private readonly units = new Judge((text) => unitAlone(text) || statedInCell(text));
  private readonly status?: Judge;
  private isInDoubt = false;

  constructor(
    private readonly table: FileTable,
    private readonly file: string,
    private readonly doubts: FileDoubt[],
  ) {
    const { quality = [], status } = table;
    this.quality = quality.map(({ index, good }) => ({
      index,
      judge: new Judge((text) => Number(!isOneOf(text, good))),
    }));
    if (!status) return;
    this.status = new Judge((text) => {
      const isUnclear =
        [text, status.first].map(statusOf).includes(StatusWord.unknown) && !isOneOf(text, [status.first]);
      return isUnclear ? UNCLEAR : Number(statusOf(text) === StatusWord.bad);
    });
  }

  flaggedIn(grid: Grid): Uint8Array | undefined {
    if (this.status) return this.faultyIn(grid, this.status);
    const [flagged, ...others] = this.quality.map(({ index, judge }) => judge.of(grid, index));
    for (const other of others) for (let row = 0; row < grid.count; row++) flagged![row]! |= other[row]!;
    return flagged;
  }

  unitsIn(grid: Grid, { unit, unitIndex }: UnitSource): Uint8Array | undefined {
    if (unitIndex === undefined) return unit ? new Uint8Array(grid.count).fill(unit) : undefined;
    // A wide file's one column of units may not be meant for all its channels.
    const [first, second] = this.table.channels?.columns.filter((one) => one.unitIndex === unitIndex) ?? [];
    const looseness = second || (first && first.index + 1 !== unitIndex) ? LOOSE : 0;
    return this.units
      .of(grid, unitIndex)
      .map((stated) => (stated === Stated.none || stated === Stated.unknown ? (unit ?? stated) : stated | looseness));
  }

  private faultyIn(grid: Grid, judge: Judge): Uint8Array | undefined {
    const { index, first } = this.table.status!;
    const flagged = judge.of(grid, index);
    for (let row = flagged.indexOf(UNCLEAR); row >= 0; row = flagged.indexOf(UNCLEAR, row)) {
      flagged[row] = 0;
      if (this.isInDoubt || grid.malformed[row]) continue;
      this.isInDoubt = true;
      const values = [first, grid.text(row, index)];
      const good = values.toSorted((a, b) => statusOf(a) - statusOf(b))[0]!;
      const { file, table } = this;
      this.doubts.push(doubtOf('unknown-status', file, { file, header: table.header[index]!, values, good }));
    }
    return flagged.includes(1) ? flagged : undefined;
  }
}
