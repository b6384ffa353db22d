import { cellText } from './cell-text';
import { Grid } from './grid';
import type { StoredColumn } from './stored-column';

/** A grid whose cells are spelled only if a decoder cannot do without their text. */
export class StoredGrid extends Grid {
  private readonly columns: (StoredColumn | undefined)[] = [];
  private readonly isUnspelled = new Uint8Array(this.width + 1);

  store(column: number, stored: StoredColumn): void {
    this.columns[column] = stored;
    this.isUnspelled[column] = 1;
  }

  override storedIn(column: number): StoredColumn | undefined {
    return this.columns[column];
  }

  override addressOf(column: number): number {
    if (this.isUnspelled[column]) this.spell(column);
    return super.addressOf(column);
  }

  override startOf(row: number, column: number): number {
    if (this.isUnspelled[column]) this.spell(column);
    return super.startOf(row, column);
  }

  override endOf(row: number, column: number): number {
    if (this.isUnspelled[column]) this.spell(column);
    return super.endOf(row, column);
  }

  override text(row: number, column: number): string {
    if (!this.isUnspelled[column]) return super.text(row, column);
    const { workspace } = this;
    const { entries, places } = this.columns[column]!;
    const start = workspace.spare;
    entries.append(places[row]!, workspace);
    const text = cellText(workspace.bytes, start, workspace.spare);
    workspace.spare = start;
    return text;
  }

  /** The cells that are read, with commas between them. */
  override raw(row: number): string {
    return this.columns.flatMap((stored) => stored!.entries.text(stored!.places[row]!)).join();
  }

  private spell(column: number): void {
    const { workspace, bounds, stride } = this;
    const { entries, places } = this.columns[column]!;
    this.isUnspelled[column] = 0;
    for (let row = 0, at = 2 * column; row < places.length; row++, at += stride) {
      bounds[at] = workspace.spare;
      entries.append(places[row]!, workspace);
      bounds[at + 1] = workspace.spare;
    }
  }
}
