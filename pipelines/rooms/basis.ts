import { looksGuarded } from '../../formats/text-writer';
import { type ContentHash, concatenateHashes, EMPTY_HASH, textOfHash } from '../../ingest/staging/content-hash';
import type { DaySegment } from '../../ingest/staging/file-index';
import type { ChannelKey } from '../../model/channels';
import { type Basis, RULES_VERSION } from '../../model/days/day-record';
import { type Device, perDay, roomsOf } from '../../model/rooms/devices';
import { slotsPerDay } from '../../model/rooms/lengths';
import type { RoomsJob } from '../../model/rooms/settings';
import { DEFAULT_SHAPE, type Shape, shapeSignature } from '../../model/rooms/shape';
import { ABSOLUTE_ZERO_TICKS, plausibleTicks, SCALES } from '../../model/rooms/temperature';
import { shortDigest } from '../../storage/owner';
import type { DayContext } from '../day-job';
import { overrulesUnits } from './unit-clashes';

/** What a day of rooms is built from. For a day whose result stays the same, the digests must too. */

/** A room's rows in the default shape cost as much as this many readings. */
const ROOM_WEIGHT = 600;

const cellsOf = ({ lengths, columns }: Shape): number =>
  lengths.reduce((sum, length) => sum + slotsPerDay(length), 0) * columns.length;

export const roomWeightOf = (shape: Shape): number =>
  Math.ceil((ROOM_WEIGHT * cellsOf(shape)) / cellsOf(DEFAULT_SHAPE));

const digestOf = (parts: unknown[]): string => shortDigest(JSON.stringify(parts));

/** Release 0.1 used temperatures below absolute zero, unless `--plausible` kept them out. */
function hasImpossibleCold(segments: readonly DaySegment[], valid: readonly Device[], settings: RoomsJob): boolean {
  const lows = new Map<ChannelKey, number>();
  for (const [key, low] of segments.flatMap((segment) => segment.lows ?? []))
    lows.set(key, Math.min(low, lows.get(key) ?? 0));
  const leastTicks = plausibleTicks(settings.plausible ?? '')?.min ?? Number.NEGATIVE_INFINITY;
  if (lows.size === 0 || leastTicks >= ABSOLUTE_ZERO_TICKS) return false;
  return valid.some(({ key, type, unit = settings.unit ?? 'F' }) => {
    const { freezingMillionths, ticksPerMillionth } = SCALES[unit];
    return (
      type === 'temperature' && ((lows.get(key) ?? 0) - freezingMillionths) * ticksPerMillionth < ABSOLUTE_ZERO_TICKS
    );
  });
}

function textWithUnits(segments: readonly DaySegment[]): string {
  const hash = segments.map((segment) => (segment.stated ?? segment).hash).reduce(concatenateHashes, EMPTY_HASH);
  return hash.large ? `${textOfHash(hash)}+${textOfHash(hash.large)}` : textOfHash(hash);
}

export function contextsOf(settings: RoomsJob, shape: Shape, devices: readonly Device[]): (day: number) => DayContext {
  // The settings of parsing are absent: they show in the hash of the readings, on just the days that they change.
  const { unit = 'F', plausible = '', maxRejects, format, formulaGuard } = settings;
  const signature = shapeSignature(shape);
  const usual = [unit, plausibleTicks(plausible), maxRejects, format, format === 'csv' && formulaGuard];
  const roomWeight = roomWeightOf(shape);
  // Such a room is written otherwise than by release 0.1.0, whose guard could not be taken off it.
  const guardOf = (valid: readonly Device[]): string[] =>
    format === 'csv' && formulaGuard && valid.some(({ room }) => looksGuarded(room)) ? ['guards quotes'] : [];
  return perDay(devices, (valid) => ({
    basis: {
      devices: digestOf(valid.map((one) => [one.key, one.type, one.room, one.unit, one.validFromMs, one.validUntilMs])),
      settings: digestOf([...usual, ...(signature ? [signature] : []), ...guardOf(valid)]),
      rules: RULES_VERSION,
    },
    revise: (hash: ContentHash, segments: readonly DaySegment[]): Partial<Basis> => ({
      // Only a declared measure takes numbers of ten million and more.
      ...(signature && hash.large && { readings: `${textOfHash(hash)}+${textOfHash(hash.large)}` }),
      ...(overrulesUnits(segments, valid, unit) && { readings: textWithUnits(segments) }),
      ...(hasImpossibleCold(segments, valid, settings) && { rules: RULES_VERSION + 1 }),
    }),
    listed: new Set(valid.map(({ key }) => key)),
    weight: roomsOf(valid).length * roomWeight,
  }));
}
