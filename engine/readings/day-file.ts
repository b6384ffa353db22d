/**
 * A day's file of readings: segments and their texts, as in a chunk, then a list of them, then a trailer of a fixed
 * size. docs/stored-readings.md describes it.
 */
import { crc32 } from 'node:zlib';
import { dayOfDate } from '../../model/calendar';
import { Mark, Pass } from '../../model/cells';
import { type ChannelKey, foldedKey } from '../../model/channels';
import { Refusal } from '../../model/faults';
import type { FileStamp } from '../../model/file-stamp';
import { stampOf, statOf } from '../../storage/disk';
import { closeLike } from '../../storage/modes';
import {
  ChunkWriter,
  DamagedChunk,
  type Extent,
  keepingOpen,
  packJson,
  readBytes,
  readExtent,
  unpackJson,
} from './chunk-file';
import { MS_MASK, PASS_SHIFT } from './columns';
import { type DayPart, readRows } from './read-day';
import type { SegmentRows } from './segment';
import { SegmentWriter } from './segment-writer';
import { splitStagedKey } from './stated-units';

/** The rows of one input file. The label is whatever the ledger needs to know of that file. */
export interface StoredSource<Label> {
  label: Label;
  parts: DayPart[];
}

interface Contents<Label> {
  date: string;
  sources: { label: Label; parts: Omit<DayPart, 'chunkPath'>[] }[];
}

/** Raising it calls for a migration. */
const VERSION = 1;
const MAGIC = 'slotflow';
/** The list's length, its CRC-32, the version, the CRC-32 of those three, and `MAGIC`. */
const TRAILER_BYTES = 24;

function trailerOf({ bytes, checksum }: Omit<Extent, 'offset'>, version = VERSION): Buffer {
  const trailer = Buffer.alloc(TRAILER_BYTES);
  for (const [i, word] of [bytes, checksum, version].entries()) trailer.writeUInt32LE(word, 4 * i);
  trailer.write(MAGIC, trailer.writeUInt32LE(crc32(trailer.subarray(0, 12)), 12));
  return trailer;
}

/** Gives `undefined` where there is no file. */
export function readSources<Label>(path: string, date: string): StoredSource<Label>[] | undefined {
  const size = statOf(path)?.size;
  if (size === undefined) return undefined;
  const trailer = readBytes(path, size - TRAILER_BYTES, TRAILER_BYTES);
  const [bytes, checksum, version] = [trailer.readUInt32LE(0), trailer.readUInt32LE(4), trailer.readUInt32LE(8)];
  if (!trailer.equals(trailerOf({ bytes, checksum }, version))) throw new DamagedChunk(path);
  if (version > VERSION) {
    throw new Refusal(
      `The readings of ${date} are stored in version ${version}, and this slotflow reads up to ${VERSION}. Upgrade slotflow.`,
    );
  }
  const offset = size - TRAILER_BYTES - bytes;
  const contents = unpackJson<Contents<Label>>(readExtent(path, { offset, bytes, checksum }));
  if (contents.date !== date) throw new DamagedChunk(path);
  return contents.sources.map(({ label, parts }) => ({
    label,
    parts: parts.map((part) => ({ ...part, chunkPath: path })),
  }));
}

/** What corrections delete, by channel and ms of the day. `place` is that of the deletion's part among the day's. */
type Deletions = Map<string, Map<number, { pass: number; place: number }[]>>;

/** One name for all the spellings of a staged key's channel. */
type Naming = (staged: string) => string;

function deletionsIn(parts: readonly DayPart[], nameOf: Naming): Deletions {
  const deletions: Deletions = new Map();
  for (const [place, part] of parts.entries()) {
    if (!part.corrects || part.doubts) continue;
    const { texts, times, columns } = readRows(part);
    for (const [row, value] of (columns.values as Float64Array).entries()) {
      if (value !== Mark.deleted) continue;
      const key = nameOf(texts[(columns.channels as Uint32Array)[row]!]!);
      const own = deletions.get(key) ?? new Map();
      const ms = times[row]! & MS_MASK;
      deletions.set(key, own.set(ms, [...(own.get(ms) ?? []), { pass: times[row]! >>> PASS_SHIFT, place }]));
    }
  }
  return deletions;
}

/** Empties the values that later parts delete, and tells whether there were any. Their rows stay, for the deletions to match. */
function blankDeleted(
  { texts, times, columns }: SegmentRows,
  place: number,
  deletions: Deletions,
  nameOf: Naming,
): boolean {
  const [channels, values] = [columns.channels as Uint32Array, columns.values as Float64Array];
  const byChannel = texts.map((text) => deletions.get(nameOf(text)));
  let isChanged = false;
  for (let row = 0; row < times.length; row++) {
    const found = byChannel[channels[row]!]?.get(times[row]! & MS_MASK);
    if (!found || values[row] === Mark.deleted || values[row] === Mark.empty) continue;
    const pass = times[row]! >>> PASS_SHIFT;
    if (!found.some((one) => one.place > place && (one.pass === pass || [one.pass, pass].includes(Pass.either))))
      continue;
    values[row] = Mark.empty;
    isChanged = true;
  }
  return isChanged;
}

/** Every byte that it copies is checked first. */
export function writeDayFile<Label>(request: {
  path: string;
  date: string;
  sources: readonly StoredSource<Label>[];
  /** The folded keys of the channels whose ids differ only in their capitals. */
  twins?: ReadonlySet<ChannelKey>;
}): FileStamp {
  const { path, date, sources, twins } = request;
  const nameOf: Naming = (staged) => {
    const [key] = splitStagedKey(staged);
    return twins?.has(foldedKey(key)) ? key : foldedKey(key);
  };
  const all = sources.flatMap(({ parts }) => parts);
  const deletions = deletionsIn(all, nameOf);
  const file = new ChunkWriter(path);
  try {
    // A file may have gone since it was staged, but the cache is as closed as it was.
    closeLike(path, new Set(all.flatMap((part) => [part.file, part.chunkPath])));
    const byContent = new Map<string, Extent>();
    let last: { from: string; offset: number; copy: Extent } | undefined;
    // Files that come every minute mostly list the same channels, and those of one pack share their list.
    const copyTexts = (from: string, extent: Extent): Extent => {
      if (last?.from === from && last.offset === extent.offset) return last.copy;
      const bytes = readExtent(from, extent);
      const content = bytes.toString('latin1');
      if (!byContent.has(content)) byContent.set(content, file.append(bytes, extent.checksum));
      last = { from, offset: extent.offset, copy: byContent.get(content)! };
      return last.copy;
    };
    let place = 0;
    /** Those of a part that cannot be copied as it is: some are left out, or a later correction deletes them. */
    const rowsToRewrite = (part: DayPart): SegmentRows | undefined => {
      if (deletions.size === 0 && !part.subset) return undefined;
      const rows = readRows(part);
      return (deletions.size > 0 && blankDeleted(rows, place, deletions, nameOf)) || part.subset ? rows : undefined;
    };
    const keep = (part: DayPart): Omit<DayPart, 'chunkPath'> => {
      const { chunkPath, subset: _, segment, ...origin } = part;
      const rows = rowsToRewrite(part);
      place++;
      if (!rows) {
        const texts = copyTexts(chunkPath, segment.texts);
        const copied = file.append(readExtent(chunkPath, segment), segment.checksum);
        return { ...origin, segment: { ...segment, ...copied, texts } };
      }
      const writer = new SegmentWriter(file);
      const written = writer.write(dayOfDate(date), rows);
      writer.end();
      return { ...origin, segment: { ...segment, firstLine: undefined, ...written } };
    };
    const listed = keepingOpen(() => sources.map(({ label, parts }) => ({ label, parts: parts.map(keep) })));
    file.append(trailerOf(file.append(packJson({ date, sources: listed } satisfies Contents<Label>))));
  } finally {
    file.close();
  }
  return stampOf(path);
}
