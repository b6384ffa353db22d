import { createReadStream, createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { fillFile } from '../features/generate/generated-folder';
import { SeededRandom } from '../features/generate/random';
import { type WorkbookCell, workbookOf } from './workbook';

const LINE_FEED = 0x0a;

/** Each writes the rows of a CSV file of under 2 GB in another way. The header stays first. */
export const REARRANGEMENTS = {
  shuffled: (source: string, target: string) => reorder(source, target, shuffled),
  'by-sensor': (source: string, target: string) => reorder(source, target, byFirstCell),
  gzip: (source: string, target: string) =>
    pipeline(createReadStream(source), createGzip(), createWriteStream(`${target}.gz`)),
  workbook: (source: string, target: string) =>
    writeFileSync(target.replace(/csv$/, 'xlsx'), workbookOf({ Readings: typedRows(source) })),
  'first-row': (source: string, target: string) => reorder(source, target, (_, starts) => starts.subarray(0, 1)),
};

/** Takes and gives the offsets at which rows start. */
type Ordering = (text: Buffer, starts: Uint32Array) => Uint32Array;

function reorder(source: string, target: string, ordering: Ordering): void {
  const text = readFileSync(source);
  const endOf = (start: number): number => {
    let end = start;
    while (text[end] !== LINE_FEED) end++;
    return end;
  };
  const starts: number[] = [];
  for (let start = endOf(0) + 1; start < text.length; start = endOf(start) + 1) starts.push(start);

  fillFile(target, (sink) => {
    sink.line(text.toString('utf8', 0, endOf(0)));
    for (const start of ordering(text, Uint32Array.from(starts))) {
      sink.bytes(text, start, endOf(start));
      sink.endLine();
    }
  });
}

/** Readings with their times as dates and their values as numbers. */
function* typedRows(source: string): Generator<WorkbookCell[]> {
  const [header, ...lines] = readFileSync(source, 'utf8').trimEnd().split('\n');
  yield header!.split(',');
  for (const line of lines) {
    const [sensor, channel, time, value] = line.split(',');
    yield [sensor, channel, new Date(`${time}Z`), value ? Number(value) : undefined];
  }
}

function shuffled(_: Buffer, starts: Uint32Array): Uint32Array {
  const random = new SeededRandom(1);
  for (let last = starts.length - 1; last > 0; last--) {
    const other = random.below(last + 1);
    [starts[last], starts[other]] = [starts[other]!, starts[last]!];
  }
  return starts;
}

/** Rows with the same first cell keep their order. */
function byFirstCell(text: Buffer, starts: Uint32Array): Uint32Array {
  const groups = new Map<string, number[]>();
  for (const start of starts) {
    const cell = text.toString('latin1', start, text.indexOf(0x2c, start));
    const group = groups.get(cell) ?? [];
    if (group.push(start) === 1) groups.set(cell, group);
  }
  let filled = 0;
  for (const cell of [...groups.keys()].sort()) {
    starts.set(groups.get(cell)!, filled);
    filled += groups.get(cell)!.length;
  }
  return starts;
}
