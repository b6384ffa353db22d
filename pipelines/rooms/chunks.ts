import type { DayPart } from '../../engine/readings/read-day';
import type { Wanted } from '../../storage/shared-files';

/** The chunks that some parts are in, each with the ranges that they take. */
export function chunksOf(parts: readonly DayPart[]): Wanted[] {
  const chunks = new Map<string, Required<Wanted>>();
  for (const { chunkPath: location, segment } of parts) {
    if (!chunks.has(location)) chunks.set(location, { location, ranges: [] });
    chunks.get(location)!.ranges.push(segment.texts, segment);
  }
  return [...chunks.values()];
}

/** The same parts, where each of those chunks has the path at its place. */
export function withChunksAt(parts: DayPart[], chunks: readonly Wanted[], paths: readonly string[]): DayPart[] {
  if (chunks.every(({ location }, place) => location === paths[place])) return parts;
  const moved = new Map(chunks.map(({ location }, place) => [location, paths[place]!]));
  return parts.map((part) => ({ ...part, chunkPath: moved.get(part.chunkPath)! }));
}
