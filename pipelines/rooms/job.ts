import type { StagedDay } from '../../ingest/staging/read-day';
import { dateOfDay } from '../../model/calendar';
import { RULES_VERSION } from '../../model/days/day-record';
import { type Device, perDay, roomsOf } from '../../model/rooms/devices';
import { healthFileKey } from '../../model/rooms/health';
import { type RoomsJob, SITE_OPTIONS } from '../../model/rooms/settings';
import { DEFAULT_SHAPE, slotFileKey } from '../../model/rooms/shape';
import { plausibleTicks } from '../../model/rooms/temperature';
import { warningsOf } from '../../model/rooms/warnings';
import { readOptionsOf } from '../../model/settings/reading';
import type { InputFile } from '../../storage/input-files';
import { shortDigest } from '../../storage/owner';
import type { Attempt } from '../../threads/attempt';
import { tasksIn } from '../../threads/task';
import { onRunner } from '../beam/runner';
import type { DayContext, DayJob, OpenJob } from '../day-job';
import { recipeOf } from './recipe';
import type { ScreenRequest } from './rollup';
import { DEVICES, READINGS } from './tables';

export const ROLLUP = tasksIn<typeof import('./rollup')>(require.resolve('./rollup'));
export const { readDevices } = tasksIn<typeof import('./read-devices')>(require.resolve('./read-devices'));

/** A room's 120 rows cost as much as this many readings. */
const ROOM_WEIGHT = 600;

function contextsOf(settings: RoomsJob, devices: readonly Device[]): (day: number) => DayContext {
  // The settings of parsing are absent: they show in the hash of the readings, on just the days that they change.
  const { unit = 'F', plausible = '', maxRejects, format, formulaGuard } = settings;
  const digestOf = (parts: unknown[]): string => shortDigest(JSON.stringify(parts));
  return perDay(devices, (valid) => ({
    basis: {
      devices: digestOf(valid.map((one) => [one.key, one.type, one.room, one.unit, one.validFromMs, one.validUntilMs])),
      settings: digestOf([unit, plausibleTicks(plausible), maxRejects, format, format === 'csv' && formulaGuard]),
      rules: RULES_VERSION,
    },
    listed: new Set(valid.map(({ key }) => key)),
    weight: roomsOf(valid).length * ROOM_WEIGHT,
  }));
}

async function open(opening: Attempt, settings: RoomsJob, [files]: InputFile[][]): Promise<OpenJob> {
  const { unit, plausible, maxRejects, format, formulaGuard } = settings;
  const listing = { files: files!, options: readOptionsOf(settings) };
  const { devices, warnings } = await opening.threads.run(readDevices, listing, opening.signal);
  const requestFor = (days: StagedDay[]): ScreenRequest => ({
    days,
    devices,
    settings: { unit, plausible, maxRejects },
  });
  return {
    recipeFor: (other) => recipeOf(other as RoomsJob, devices),
    contextOn: contextsOf(settings, devices),
    warnings,
    warningsOf: (tally) => warningsOf(tally, devices, unit !== undefined),
    async audit({ threads, signal }, days): ReturnType<OpenJob['audit']> {
      const screened = await threads.run(ROLLUP.screenDays, requestFor(days), signal);
      return days.map(({ day }) => screened.find((one) => one.day === day)!);
    },
    async rollUp(attempt, days, paths): ReturnType<OpenJob['rollUp']> {
      const dates = days.map(({ day }) => dateOfDay(day));
      const request = { ...requestFor(days), options: { format, formulaGuard }, paths };
      const name = `Rooms, ${dates[0]} to ${dates.at(-1)}`;
      const { screened, written } = await onRunner(attempt, settings, name, (lane, signal) =>
        attempt.threads.run(ROLLUP.rollUpDays, { ...request, lane }, signal),
      );
      return days.map(({ day }, i) => {
        const audit = screened.find((one) => one.day === day)!;
        const stamps = Object.entries(written).map(([file, all]) => [
          file,
          all.find(({ key }) => key === dates[i])!.value,
        ]);
        return { audit, rooms: audit.rooms, stamps: Object.fromEntries(stamps) };
      });
    },
  };
}

export const ROOMS: DayJob<RoomsJob> = {
  name: 'rooms',
  title: 'room rollup',
  options: SITE_OPTIONS,
  defaultFormat: 'json',
  inputs: [
    { setting: 'devices', table: DEVICES },
    { setting: 'readings', table: READINGS },
  ],
  dayFiles: ({ format }) => [
    ...DEFAULT_SHAPE.lengths.map(({ name }) => ({
      name,
      keyOf: (date: string) => slotFileKey(name, date, format),
      columns: DEFAULT_SHAPE.columns,
    })),
    { name: 'health', keyOf: healthFileKey },
  ],
  open,
};
