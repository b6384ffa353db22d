/** What a file says of its own rows: their quality, and the unit of their values. */
import { Stated, type StatedUnit } from '../model/cells';
import { quoted } from './cell-text';
import { TextKeyDictionary } from './columns/keys';
import type { Grid } from './grid';
import type { FileTable, UnitSource } from './layout';
import { unitAlone } from './units';

/** For each row of a grid. Each is absent where it would hold only zeros. */
export interface Remarks {
  flagged?: Uint8Array;
  /** `Stated`, of the column that takes units. */
  units?: Uint8Array;
}

/** Gives the rows that have no unit this one. */
export function withUnit(remarks: Remarks, rows: number, unit?: StatedUnit): Remarks {
  if (!unit) return remarks;
  return { ...remarks, units: (remarks.units ?? new Uint8Array(rows)).map((stated) => stated || Stated[unit]) };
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

/** It names a value only if that is surely the good one. */
export function statusNotice(header: string, values: readonly string[]): string {
  const good = values.find((value) => /^\W*(ok|good|valid|normal)\W*$/i.test(value)) ?? 'VALUE';
  return (
    `The column ${quoted(header)} has several values, and rows are used whatever it says. ` +
    `To use only the good ones, add --quality ${quoted(`${header}=${good}`)}.`
  );
}

/** Reads the remarks of one table's grids. */
export class Remarker {
  private readonly quality: { index: number; judge: Judge }[];
  private readonly units = new Judge((text) => Stated[unitAlone(text) ?? 'none']);
  private status?: Judge;

  constructor(
    private readonly table: FileTable,
    private readonly notices: Set<string>,
  ) {
    const { quality = [], status } = table;
    this.quality = quality.map(({ index, good }) => ({
      index,
      judge: new Judge((text) => Number(!isOneOf(text, good))),
    }));
    this.status = status && new Judge((text) => Number(text !== status.first));
  }

  flaggedIn(grid: Grid): Uint8Array | undefined {
    this.watchStatus(grid);
    const [flagged, ...others] = this.quality.map(({ index, judge }) => judge.of(grid, index));
    for (const other of others) for (let row = 0; row < grid.count; row++) flagged![row]! |= other[row]!;
    return flagged;
  }

  unitsIn(grid: Grid, { unit, unitIndex }: UnitSource): Uint8Array | undefined {
    if (unitIndex === undefined) return unit && new Uint8Array(grid.count).fill(Stated[unit]);
    const units = this.units.of(grid, unitIndex);
    return unit ? units.map((stated) => stated || Stated[unit]) : units;
  }

  private watchStatus(grid: Grid): void {
    if (!this.status) return;
    const { index, first } = this.table.status!;
    if (!this.status.of(grid, index).some((differs, row) => differs && !grid.malformed[row])) return;
    this.notices.add(statusNotice(this.table.header[index]!, [first]));
    this.status = undefined;
  }
}
