import type { Cell, OutputColumn } from '../../formats/table';
import { fixedText } from '../../formats/text-writer';
import { isoOfWallMs } from '../../model/calendar';

const CHUNK_CHARACTERS = 1 << 16;
const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

/** Rows in the text format of PostgreSQL's COPY. */
export interface Copied {
  chunks: Buffer[];
  rows: number;
}

export function copyCell(text: string): string {
  return text.replace(/[\\\t\n\r]/g, (special) => ESCAPES[special]!);
}

/** A row's first cell is a wall-clock time, and its instant is put after it. */
export function copyTime(wallMs: number, instantOf: (wallMs: number) => number): string {
  return `${isoOfWallMs(wallMs)}\t${isoOfWallMs(instantOf(wallMs))}Z`;
}

export class CopyText {
  private rows = 0;
  private readonly chunks: Buffer[] = [];
  private text = '';
  private startMs = Number.NaN;
  private start = '';
  /** For each column, its cells as they are spelled, with the tab before them. Most come up again and again. */
  private readonly spelled: Map<Cell, string>[];

  constructor(
    private readonly columns: readonly OutputColumn[],
    private readonly instantOf: (wallMs: number) => number,
  ) {
    this.spelled = columns.map(() => new Map());
  }

  write(row: readonly Cell[]): void {
    if (row[0] !== this.startMs) {
      this.startMs = row[0] as number;
      this.start = copyTime(this.startMs, this.instantOf);
    }
    let line = this.start;
    for (let i = 1; i < row.length; i++) line += this.spelled[i]!.get(row[i] as Cell) ?? this.spell(i, row[i] as Cell);
    this.text += `${line}\n`;
    this.rows++;
    if (this.text.length >= CHUNK_CHARACTERS) this.flush();
  }

  end(): Copied {
    this.flush();
    return { chunks: this.chunks, rows: this.rows };
  }

  private flush(): void {
    if (this.text) this.chunks.push(Buffer.from(this.text));
    this.text = '';
  }

  private spell(place: number, cell: Cell): string {
    const { type, decimals } = this.columns[place]!;
    const plain = cell !== null && type === 'fixed' ? fixedText(cell as number, decimals) : String(cell);
    const text = `\t${cell === null ? '\\N' : copyCell(plain)}`;
    if (this.spelled[place]!.size < CHUNK_CHARACTERS) this.spelled[place]!.set(cell, text);
    return text;
  }
}
