import { createReadStream } from 'node:fs';

/** Bounds the memory of a comparison. A longer line is compared in pieces. */
const MAX_LINE_BYTES = 1 << 20;
const MAX_UNMATCHED_BYTES = 32 << 20;
const LINE_FEED = 10;

async function* linesOf(path: string): AsyncGenerator<string[], undefined> {
  let rest = Buffer.alloc(0);
  for await (const chunk of createReadStream(path)) {
    const bytes = Buffer.concat([rest, chunk]);
    const lines: string[] = [];
    let start = 0;
    // Each is decoded by itself, since a slice of a longer string would keep all of that alive.
    for (let end = bytes.indexOf(LINE_FEED); end >= 0; start = end + 1, end = bytes.indexOf(LINE_FEED, start))
      lines.push(bytes.toString('latin1', start, end));
    rest = bytes.subarray(start);
    if (rest.length > MAX_LINE_BYTES) {
      lines.push(rest.toString('latin1'));
      rest = Buffer.alloc(0);
    }
    yield lines;
  }
  yield [rest.toString('latin1')];
}

/**
 * Whether `later` has each line of `earlier` as often, in any order. The files are read side by side, and only lines
 * that are still unmatched are held. When those are too many to hold, the answer is no.
 */
export async function hasAllLines(later: string, earlier: string): Promise<boolean> {
  const surplus = new Map<string, number>();
  let bytes = 0;
  const count = (lines: readonly string[] = [], step: number): void => {
    for (const text of lines) {
      const line = text.endsWith('\r') ? text.slice(0, -1) : text;
      if (line === '') continue;
      const before = surplus.get(line) ?? 0;
      if (before === 0) bytes += line.length;
      if (before + step !== 0) surplus.set(line, before + step);
      else if (surplus.delete(line)) bytes -= line.length;
    }
  };
  const [olds, news] = [linesOf(earlier), linesOf(later)];
  try {
    while (bytes <= MAX_UNMATCHED_BYTES) {
      const [old, fresh] = await Promise.all([olds.next(), news.next()]);
      count(old.value, 1);
      // Once the earlier file has ended, only what it left unmatched matters.
      count(old.done ? fresh.value?.filter((line) => surplus.has(line.replace(/\r$/, ''))) : fresh.value, -1);
      if (old.done && fresh.done) return ![...surplus.values()].some((times) => times > 0);
    }
    return false;
  } finally {
    await Promise.all([olds.return(undefined), news.return(undefined)]);
  }
}
