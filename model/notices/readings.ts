/** About a channel's readings and its device. */
import { shellWord } from '../escapes';
import { ROOM_CELSIUS } from '../rooms/plausibility';
import { USUAL_CELSIUS } from '../rooms/temperature';
import { clipped, counted, grouped } from '../text';
import { doubt, warning } from './entry';

/** One reading: its channel's name, and its file and line. */
export interface Seen {
  channel: string;
  place: string;
}

const quoted = (text: string): string => `"${clipped(text, 80)}"`;
const { min: COLDEST, max: HOTTEST } = USUAL_CELSIUS;

export interface OverLimit extends Seen {
  count: number;
  rows: number;
}

const limitFor = ({ count, rows }: OverLimit): string => `--max-rejects ${Math.ceil((100 * count) / rows)}%`;

export const READING_DOUBTS = {
  'out-of-range': doubt<Seen & { min: number; max: number; unit: string }>({
    when: `Without \`plausible\`, a thermometer's readings vary outside ${COLDEST} to ${HOTTEST} °C, as in a sauna.`,
    message: ({ channel, place, min, max, unit }) =>
      `Read in ${unit}, ${channel} goes from ${min} to ${max} °C (${place}), which is beyond the usual ${COLDEST} to ${HOTTEST}.`,
    remedy: ({ min, max }) =>
      `If its unit is another, give that in the devices' Unit column. If the readings are true, add --plausible=${Math.min(COLDEST, Math.floor(min / 10) * 10 - 10)}..${Math.max(HOTTEST, Math.ceil(max / 10) * 10 + 10)}`,
  }),
  'looks-celsius': doubt<Seen & { min: number; max: number }>({
    when: `Nothing states a thermometer's unit, and its ${ROOM_CELSIUS.fewestReadings} or more readings of a day all lie from ${ROOM_CELSIUS.min} to ${ROOM_CELSIUS.max}.`,
    message: ({ channel, place, min, max }) =>
      `${channel} has no unit, and its readings from ${min} to ${max} (${place}) look like Celsius, not Fahrenheit.`,
    remedy: () =>
      'Write C in its Unit column of the devices, or give all thermometers without one --unit C. If they are Fahrenheit, add --unit F',
  }),
  'unit-mismatch': doubt<Seen & { measure: string; from: string; to: string }>({
    when: "A reading's stated unit does not convert to its measure's.",
    message: ({ channel, place, measure, from, to }) =>
      `${channel} is in ${from} (${place}), which does not convert to the ${to} of the measure ${measure}.`,
    remedy: ({ measure, from }) =>
      measure === 'temperature'
        ? 'Give the channel another ChannelType in the devices.'
        : `Give the channel another ChannelType in the devices. If the whole measure is in ${from}, add --measure ${shellWord(`${measure}.unit=${from}`)}`,
  }),
  'units-differ': doubt<Seen & { measure: string; from: string; to: string }>({
    when: 'A measure names no `unit`, and its readings are stated in several that would convert.',
    message: ({ channel, place, measure, from, to }) =>
      `${channel} is in ${from} (${place}), and other readings of the measure ${measure} are in ${to}.`,
    remedy: ({ measure, to }) => `To convert them, add --measure ${shellWord(`${measure}.unit=${to}`)}`,
  }),
  'unit-unknown': doubt<Seen & { to: string }>({
    when: "A column of units gives some of a measure's readings a known unit, and others an unknown one.",
    message: ({ channel, place, to }) =>
      `${channel} has a unit that is not known at ${place}, beside readings in ${to}.`,
    remedy: ({ to }) =>
      `Write those rows in ${to}, or give them a channel of another ChannelType. If all of the channel's are in ${to}, write that in its Unit column of the devices.`,
  }),
  'listed-unit-unknown': doubt<Seen & { measure: string; from: string; to: string }>({
    when: 'The devices give a channel a unit that is not known, and its measure has a known one.',
    message: ({ channel, place, measure, from, to }) =>
      `The devices give ${channel} (${place}) the unit ${quoted(from)}, which is not known, and the measure ${measure} is in ${to}.`,
    remedy: ({ to }) =>
      `If that means ${to}, write ${to} in its Unit column. Otherwise give the channel another ChannelType.`,
  }),
  'unreadable-channel': doubt<OverLimit>({
    when: "More of a channel's values of a day than `--max-rejects` allows are not of its type, or all are.",
    message: ({ channel, place, count, rows }) =>
      `${grouped(count)} of ${counted(rows, 'row')} of ${channel} have a value that its type cannot take (the first is at ${place}).`,
    remedy: (facts) =>
      `Mend the rows, which rejects/ lists, or the channel's ChannelType. To go on with the rest, add ${limitFor(facts)}`,
  }),
  'conflicting-channel': doubt<OverLimit>({
    when: "More of a channel's rows of a day than `--max-rejects` allows lose to a later row of their own file.",
    message: ({ channel, place, count, rows }) =>
      `${grouped(count)} of ${counted(rows, 'row')} of ${channel} are unreadable or have another value later in their file (the first is at ${place}).`,
    remedy: (facts) =>
      `If a column tells channels apart, name it with --column ChannelId=HEADER, and list those in the devices. To let the last row win, add ${limitFor(facts)}`,
  }),
  'hour-twice': doubt<Seen & { time: string }>({
    when: 'Without `--zone`, a file has amounts twice just in an hour that some zone repeats on that day.',
    message: ({ channel, place, time }) =>
      `${channel} has two amounts for ${time} (${place}), in a night when clocks go back, so both may count.`,
    remedy: () =>
      'Give the time zone of the readings, as in --zone Europe/Paris. If their clock never changes, add --zone UTC',
  }),
  'files-disagree': doubt<
    Seen & { time: string; value: string; file: string; other: Omit<Seen, 'channel'> & { value: string } }
  >({
    when: 'Two files give a channel different values for one time, and their paths differ in more than digits or a suffix.',
    message: ({ channel, time, place, value, other }) =>
      `At ${time}, ${channel} is ${value} in ${place} and ${other.value} in ${other.place}.`,
    remedy: ({ file }) =>
      `Make the right file a correction, or leave the wrong one out with --exclude. If the first is right, add --corrections ${shellWord(file)}`,
  }),
  'rejected-correction': doubt<Seen & { time: string; reason: string }>({
    when: 'A correction is itself rejected. The reading that it was to replace is left out.',
    message: ({ channel, place, time, reason }) =>
      `${place}: the correction of ${channel} at ${time} is rejected as ${reason}.`,
    remedy: () => 'Mend that line, or remove it.',
  }),
  'unmatched-delete': doubt<Seen & { time: string }>({
    when: 'A correction says `delete`, and there is no reading of its channel and time.',
    message: ({ channel, place, time }) => `${place}: ${channel} has no reading at ${time} to delete.`,
    remedy: () => "Give that line the reading's exact time, or remove it.",
  }),
  'unknown-status': doubt<{ file: string; header: string; values: string[]; good: string }>({
    when: 'A status column has several values, and not all are words that are known as good or bad.',
    message: ({ file, header, values }) =>
      `${file} has ${values.map(quoted).join(' and ')} in its column ${quoted(header)}, so some of its rows may be faulty.`,
    remedy: ({ header, good }) =>
      `To use every row, add --quality none. If only rows with ${quoted(good)} are good, add --quality ${shellWord(`${header}=${good}`)}`,
  }),
};

export const READING_WARNINGS = {
  'unlisted-channels': warning<{ count: number; channels: string }>({
    message: ({ count, channels }) =>
      `Rejected ${counted(count, 'reading')} of channels that the devices do not list: ${channels}.`,
  }),
  'later-row-wins': warning<{ count: number; winners: string }>({
    message: ({ count, winners }) =>
      `Rejected ${counted(count, 'reading')} as a conflict: a later row has another value for the same channel and time, and wins.${winners && ` ${winners}.`}`,
  }),
  'file-unit-wins': warning<{ file: string; channel: string; own: string; by: string; set: string; others: number }>({
    message: ({ file, channel, own, by, set, others }) =>
      `${file}: it gives ${channel} in ${own}, but ${by} ${set}. The file's unit is used.` +
      (others > 0 ? ` The same goes for ${counted(others, 'more file')}.` : ''),
  }),
  'untyped-channels': warning<{ place: string; type: string; count: number }>({
    message: ({ place, type, count }) =>
      `${place}: the ChannelType is "${type}" for ${counted(count, 'channel')}, whose readings change no slot.`,
    remedy: () => 'To roll one up, give it another type.',
  }),
  'unknown-type': warning<{ place: string; type: string; known: string[] }>({
    message: ({ place, type, known }) =>
      `${place}: the ChannelType ${quoted(type)} is unknown, so its readings change no slot. The known types are ${known.join(', ')}.`,
    remedy: ({ type }) =>
      /^[\p{L}\d_]{1,40}$/u.test(type)
        ? `To roll it up, add --measure ${type}=gauge (or state, amount or meter), which in the settings is "measures: { ${type}: { kind: gauge } }".`
        : 'To roll it up, give it a name of letters, digits and underscores, and add --measure NAME=gauge.',
  }),
  'no-quality-column': warning<{ header: string }>({
    message: ({ header }) => `There is no column ${quoted(header)} for --quality, so it rejects no row.`,
  }),
};
