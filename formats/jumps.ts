/** Finds the channels in which `1.002` stands beside `998`, so that its mark may be one of thousands. */
import { MILLION } from '../model/cells';
import { doubtOf, type FileDoubt } from '../model/notices/table';
import { quoted } from './cell-text';
import { TextKeyDictionary } from './columns/keys';
import { NumberReader } from './columns/number-shapes';
import { splitNumber } from './columns/number-text';
import type { Grid } from './grid';
import type { FileTable } from './layout';
import type { Inquiry, Witness } from './table';
import { splitUnit } from './units';

/** From this ratio on, a whole number is nearer to a thousand times a marked one than to the marked one itself. */
const LEAST_JUMP = Math.sqrt(1000);
/** Series past so many are not looked at. All of a file's numbers are written alike. */
const MAX_SERIES = 100_000;

type Seen = Witness & { size: number };

interface Series {
  channel?: string;
  /** The greatest number without a mark, and the least with one, read as a decimal. */
  whole?: Seen;
  marked?: Seen;
}

function add(series: Series, text: string, line: number): void {
  const number = splitNumber(text) ?? splitNumber(splitUnit(text)?.number ?? '');
  if (!number) return;
  const size = Number(`${number.whole}.${number.fraction}`);
  if (number.twoFaced && size < (series.marked?.size ?? Infinity)) series.marked = { text, line, size };
  if (!number.decimalMark && size > (series.whole?.size ?? 0)) series.whole = { text, line, size };
}

/** Tells without a cell's text whether `add` might take it, as it does few. */
function mayAdd({ whole, marked }: Series, reader: NumberReader, start: number, end: number): boolean {
  const size = Math.abs(reader.read(0, start, end)) / MILLION;
  if (!reader.shape) return true;
  const { typed } = reader.shape;
  if (!typed) return false;
  if (typed.exponent !== 0) return true;
  return typed.twoFaced ? size < (marked?.size ?? Infinity) : !typed.decimalMark && size > (whole?.size ?? 0);
}

/** A whole number as great as the marked one's thousands would have had the mark too. */
function jumps(series: Series): series is Series & { whole: Seen; marked: Seen } {
  const ratio = (series.whole?.size ?? NaN) / (series.marked?.size ?? NaN);
  return ratio >= LEAST_JUMP && ratio < 1000;
}

export class JumpSurvey {
  private readonly all = new Map<string, Series>();
  /** The series of one table's rows: by the number of their ids, and then by column. */
  private known?: { table: FileTable; owners: TextKeyDictionary; series: Series[][] };

  constructor(private readonly inquiry: Inquiry) {}

  look(grid: Grid, table: FileTable): void {
    const { sources, channels } = table;
    const { spec } = this.inquiry;
    const indexesOf = (wanted: (kind: string, isId?: boolean) => boolean): number[] =>
      sources.flatMap(({ kind, index }, at) => (wanted(kind, spec.columns[at]!.isId) ? (index ?? []) : []));
    const columns: { index: number; name?: string }[] =
      channels?.columns.map(({ index, name }) => (channels.headings ? { index } : { index, name })) ??
      indexesOf((kind, isId) => kind === 'number' && !isId).map((index) => ({ index }));
    const channelIndex = sources[spec.columns.findIndex(({ name }) => name === 'ChannelId')]?.index;
    if (this.known?.table !== table || this.known.series.length * columns.length > MAX_SERIES)
      this.known = { table, owners: new TextKeyDictionary(), series: [] };
    const { owners, series } = this.known;
    const numbers = new Uint32Array(grid.count);
    owners.number(
      grid,
      indexesOf((kind, isId) => kind === 'text' || isId === true),
      numbers,
      0,
    );
    const seriesOf = (row: number): Series[] => {
      const owner = owners.keys[numbers[row]!]!.join('\n');
      return columns.map(({ index, name }) => {
        const key = channels?.headings ? owner : `${owner}\n${name ?? index}`;
        if (!this.all.has(key) && this.all.size < MAX_SERIES)
          this.all.set(key, {
            channel: name ?? (channelIndex === undefined ? undefined : grid.text(row, channelIndex)),
          });
        return this.all.get(key) ?? {};
      });
    };
    const reader = NumberReader.forSurvey(grid.workspace.bytes);
    for (let row = 0; row < grid.count; row++) {
      if (grid.malformed[row]) continue;
      series[numbers[row]!] ??= seriesOf(row);
      const own = series[numbers[row]!]!;
      for (let at = 0; at < columns.length; at++) {
        const { index } = columns[at]!;
        if (mayAdd(own[at]!, reader, grid.startOf(row, index), grid.endOf(row, index)))
          add(own[at]!, grid.text(row, index), grid.lines[row]!);
      }
    }
  }

  /** Once it has seen all of a file. */
  doubts(): FileDoubt[] {
    const { file } = this.inquiry;
    const all = [...this.all.values()];
    const jumping = all.find(jumps);
    if (!jumping) return [];
    const { whole, marked } = jumping;
    const doubt = doubtOf('thousandfold-jump', file, {
      place: `${file}:${marked.line}`,
      marked: quoted(marked.text),
      whole: `${quoted(whole.text)} on line ${whole.line}`,
      mark: marked.text.includes('.') ? 'point' : 'comma',
    });
    // If the mark is one of thousands in one channel, it is so in all that have it.
    const channels = new Set(all.filter((series) => series.marked).map(({ channel }) => channel));
    return [channels.has(undefined) ? doubt : { ...doubt, channels: [...channels] as string[] }];
  }
}
