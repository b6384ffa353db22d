/** About what init, inspect, summary, report and export show. */
import { shellWord } from '../escapes';
import { counted, grouped } from '../text';
import { warning } from './entry';

export const VIEW_DOUBTS = {};

const firstOf = (names: readonly string[]): string => names.slice(0, 3).join(', ') + (names.length > 3 ? ', …' : '');

const TELL_APART =
  'If a column tells sensors or channels apart, name it with --column SensorId=HEADER or ChannelId=HEADER.';

export const VIEW_WARNINGS = {
  'days-not-built': warning<{ days: number }>({
    message: ({ days }) => `No rows for ${counted(days, 'day')} not built:`,
  }),
  'rows-of-earlier-build': warning<{ days: number }>({
    message: ({ days }) => `Rows of an earlier build for ${counted(days, 'day')}, which could not be built again:`,
  }),
  'days-with-doubts': warning<{ days: number }>({
    message: ({ days }) => `Doubtful readings of ${counted(days, 'day')} are left out, and count as not known:`,
  }),
  'other-measures': warning<{ dates: string }>({
    message: ({ dates }) =>
      `${dates}: built with other measures than the last run had. The figures that they lack count as not known.`,
    remedy: () => 'See "slotflow status".',
  }),
  'health-file-gone': warning<{ dates: string }>({
    message: ({ dates }) => `${dates}: the health file is gone, so presence counts as unwatched there.`,
    remedy: () => '"slotflow retry" builds it again.',
  }),
  'state-not-held': warning<{ state: string; channels: string[] }>({
    message: ({ state, channels }) =>
      `The readings of ${firstOf(channels)} are changes only, so ${state} counts as unwatched there.`,
    remedy: ({ state }) =>
      `To make each last until the next, build the days with --measure ${shellWord(`${state}.hold=3d`)}.`,
  }),
  'rooms-without-group': warning<{ by: string; rooms: string[] }>({
    message: ({ by, rooms }) =>
      `The devices give no ${by} for ${counted(rooms.length, 'room')} (${firstOf(rooms)}), whose group is left blank.`,
  }),
  'rooms-without-size': warning<{ per: string; rooms: string[] }>({
    message: ({ per, rooms }) =>
      `The devices give no ${per} for ${counted(rooms.length, 'room')} (${firstOf(rooms)}), whose group has no ` +
      `figure per ${per}. Write 0 for a room that should add none.`,
  }),
  'no-room-matches': warning<{ globs: readonly string[] }>({
    message: ({ globs }) =>
      `No room of these days matches --location ${globs.map((glob) => JSON.stringify(glob)).join(' or ')}.`,
  }),
  'columns-not-read': warning<{ names: string; mayTellApart: boolean }>({
    message: ({ names }) => `These columns are not read: ${names}.`,
    remedy: ({ mayTellApart }) => (mayTellApart ? TELL_APART : undefined),
  }),
  'readings-at-one-time': warning({
    message: () => 'Many readings have the time of the one before, and another value. A run leaves such a channel out.',
    remedy: () => TELL_APART,
  }),
  'file-has-rejects': warning({
    message: () => 'Some of its rows are rejected.',
    remedy: () => 'slotflow inspect shows which.',
  }),
  'times-in-utc': warning({
    message: () => 'Epoch numbers, and times that are marked as UTC, give slots in UTC.',
    remedy: () => 'For local times, add a zone to slotflow.yaml before the first run.',
  }),
  'stray-dates': warning<{ rows: number; from: string; until: string }>({
    message: ({ rows, from, until }) =>
      `${grouped(rows)} of the readings lie over a year from the others, and outside the dates ${from} to ${until}.`,
  }),
};
