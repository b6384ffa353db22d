import type { DayContext } from '../../engine/days/job';
import { figureSettingsOf } from '../../engine/output/rooms-folder';
import { RULES_VERSION } from '../../model/days/day-record';
import type { Offsets } from '../../model/real-time';
import { type Device, perDay, roomsOf } from '../../model/rooms/devices';
import { slotsPerDay } from '../../model/rooms/lengths';
import type { FirstUnits } from '../../model/rooms/measure-units';
import type { RoomsJob } from '../../model/rooms/settings';
import { DEFAULT_SHAPE, type Shape, shapeSignature } from '../../model/rooms/shape';
import { shortDigest } from '../../storage/owner';

/** What a day of rooms is built from. A digest may change for nothing, since a trial then finds the day done. */

/** A room's rows in the default shape cost as much as this many readings. */
const ROOM_WEIGHT = 600;

const cellsOf = ({ lengths, columns }: Shape): number =>
  lengths.reduce((sum, length) => sum + slotsPerDay(length), 0) * columns.length;

export const roomWeightOf = (shape: Shape): number =>
  Math.ceil((ROOM_WEIGHT * cellsOf(shape)) / cellsOf(DEFAULT_SHAPE));

const digestOf = (parts: unknown[]): string => shortDigest(JSON.stringify(parts));

export function contextsOf(
  settings: RoomsJob & { firstUnits?: FirstUnits },
  shape: Shape,
  devices: readonly Device[],
  offsetsOn?: (day: number) => Offsets,
): (day: number) => DayContext {
  // The settings of parsing are absent: they show in the hash of the readings, on just the days that they change.
  const { unit, maxRejects, format, formulaGuard, firstUnits } = settings;
  const writing = [format, format === 'csv' && formulaGuard, shapeSignature(shape)];
  const digest = digestOf([figureSettingsOf(settings), unit, firstUnits, maxRejects, writing]);
  const roomWeight = roomWeightOf(shape);
  const contextOn = perDay(devices, (valid) => ({
    basis: {
      devices: digestOf(
        valid.map((one) => [
          ...[one.key, one.type, one.room, one.unit, one.validFromMs, one.validUntilMs, one.hasTwin],
          ...(one.calibration || one.earlierCalibration ? [one.calibration, one.earlierCalibration] : []),
        ]),
      ),
      settings: digest,
      rules: RULES_VERSION,
    },
    listed: new Set(valid.map(({ key }) => key)),
    weight: roomsOf(valid).length * roomWeight,
  }));
  if (!offsetsOn) return contextOn;
  return (day) => {
    const context = contextOn(day);
    return { ...context, basis: { ...context.basis, clock: Object.values(offsetsOn(day)).join() } };
  };
}
