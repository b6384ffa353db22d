import { createKeyDictionary } from '../../formats/reader';
import type { RowBatch } from '../../formats/table';
import { type ChannelKey, channelKeyOf } from '../../model/channels';
import { ReadingColumn } from './columns';
import { hashKeys } from './content-hash';
import { isSampled, tooManyChannels } from './unlisted-channels';

const KEY_COLUMNS = [ReadingColumn.sensor, ReadingColumn.channel];
/** No more than the kernel remembers. */
const MOST_KEPT = 1 << 18;

function grown(numbers: Int32Array, length: number): Int32Array {
  if (length <= numbers.length) return numbers;
  const larger = new Int32Array(2 * length);
  larger.set(numbers);
  return larger;
}

/** The keys that a thread has met in one file. A new key costs as much as 50 rows, and the next split has the same. */
class FileKeys {
  readonly dictionary = createKeyDictionary();
  readonly keys: ChannelKey[] = [];
  words: Int32Array = new Int32Array(0);

  constructor(readonly path: string) {}

  update(): void {
    const { keys, dictionary } = this;
    if (keys.length === dictionary.keys.length) return;
    const added = dictionary.keys.slice(keys.length).map(([id, channel]) => channelKeyOf(id!, channel!));
    this.words = grown(this.words, 2 * dictionary.keys.length);
    this.words.set(hashKeys(added), 2 * keys.length);
    for (const key of added) keys.push(key);
  }
}

let lastFile: WeakRef<FileKeys> | undefined;

function keysOfFile(path: string): FileKeys {
  const last = lastFile?.deref();
  const file = last?.path === path && last.keys.length < MOST_KEPT ? last : new FileKeys(path);
  lastFile = new WeakRef(file);
  return file;
}

/** Numbers a chunk's channels as they first appear in it, so that it has the same bytes whichever thread makes it. */
export class ChunkKeys {
  readonly keys: ChannelKey[] = [];
  private readonly file: FileKeys;
  /** By the file's number: one more than the chunk's, or 0. */
  private numbers: Int32Array = new Int32Array(0);
  private ownWords: Int32Array = new Int32Array(0);

  private readonly sampled: ChannelKey[] = [];

  /** It refuses more keys than `most`. */
  constructor(
    path: string,
    private readonly most = Number.POSITIVE_INFINITY,
  ) {
    this.file = keysOfFile(path);
  }

  /** As `hashKeys` gives them. */
  get words(): Int32Array {
    return this.ownWords.subarray(0, 2 * this.keys.length);
  }

  number(batch: RowBatch, into: Uint32Array): void {
    const { file } = this;
    batch.keys(KEY_COLUMNS, file.dictionary, into, 0);
    file.update();
    this.numbers = grown(this.numbers, file.keys.length);
    this.ownWords = grown(this.ownWords, 2 * file.keys.length);
    const { numbers } = this;
    for (let row = 0, count = batch.count; row < count; row++)
      into[row] = (numbers[into[row]!]! || this.add(into[row]!)) - 1;
    if (this.keys.length > this.most) throw tooManyChannels(file.path, this.keys.at(-1)!);
  }

  /** Of the keys that are new since the last call. */
  takeSample(): ChannelKey[] | undefined {
    return this.sampled.length > 0 ? this.sampled.splice(0) : undefined;
  }

  private add(number: number): number {
    const { file, keys, ownWords } = this;
    ownWords[2 * keys.length] = file.words[2 * number]!;
    ownWords[2 * keys.length + 1] = file.words[2 * number + 1]!;
    this.numbers[number] = keys.push(file.keys[number]!);
    if (isSampled(file.words[2 * number]!)) this.sampled.push(file.keys[number]!);
    return keys.length;
  }
}
